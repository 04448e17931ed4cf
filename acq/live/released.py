"""The routes `solution` and `near-field`, in the form that was released. The page itself draws views instead."""

from typing import Any

import numpy as np

from processing.arrays import Array, length
from processing.patterns.far_field import FarField
from processing.patterns.pattern import angle_grid
from processing.result import FrequencyResult
from processing.samples import Samples
from processing.setup import Setup

from ..views.panels import Panel, levels_db
from .room_views import places_of
from .sample_views import delays_view, near_field_maps
from .views import modes_view


def solution_arrays(entry: FrequencyResult, samples: Samples, setup: Setup) -> dict[str, Any]:
    fields = {"corrected": entry._far_field} | ({"untreated": entry._untreated} if entry._untreated else {})
    peak = max((float(trace.magnitude[trace.valid].max(initial=0)) for trace in entry._traces), default=0) or 1.0
    modes, delays = modes_view(entry).panels, delays_view(samples, setup, None).panels
    return {
        "cuts": _cuts(entry, peak),
        "surface": None if entry._far_field.cut else _surface(fields, peak),
        "modes": _modes(modes[0]) if modes else None,
        "delays": _delays(delays[0], entry._gate_s) if delays else None,
        "room": _room(samples, setup),
    }


def near_field_arrays(samples: Samples) -> dict[str, Any]:
    labels, x, y, maps = near_field_maps(samples)
    return {
        "labels": [f"{axis.name} ({axis.unit})" for axis in labels],
        "x": x.round(4).tolist(),
        "y": y.round(4).tolist(),
        "maps": [{"name": name, "level": _listed(level)} for name, level in maps.items()],
    }


def _listed(level_db: Array) -> list[Any]:
    return np.ma.masked_invalid(level_db.round(2)).tolist()


def _db(magnitude: Array) -> list[Any]:
    return _listed(levels_db(magnitude))


def _cuts(entry: FrequencyResult, peak: float) -> list[dict[str, Any]]:
    cuts, estimate = [], entry.error_estimate_db
    for trace in entry._traces:
        rows = slice(None, None, 1 + len(trace.angle_deg) // 1500)
        shown, directions = np.where(trace.valid[rows], 1 / peak, np.nan), trace.directions[rows]
        magnitude = trace.magnitude[rows] * shown
        cut = {"name": trace.name, "angle": trace.angle_deg[rows].round(2).tolist(), "corrected": _db(magnitude)}
        if field := entry._untreated:
            cut["untreated"] = _db(length(field.measured(field.vectors(directions), directions)) * shown)
        if estimate is not None:
            cut |= {"low": _db(magnitude - 10 ** (estimate / 20)), "high": _db(magnitude + 10 ** (estimate / 20))}
        cuts.append(cut)
    return cuts


def _surface(fields: dict[str, FarField], peak: float) -> dict[str, Any]:
    theta, phi = angle_grid(3 if fields["corrected"].order < 40 else 1.5)
    patterns = {name: field.sample(theta, phi) for name, field in fields.items()}
    shown = np.where(patterns["corrected"].valid[0], 1 / peak, np.nan)
    levels = {name: _db(pattern.magnitude[0] * shown) for name, pattern in patterns.items()}
    return {"theta": theta.tolist(), "phi": phi.tolist(), **levels}


def _modes(panel: Panel) -> dict[str, Any]:
    levels = {line.name or "corrected": _listed(line.y) for line in panel.lines}
    return {"label": panel.x.name, "index": panel.lines[0].x.astype(int).tolist(), **levels}


def _delays(panel: Panel, gate_s: tuple[float, float] | None) -> dict[str, Any]:
    assert panel.grid is not None
    return {
        "ns": panel.grid.x.round(3).tolist(),
        "sample": panel.grid.y.astype(int).tolist(),
        "level": _listed(panel.grid.values),
        "gate_ns": gate_s and [1e9 * edge for edge in gate_s],
    }


def _room(samples: Samples, setup: Setup) -> dict[str, Any]:
    probe, aut, radius = places_of(samples, setup)
    plates = [{"point": plate.point, "normal": plate.normal} for plate in setup.plates]
    return {"probe": probe.tolist(), "aut": aut.tolist(), "aut_radius": radius, "plates": plates}
