"""What a calibration scan with a known antenna will be worth to the scans that follow it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from drivers.rigs.transforms import Array
from processing.arrays import distinct_rows
from processing.calibrated.rehearsal import HIGHEST_ORDER, NOISE_DB, Antenna, Rehearsal, stand_ins
from processing.poses import Poses, mounting_offsets
from processing.sampling import essential_order, wavenumber

from ..scanfile.scan import Changes, parse_scan
from .calibration import LET_IT_PLACE, calibrated_reach
from .layout import sufficient_step
from .mountings import zone_radius
from .plan import Plan, plan

if TYPE_CHECKING:
    from processing.patterns.pattern import Pattern


GOOD_DB = -48.0  # the planner's own placement does better, even with a Yagi
MOST_SAMPLES = 8000  # for each probe state; the time grows with them


@dataclass(frozen=True, eq=False)
class CalibrationWorth:
    """At one frequency. `antenna` is the known one, if its pattern was given."""

    planned: Plan
    freq_hz: float
    antenna: Antenna | None = None

    def summary(self) -> dict[str, Any]:
        levels = self._levels
        return {
            "zone_radius_m": self._radius,
            "freq_hz": self.freq_hz,
            "noise_db": NOISE_DB,
            "error_db": round(max(levels), 1) if levels else None,
            "best_error_db": round(min(levels), 1) if levels else None,
        }

    @property
    def warnings(self) -> list[str]:
        """Only if no antenna that was tried would do, and the plan has not already said why."""
        if min(self._levels, default=GOOD_DB) <= GOOD_DB or any(LET_IT_PLACE in one for one in self.planned.warnings):
            return []
        scan, cures = (
            self.planned.scan,
            "use an antenna with a broader beam, or turn it so its polarisation lies along x",
        )
        is_placed = zone_radius(scan) and not (
            {"mountings", "both_sides"} & scan.file.grid.keys() or any(scan.file.aut.center)
        )
        cure = cures if is_placed else LET_IT_PLACE
        return [f"this calibration will hold later patterns only to about {min(self._levels):.0f} dB; {cure}"]

    @cached_property
    def _reach(self) -> float:
        return calibrated_reach(self.planned.scan, self.planned.rig, self.planned.values)

    @property
    def _radius(self) -> float:
        """Without a wish, later antennas are taken to be as large as the known one."""
        return zone_radius(self.planned.scan) or self.planned.scan.file.aut.radius or self._reach

    @cached_property
    def _levels(self) -> list[float]:
        """Empty if the zone is too large to try quickly."""
        k, reach, aut = wavenumber(self.freq_hz), self._reach, self.planned.scan.file.aut
        probes, mountings = _states_and_mountings(self.planned)
        if essential_order(k * reach) > HIGHEST_ORDER or sum(len(turns) for _, turns in mountings) > MOST_SAMPLES:
            return []
        later = self._later_scan()
        low, high = later.verdict["valid_deg"]["theta"] or (0, 180)

        def is_valid(toward: Array) -> Array:
            return (low <= (theta := np.degrees(np.arccos(toward[:, 2])))) & (theta <= high)

        rehearsal = Rehearsal(k, probes, _states_and_mountings(later)[1][0][1], self._radius, is_valid)
        antennas = [self.antenna] if self.antenna else stand_ins(k, aut.radius or reach, np.array(aut.center))
        return [rehearsal.error_db(one, reach, mountings) for one in antennas]

    def _later_scan(self) -> Plan:
        """An ordinary sphere on the same rig."""
        scan, step = self.planned.scan, sufficient_step(self.freq_hz, self._radius)
        grid: dict[str, Any] = dict.fromkeys(("zone_radius", "mountings", "both_sides", "accuracy", "continuous"))
        low, high = getattr(scan.grid, "theta", (0, 180))
        if low < 0 and np.ptp(getattr(scan.grid, "phi", (0, 360))) >= 360:
            grid["theta"] = [0, min(max(high, -low), 180)]
        unwired: Changes = {"rig": {"axes": None}, "instruments": dict.fromkeys(scan.file.instruments)}  # no slide
        changes = {"grid": grid | {"step": step}, "aut": {"radius": self._radius, "center": None}}
        return plan(parse_scan(scan.document, changes | unwired))


def _states_and_mountings(planned: Plan) -> tuple[Array, list[tuple[Array, Array]]]:
    """The probe's rotation in each state; and for each mounting its offset and the AUT's turns, which all share."""
    planned = planned.of_one_state()
    probe, aut = planned.rig.poses(planned.values, planned.channel)
    first, state = distinct_rows(probe.reshape(-1, 16).round(6) + 0.0)
    aut = aut[state == 0]
    offset = mounting_offsets(Poses(aut[:, :3, 3], aut[:, :3, :3]))
    places, mounting = distinct_rows(offset.round(5) + 0.0)
    return probe[first, :3, :3], [(offset[row], aut[mounting == index, :3, :3]) for index, row in enumerate(places)]


def worth_of(planned: Plan, antenna: "Pattern | None") -> CalibrationWorth:
    """In mid-band."""
    freq_hz = planned.scan.file.sweep.to_sweep().freq_hz
    middle_hz = float(freq_hz[len(freq_hz) // 2])
    if antenna is None:
        return CalibrationWorth(planned, middle_hz)
    from processing.calibrated.known import far_field_of

    return CalibrationWorth(planned, middle_hz, far_field_of(antenna, middle_hz))
