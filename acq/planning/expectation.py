"""The error level that `auto` is likely to reach with a plan, in a kind of room.

The plan decides which treatment `auto` can use. What each gains was fitted to seeds 0 to 111 of benchmarks/forecast.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from processing.room.limits import LEAST_COVERED, takes_one_mounting
from processing.sampling import FEWEST_FREQUENCIES, SPEED_OF_LIGHT, wavenumber

from ..scanfile.grid_sections import CutGrid, SphericalGrid
from .band_fit import band_fit_lacks, covered_share
from .hidden_echoes import probe_stands_still, seen_twice
from .mountings import mounting_warnings, offsets, reach_of
from .plan import Plan
from .room_kinds import SPREAD_DB, RoomKind

UNTREATED_DB = -1.0  # the error level over the echoes' own, for a small antenna
BEAM_DB = -4.0  # for each tenfold of 1 + (ka/2)²: a larger antenna is likely to have a beam, and to hear less
TWICE_DB = -3.0  # for each direction seen again through another part of the room
MOUNTINGS_DB, MOUNTINGS_FLOOR_DB, MOUNTINGS_SPREAD_DB = -42.0, -64.0, 10.0
FAINT_ROOM_DB, FAINT_DB = -40.0, -55.0  # `auto` leaves a fainter room in, mountings or not
BAND_DB, BAND_HZ, BAND_FLOOR_DB = -18.0, 400e6, -43.0  # at that bandwidth, and in proportion; `auto` stops at −40
GATE_DB, GATE_MOST_DB, GATE_FLOOR_DB = -10.0, -28.0, -56.0  # for each cell of delay by which the first echo is clear
NEAR_CUT = 0.6  # over kd, and a tenth of that times the curvature ka²/d: what no cut tells of its near field
GATE_SPREAD_DB = 12.0  # the antenna's ringing decides what a gate gains, and is not known
LOUDEST_DB = -3.0  # of the echoes; with more, the fits were not tried


@dataclass(frozen=True)
class Expectation:
    error_db: float
    spread_db: float
    treatment: str


def why_unknown(planned: Plan, room: RoomKind) -> str | None:
    """Why nothing can be said of this scan."""
    scan, grid, file = planned.scan, planned.scan.grid, planned.scan.file
    if planned.levels_only:
        return "no echo can be taken out of levels without phase"
    if file.calibration.zone or file.calibration.filter:
        return "the stored calibration decides, and not the room"
    if not isinstance(grid, SphericalGrid | CutGrid) or not probe_stands_still(scan, planned.rig, planned.values):
        return "where the probe moves, it depends on how few the echoes are, which the kind of room does not tell"
    if file.room.plates or file.room.scatterers:
        return "it depends on how much of the room [room] lists"
    if file.aut.radius is None:
        return "it needs [aut] radius"
    if planned.verdict["sampling"] != "sufficient" or getattr(grid, "accuracy", None) or grid.target_error:
        return "the scan has too few samples to spare"
    if isinstance(grid, SphericalGrid) and (covered_share(grid) < LEAST_COVERED or _states(planned) != 2):
        return "it needs most of a sphere, with one probe in two polarisations"
    if not offsets(scan) and math.hypot(*file.aut.center) > file.aut.radius:
        return "with the AUT off centre it depends on how few the echoes are, which the kind of room does not tell"
    if (distance := grid.distance[0]) > room.longest_m or room.level_db(scan, distance) > LOUDEST_DB:
        return f"the probe is too far away for this kind of room, at {distance:g} m"
    return None


def expectation(planned: Plan, room: RoomKind) -> Expectation:
    """At the middle of the band, for a scan of which something can be said."""
    scan, grid, freq_hz = planned.scan, planned.scan.grid, planned.scan.file.sweep.to_sweep().freq_hz
    assert isinstance(grid, SphericalGrid | CutGrid)
    middle_hz, distance, radius = float(freq_hz[len(freq_hz) // 2]), grid.distance[0], scan.file.aut.radius or 0
    k, is_twice = wavenumber(middle_hz), isinstance(grid, SphericalGrid) and seen_twice(grid)
    plain = room.level_db(scan, distance) + UNTREATED_DB + BEAM_DB * math.log10(1 + (k * radius / 2) ** 2)
    plain += TWICE_DB * is_twice
    offered = [Expectation(plain, room.spread_db, "none")]

    if offsets(scan) and not mounting_warnings(scan, len(planned) // scan.state_count):
        is_faint = room.level_db(scan, distance) < FAINT_ROOM_DB + SPREAD_DB
        level = FAINT_DB if is_faint else _together(plain + MOUNTINGS_DB, MOUNTINGS_FLOOR_DB)
        offered.append(Expectation(level, MOUNTINGS_SPREAD_DB, "mountings"))
    elif not offsets(scan) and not band_fit_lacks(scan, planned.rig, planned.values) and _is_taken(planned, middle_hz):
        gain = BAND_DB - 20 * math.log10(np.ptp([one for one in freq_hz if _is_taken(planned, one)]) / BAND_HZ)
        offered.append(Expectation(_together(plain + gain, BAND_FLOOR_DB), room.spread_db, "band"))
    elif len(freq_hz) >= FEWEST_FREQUENCIES:
        cells = room.first_echo_m(distance) * np.ptp(freq_hz) / SPEED_OF_LIGHT
        gain = max(GATE_DB * (cells - 1), GATE_MOST_DB)
        offered.append(Expectation(_together(plain + gain, GATE_FLOOR_DB), GATE_SPREAD_DB, "gate"))
    best = min(offered, key=lambda one: one.error_db)
    if isinstance(grid, SphericalGrid):
        return best
    near = 20 * math.log10(NEAR_CUT * math.hypot(1 / (k * distance), 0.1 * k * radius**2 / distance))
    return Expectation(_together(best.error_db, near), best.spread_db, best.treatment)


def _is_taken(planned: Plan, freq_hz: float) -> bool:
    return takes_one_mounting(freq_hz, reach_of(planned.scan) or math.inf)


def _states(planned: Plan) -> int:
    return len(planned.rig.channels) * len(planned.scan.grid.polarisations)


def _together(*levels_db: float) -> float:
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels_db))
