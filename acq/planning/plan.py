"""A plan is data: every sample of a scan, in order, checked before anything moves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from ..scanfile.scan import Scan
from .grids import lay_out
from .keep_out import KeepOut
from .layout import Layout, Spacing
from .ordering import fastest_order
from .reach import axis_values
from .rig import build_rig, rig_name


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Sample i is taken on `channel[i]` with the axes at `values[i]`, and should take `seconds[i]`."""

    scan: Scan
    rig: Rig
    values: Array
    channel: Array
    seconds: Array
    verdict: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Plan: {len(self)} samples in {self.seconds.sum():.0f} s>"

    def summary(self) -> dict[str, Any]:
        """What `echorange plan --json` prints."""
        change = np.abs(np.diff(self.values, axis=0))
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
            "frequencies": len(self.scan.file.sweep.to_sweep().freq_hz),
            "channels": len(self.rig.channels),
            "duration_s": float(self.seconds.sum()),
            "axes": axes,
            **self.verdict,
            "warnings": list(self.warnings),
        }


def plan(scan: Scan) -> Plan:
    """Lay out, order and check a scan. Raises InputError if the rig cannot do it safely."""
    rig, spacing = build_rig(scan), Spacing(scan)
    layout = lay_out(scan, spacing)
    channels = len(rig.channels)
    spacing.check_count(len(layout.goal.pose) * channels)
    stops = axis_values(scan, rig, layout.goal)
    if getattr(scan.grid, "order", "") != "listed":
        stops = stops[fastest_order(rig, stops, layout.coordinates)]
    warnings = [*spacing.undersampled, *_check_keep_out(scan, rig, stops), *_validity_warnings(scan, layout)]

    values, channel = stops.repeat(channels, axis=0), np.tile(np.arange(channels), len(stops))
    seconds = np.full(len(values), scan.file.sweep.to_sweep().expected_duration_s)
    seconds[channels::channels] += rig.move_time(np.diff(stops, axis=0))
    verdict = {
        "sampling": "undersampled" if spacing.undersampled else "sufficient" if spacing.checked else "unchecked",
        "steps": layout.steps,
        "valid_deg": {name: list(arc) if arc[0] <= arc[1] else None for name, arc in layout.valid_deg.items()},
    }
    return Plan(scan, rig, values, channel, seconds, verdict, tuple(warnings))


def _check_keep_out(scan: Scan, rig: Rig, stops: Array) -> list[str]:
    zone = KeepOut.of(scan)
    if zone is None:
        return ["nothing guards the AUT against the probe; give [aut] radius or a [keep_out] zone"]
    if intrusion := zone.first_intrusion(rig, stops):
        stop, depth = intrusion
        where = "at" if zone.gap(rig, stops[stop]) < 0 else "on its way to"
        raise scan.document.error(
            ("keep_out",),
            f"the probe would come {depth * 1e3:.3g} mm into the zone round the AUT {where} stop {stop + 1} "
            f"({describe_stop(rig, stops[stop])}); move the grid further out, or if the AUT is flat or long, "
            "give its box as [keep_out] size = [x, y, z]",
        )
    return []


def _validity_warnings(scan: Scan, layout: Layout) -> list[str]:
    if any(low > high for low, high in layout.valid_deg.values()):
        return ["the scan is smaller than the AUT's sphere, so few directions or none will be valid; enlarge it"]
    if layout.valid_deg and scan.file.aut.radius is None:
        return ["without [aut] radius the valid angles are those of a point source, and too wide"]
    return []


def describe_stop(rig: Rig, values: Array) -> str:
    return ", ".join(f"{a.name} {value:.5g} {a.unit}" for a, value in zip(rig.axes, values, strict=True))
