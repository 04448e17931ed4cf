"""The live page of a finished result, with every view that it offers, as one file."""

from collections.abc import Iterable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import numpy as np

from processing.errors import DataError
from processing.gain import Curve
from processing.result import FrequencyResult, Summary
from processing.samples import Samples
from processing.setup import Setup

from ..errors import InputError
from ..formats.gain_files import read_match
from ..store.run import Run
from ..views.panels import as_json
from ..views.subjects import Subject, of_result
from .menu import MENU, band_view, keys, view_at
from .sample_views import near_field_view
from .shelf import packed
from .standalone import write_standalone
from .views import alerts_view, solution_view

MOST_DRAWN = 11  # frequencies; the table of metrics has them all


def drawn_places(count: int, most: int = MOST_DRAWN) -> list[int]:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()


def write_report(
    path: Path,
    result: Summary,
    samples: Samples,
    near_fields: Iterable[Samples],
    setup: Setup,
    source: Path,
    run: Run | None,
    warnings: list[str],
) -> None:
    """The frequencies at `drawn_places` must have their fields, and `near_fields` are their samples.

    `samples` are some or all, over the whole band. `warnings` are theirs, to which the result's own are added.
    """
    drawn = [cast(FrequencyResult, result.frequencies[i]) for i in drawn_places(len(result.frequencies))]
    about = run._header.about() if run else {"name": "", "notes": "", "instruments": {}, "axes": []}
    subject = replace(of_result(result), s11=s11_of(run, result.state))
    data = {
        "about": about
        | {
            "name": about["name"] or source.name,
            "states": [] if result.state is None else [result.state],
            "freq_hz": [entry.freq_hz for entry in drawn],
            "menu": MENU,
            "setup": _setup_in_words(setup) | {"processed by": f"echorange {version('echorange')}"},
        },
        "alerts": alerts_view(run.events(), []) if run else [],
        "warnings": [*warnings, *subject.warnings],
        "table": result.summary()["frequencies"],
        "band": as_json(band_view(subject)),
        "solutions": [
            _solution(entry, subject, samples, one, setup) for entry, one in zip(drawn, near_fields, strict=True)
        ],
    }
    write_standalone(path, "index.html", data)


def s11_of(run: Run | None, state: str | None) -> Curve | None:
    """As a mismatch; None unless the run holds an S11 that is calibrated."""
    try:
        return read_match("S11", run.path, state) if run else None
    except (InputError, DataError):
        return None


def _solution(
    entry: FrequencyResult, whole: Subject, samples: Samples, near_field: Samples, setup: Setup
) -> dict[str, Any]:
    subject = whole.at(entry.freq_hz)
    words, views = solution_view(entry, subject, samples, setup)
    views |= {key: view_at(subject, key) for key in keys()} | {"near-field": near_field_view(near_field)}
    return words | {"shelf": packed(views)}


def _setup_in_words(setup: Setup) -> dict[str, str]:
    return {
        "AUT radius": "not given" if setup.aut_radius is None else f"{setup.aut_radius:g} m",
        "AUT centre": "({:g}, {:g}, {:g}) m".format(*setup.aut_center),
        "probe": type(setup.probe).__name__.removesuffix("Probe").lower(),
        "known plates": str(len(setup.plates)),
    }
