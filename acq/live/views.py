"""What the page and the report show of one result, as plain data."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from processing.alerts.alert import Alert
from processing.patterns.pattern import angle_grid
from processing.patterns.to_modes import to_modes
from processing.result import FrequencyResult
from processing.samples import Samples
from processing.setup import Setup
from processing.waves.modes import Modes

from ..store.records import Event
from ..views.panels import Axis, Line, Panel, View, levels_db, nothing
from ..views.styles import UNTREATED
from ..views.subjects import Subject
from ..wording import describe_echo
from .menu import OVERVIEW, view_at
from .room_views import plan_view, profile_view, sky_view
from .sample_views import delays_view
from .waves_view import waves_view

MOST_DEGREES = 90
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


def solution_view(
    entry: FrequencyResult, subject: Subject, samples: Samples, setup: Setup
) -> tuple[dict[str, Any], dict[str, View]]:
    """Its figures and words, and the views that need no choice, by their places on the page."""
    waves, echoes = waves_view(entry, samples), entry.echoes or ()
    words = {
        "summary": entry._as_json(),
        "state": samples.state,
        "levels_only": samples.levels_only,
        "warnings": list(entry.warnings),
        "echoes": entry.echoes and [asdict(echo) | {"text": describe_echo(asdict(echo))} for echo in entry.echoes],
        "waves": waves,
    }
    return words, {
        "cuts": view_at(subject, OVERVIEW),
        "room": sky_view(waves, echoes) if waves else plan_view(samples, setup, echoes),
        "modes": modes_view(entry),
        "sky": sky_view(waves),
        "profile": profile_view(waves),
        "delays": delays_view(samples, setup, entry._gate_s),
    }


def convergence_view(points: Sequence[dict[str, Any]], levels_only: bool) -> View:
    known = np.array(
        [(point["samples"], point["error_db"]) for point in points if point["error_db"] is not None], float
    )
    if not len(known):
        return nothing("An estimate needs phase" if levels_only else "No estimate yet")
    samples, error_db = known.T
    x, y = (
        Axis("samples", limits=(0, 1.05 * samples.max())),
        Axis("error", "dB", (error_db.min() - 4, max(0, error_db.max()))),
    )
    return View((Panel(x=x, y=y, lines=(Line("", samples, error_db, dot=1),)),))


def modes_view(entry: FrequencyResult) -> View:
    """Of the valid part of the pattern, about the AUT frame's origin."""
    main, power = entry._far_field, {}
    if not main.has_phase or not entry.metrics.valid_fraction:
        return nothing("No direction is valid" if main.has_phase else "Modes need phase")
    fields = ({"untreated": entry._untreated} if entry._untreated else {}) | {"corrected": main}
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
    index = np.arange(-order if main.cut else 1, order + 1.0)
    lines = [Line(name * (len(power) > 1), index, levels_db(np.sqrt(one / total))) for name, one in power.items()]
    lines[:-1] = [replace(line, **UNTREATED) for line in lines[:-1]]
    x = Axis("order m" if main.cut else "degree n")
    return View((Panel(x=x, y=Axis("share of power", "dB", (-100, 0)), lines=tuple(lines)),))
