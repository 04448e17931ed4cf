"""What the page and the report draw, as plain data."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from processing.alerts.alert import Alert
from processing.arrays import Array, dot, length
from processing.band.delays import Delays
from processing.directions import angles, tangents
from processing.errors import DataError
from processing.patterns.far_field import FarField
from processing.patterns.pattern import angle_grid
from processing.patterns.to_modes import to_modes
from processing.result import FrequencyResult
from processing.samples import Samples, at_frequency, readings_of
from processing.setup import Setup
from processing.waves.modes import Modes

from ..store.records import Event
from ..wording import describe_echo
from .waves_view import waves_view

MOST_BINS, MOST_POINTS, MOST_TRACES, MOST_DEGREES = 91, 800, 150, 90
ROOM_M = 30  # a probe further off would shrink the echoes to a dot
STATES = {
    "start": "scanning",
    "resume": "scanning",
    "continue": "scanning",
    "pause": "paused",
    "stopped": "stopped",
    "complete": "complete",
}


def state_of(events: list[Event]) -> str:
    return next((STATES[event.kind] for event in reversed(events) if event.kind in STATES), "starting")


def alerts_view(events: list[Event], own: list[Alert]) -> list[dict[str, Any]]:
    """Those that the run holds, and of a watcher's own, the kinds that it does not."""
    stored = [
        {"kind": event.kind.removeprefix("alert:"), "text": event.text, "time_s": event.time_s}
        for event in events
        if event.kind.startswith("alert:") or event.kind in ("target", "again", "stopped")
    ]
    kinds = {alert["kind"] for alert in stored}
    return stored + [{"kind": one.kind, "text": one.text, "time_s": None} for one in own if one.kind not in kinds]


def solution_view(entry: FrequencyResult, samples: Samples, setup: Setup) -> dict[str, Any]:
    summary = entry._as_json()
    fields = {"corrected": entry._far_field} | ({"untreated": entry._untreated} if entry._untreated else {})
    peak = max((float(trace.magnitude[trace.valid].max(initial=0)) for trace in entry._traces), default=0) or 1.0
    return {
        "summary": summary,
        "state": samples.state,
        "levels_only": samples.levels_only,
        "warnings": list(entry.warnings),
        "echoes": entry.echoes and [asdict(echo) | {"text": describe_echo(asdict(echo))} for echo in entry.echoes],
        "cuts": _cuts(entry, peak),
        "surface": None if entry._far_field.cut else _surface(fields, peak),
        "modes": _spectrum(fields) if entry.metrics.valid_fraction and not samples.levels_only else None,
        "delays": None if samples.levels_only else _delays(samples, setup, entry._gate_s),
        "room": _room(samples, setup),
        "waves": waves_view(entry, samples),
    }


def near_field_view(samples: Samples) -> dict[str, Any]:
    """The first frequency's level over the scanned surface, for each polarisation, in at most so many cells."""
    readings = readings_of(at_frequency(samples, 0))
    position, pol = readings.poses.position, readings.poses.rotation[:, :, 0]
    theta, phi = angles(position / np.maximum(length(position), 1e-12)[:, None])
    look, azimuth = readings.poses.rotation[:, :, 2], np.degrees(phi).round(3) % 360
    if np.ptp(look, axis=0).max() < 0.02 and abs(look[0, 2]) > 0.99:
        axes, along, names = {"x (m)": position[:, 0], "y (m)": position[:, 1]}, pol[:, 0], ("along x", "along y")
    elif np.abs(look[:, 2]).max() < 0.02 and np.ptp(position[:, 2]) > 0.01:
        axes, along, names = {"φ (°)": azimuth, "z (m)": position[:, 2]}, pol[:, 2], ("along z", "along φ")
    else:
        axes, along = {"φ (°)": azimuth, "θ (°)": np.degrees(theta)}, dot(pol, tangents(theta, phi)[0])
        names = ("along θ", "along φ")
    (x, column), (y, row) = (_bins(values) for values in axes.values())
    magnitude, maps = np.abs(readings.values) / max(np.abs(readings.values).max(), 1e-300), []
    for name, chosen in zip(names, (np.abs(along) > 0.7, np.abs(along) <= 0.7), strict=True):
        if chosen.any():
            cells = np.full((len(y), len(x)), np.nan)
            np.fmax.at(cells, (row[chosen], column[chosen]), magnitude[chosen])
            maps.append({"name": f"polarised {name}", "level": _db(cells)})
    return {"labels": list(axes), "x": x, "y": y, "maps": maps}


def _bins(values: Array) -> tuple[list[float], Array]:
    low, span = values.min(), np.ptp(values)
    count = min(MOST_BINS, len(np.unique(((values - low) / (span or 1) * 300).round()))) if span > 1e-3 else 1
    index = ((values - low) / (span or 1) * (count - 1)).round().astype(int)
    return np.linspace(low, low + span, count).round(4).tolist(), index


def _db(magnitude: Array) -> list[Any]:
    level = (20 * np.log10(np.maximum(magnitude, 1e-7))).round(2)
    return np.ma.masked_invalid(level).tolist()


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


def _spectrum(fields: dict[str, FarField]) -> dict[str, Any]:
    """Of the valid part of the pattern, about the AUT frame's origin."""
    main, power = fields["corrected"], {}
    order = min(MOST_DEGREES, 2 * main.order + 4)
    for name, field in fields.items():
        if main.cut:
            directions = main.cut.directions(np.arange(8 * order) * np.pi / (4 * order))
            vectors = field.vectors(directions) * main.supported(directions)[:, None]
            by_m = np.sum(np.abs(np.fft.fft(vectors, axis=0)) ** 2, axis=1)
            power[name] = by_m[np.arange(-order, order + 1)]
        else:
            pattern, modes = field.sample(*angle_grid(180 / (order + 2))), Modes.up_to(order)
            e_theta, e_phi = (np.nan_to_num(part) * pattern.valid for part in (pattern.e_theta, pattern.e_phi))
            solution = to_modes(replace(pattern, e_theta=e_theta, e_phi=e_phi), 0, modes)
            power[name] = np.bincount(modes.n, np.abs(solution) ** 2)[1:]
    total = max(float(power["corrected"].sum()), 1e-300)
    return {
        "label": "order m" if main.cut else "degree n",
        "index": list(range(-order if main.cut else 1, order + 1)),
        **{name: _db(np.sqrt(one / total)) for name, one in power.items()},
    }


def _delays(samples: Samples, setup: Setup, gate_s: tuple[float, float] | None) -> dict[str, Any] | None:
    some = samples[:: 1 + len(samples) // MOST_TRACES]
    try:
        delays = Delays(some, setup)
    except DataError:
        return None
    span = min(delays.period, 100 / delays.bandwidth)
    delay, freq_hz = np.linspace(-0.15 * span, 0.85 * span, 300), delays.freq_hz
    response = np.abs(delays.traces * delays.window @ np.exp(2j * np.pi * np.outer(freq_hz, delay)))
    return {
        "ns": (1e9 * delay).round(3).tolist(),
        "sample": (some.seq[delays.whole] + 1).tolist(),
        "level": _db(response / max(response.max(), 1e-300)),
        "gate_ns": gate_s and [1e9 * edge for edge in gate_s],
    }


def _room(samples: Samples, setup: Setup) -> dict[str, Any]:
    some = samples[np.random.default_rng(0).permutation(len(samples))[:MOST_POINTS]]
    center = some.aut.position + some.aut.rotation @ np.array(setup.aut_center)
    return {
        "probe": np.unique(some.probe.position[length(some.probe.position) < ROOM_M].round(3), axis=0).tolist(),
        "aut": center.mean(axis=0).tolist(),
        "aut_radius": (setup.aut_radius or 0) + float(length(center - center.mean(axis=0)).max()),
        "plates": [{"point": plate.point, "normal": plate.normal} for plate in setup.plates],
    }
