"""A plan is data: every sample of a scan, in order, checked before anything moves."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.notebook.cards import band, card, span
from processing.notebook.drawing import File, draw
from processing.wording import counted

from ..errors import InputError
from ..scanfile.scan import Scan
from ..store.records import run_bytes
from .arm_reach import starting_posture
from .calibration import calibration_warnings
from .echo_needs import room_reach, unmet_needs
from .grids import lay_out
from .hidden_echoes import hidden_echo_warnings
from .keep_out import KeepOut
from .layout import Layout, Spacing
from .levels import check_keys, is_levels_only, level_warnings
from .mountings import mounting_warnings, offsets, on_each_mounting
from .obstacles import Overrun, first_obstacle
from .ordering import fastest_order
from .parking import parking_place
from .passes import Pass, find_passes, flown
from .reach import axis_values
from .rig import axis_sections, build_rig, rig_name
from .stages import coarse_to_fine
from .states import settle_s, state_warnings
from .wiring import Hookup, hook_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from processing.patterns.pattern import Pattern


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Every sample of a scan, in order. `plan` makes it; of its attributes, only those named here are kept.

    Sample i is taken on `channel[i]` with the axes at `values[i]`, in metres and degrees, and should take
    `seconds[i]`. At each stop the channels take turns, and on each channel the antenna's states do.
    `warnings` lists what may spoil the scan.

    >>> planned = er.plan(scan)
    >>> planned.summary()["sampling"], planned.forecast("office")["treatment"]
    ('sufficient', 'none')
    >>> figure = planned.plot()
    """

    scan: Scan
    rig: Rig
    values: Array
    channel: Array
    seconds: Array
    hookup: Hookup
    passes: list[Pass]  # by stop, where the scan is continuous
    posture: Array | None  # an arm's joints at the first stop
    verdict: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    park: Array | None = None  # where the rig goes once the scan is complete

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Plan: {counted(len(self), 'sample')} in {self.seconds.sum():.0f} s>"

    @property
    def per_stop(self) -> int:
        return len(self.rig.channels) * self.scan.state_count

    @property
    def levels_only(self) -> bool:
        return is_levels_only(self.scan, self.hookup)

    def of_one_state(self) -> "Plan":
        """With only the first state's samples, whose poses the others repeat."""
        rows = slice(None, None, self.scan.state_count)
        return replace(self, values=self.values[rows], channel=self.channel[rows], seconds=self.seconds[rows])

    def summary(self) -> dict[str, Any]:
        """What `echorange plan --json` prints."""
        change, sweep = np.abs(np.diff(self.values, axis=0)), self.scan.file.sweep.to_sweep()
        axes = {
            axis.name: {
                "unit": axis.unit,
                "range": [float(self.values[:, i].min()), float(self.values[:, i].max())],
                "limits": list(axis.limits) if np.isfinite(axis.limits[0]) else None,
                "travel": float(change[:, i].sum()),
                "moves": int(np.count_nonzero(change[:, i])),
            }
            for i, axis in enumerate(self.rig.axes)
        }
        return {
            "grid": self.scan.grid.kind,
            "rig": rig_name(self.scan),
            "samples": len(self),
            "frequencies": len(sweep.freq_hz),
            "band_hz": sweep.freq_hz[[0, -1]].tolist(),
            "distances_m": list(getattr(self.scan.grid, "distance", ())),
            "mountings_m": list(offsets(self.scan)),
            "channels": len(self.rig.channels),
            "states": list(self.scan.states),
            "levels_only": self.levels_only,
            "duration_s": float(self.seconds.sum()),
            "size_bytes": run_bytes(len(self), len(axes), len(sweep.parameters), len(sweep.freq_hz)),
            "axes": axes,
            "continuous": bool(self.passes),
            "arm_joints_deg": None if self.posture is None else self.posture.round(1).tolist(),
            **self.verdict,
            "warnings": list(self.warnings),
        }

    def forecast(self, room: str) -> dict[str, Any]:
        """The error level to expect in a "chamber", "semi", "hall" or "office", as `plan --room` gives it."""
        from .forecast import forecast
        from .room_kinds import room_kind

        return forecast(self, room_kind(room))

    def as_calibration(self, antenna: "Pattern | None" = None) -> dict[str, Any]:
        """What the scan is worth as a zone's calibration with the known `antenna`, as `plan --antenna` gives it."""
        from .calibration_worth import worth_of

        worth = worth_of(self, antenna)
        return worth.summary() | {"warnings": worth.warnings}

    def plot(self, path: File | None = None) -> "Figure":
        """The probe's path and each axis over time, or a map for plates. It is saved at any `path`."""
        return draw(self, path)

    def _repr_html_(self) -> str:
        facts = {
            "scan": f"{self.scan.grid.kind} grid, {rig_name(self.scan)} rig",
            "samples": f"{len(self)}, in about {self.seconds.sum() / 60:,.1f} min",
            "band": band(self.scan.file.sweep.to_sweep().freq_hz),
            "states": ", ".join(self.scan.states),
            "sampling": self.verdict.get("sampling"),
        }
        facts |= {f"axis {one.name}": span(self.values[:, i], f" {one.unit}") for i, one in enumerate(self.rig.axes)}
        return card(f"Plan of {self.scan.file.name or self.scan.document.name}", facts, warnings=self.warnings)


def plan(scan: Scan, *, _stops: Array | None = None, _real: bool = False) -> Plan:
    """Lay out, order and check a `scan`, as `echorange plan` does. Raises InputError if the rig cannot do it safely.

    >>> len(er.plan(scan)) == len(run.samples())
    True
    """
    if not isinstance(scan, Scan):
        raise InputError("this takes a scan, not a file's name; read the file with echorange.load_scan")
    hookup = hook_up(scan, axis_sections(scan), load=_real)  # only real instruments need a lab's own drivers
    of_states = state_warnings(scan, hookup)
    if levels_only := is_levels_only(scan, hookup):
        check_keys(scan)
    rig = build_rig(scan, hookup.by_hand, hookup.arm.driver_class.TOLERANCES if hookup.arm else None)
    spacing = Spacing(scan, room_reach(scan, rig), levels_only)
    layout, channels = lay_out(scan, spacing), len(rig.channels)
    per_stop = channels * scan.state_count
    spacing.check_count(len(layout.goal.pose) * per_stop * (len(offsets(scan)) or 1))
    stops = _stops
    if stops is None:
        stops = axis_values(scan, rig, layout.goal)
        if scan.grid.order != "listed":
            order = fastest_order(rig, stops, layout.coordinates, scan.grid.continuous)
            if scan.grid.in_stages:
                order = coarse_to_fine(rig, stops, order, len(scan.grid.polarisations) * scan.grid.sides)
            stops = stops[order]
        if offsets(scan):
            stops = on_each_mounting(scan, rig, stops)

    sweep_s, passes = scan.file.sweep.to_sweep().expected_duration_s, _passes(scan, rig, stops)
    path, move_seconds = flown(rig, stops, passes, sweep_s)
    undersampled = spacing.undersampled if scan.grid.laps == 1 else []  # a survey is not after the pattern
    warnings = [*hookup.warnings, *undersampled, *_check_path(scan, rig, path), *_validity_warnings(scan, layout)]
    warnings += layout.warnings + of_states
    if levels_only:
        warnings += level_warnings(scan, rig, stops, layout.steps)
    else:
        warnings += unmet_needs(scan, rig, stops) + hidden_echo_warnings(scan, rig, stops)
    warnings += mounting_warnings(scan, len(stops) * channels) + calibration_warnings(scan, rig, stops)
    park = parking_place(scan, rig, path[-1])
    visited = stops if park is None else np.vstack([stops, park])
    posture = starting_posture(scan, rig, hookup.arm, visited) if hookup.arm else None

    values, channel = stops.repeat(per_stop, axis=0), np.tile(np.arange(channels).repeat(scan.state_count), len(stops))
    seconds = np.full(len(values), sweep_s + settle_s(scan, hookup))
    seconds[::per_stop] += move_seconds
    verdict = {
        "sampling": "undersampled" if spacing.undersampled else "sufficient" if spacing.checked else "unchecked",
        **layout.report,
        "steps": layout.steps,
        "valid_deg": {name: list(arc) if arc[0] <= arc[1] else None for name, arc in layout.valid_deg.items()},
    }
    return Plan(scan, rig, values, channel, seconds, hookup, passes, posture, verdict, tuple(warnings), park)


def _passes(scan: Scan, rig: Rig, stops: Array) -> list[Pass]:
    if not scan.grid.continuous:
        return []
    key = ("grid", "continuous")
    if scan.file.sweep.to_sweep().passes > 1:
        problem = "each frequency must be measured at one instant; use no averages, and parameters of one source port"
        raise scan.document.error(key, problem)
    if rig.kind.is_arm or len(stops) < 2 or not (passes := find_passes(rig, stops)):
        raise scan.document.error(key, "no single axis of this rig runs through the grid's points; scan in steps")
    return passes


def _check_path(scan: Scan, rig: Rig, stops: Array) -> list[str]:
    zone = KeepOut.of(scan)
    obstacle = first_obstacle(rig, zone, stops, from_anywhere=True)  # as at the start, on resuming, or to a reference
    if isinstance(obstacle, Overrun):
        key = ("rig", "axes", obstacle.axis.name, "overshoot" if obstacle.axis.overshoot else "limits")
        raise scan.document.error(key, f"it takes the axis over {obstacle.span}, past its limits; leave it room")
    if obstacle:
        raise scan.document.error(
            ("keep_out",),
            f"{obstacle} {'at' if obstacle.is_at_stop else 'on its way to'} stop {obstacle.stop + 1} "
            f"({rig.describe(stops[obstacle.stop])}); move the grid further out, or if the AUT is flat or long, "
            "give its box as [keep_out] size = [x, y, z]",
        )
    return [] if zone else ["nothing guards the AUT against the probe; give [aut] radius or a [keep_out] zone"]


def _validity_warnings(scan: Scan, layout: Layout) -> list[str]:
    if any(low > high for low, high in layout.valid_deg.values()):
        return ["the scan is smaller than the AUT's sphere, so few directions or none will be valid; enlarge it"]
    if layout.valid_deg and scan.file.aut.radius is None:
        return ["without [aut] radius the valid angles are those of a point source, and too wide"]
    return []
