"""The page with its data and scripts inside, as one file."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import cast

import numpy as np

from processing.result import FrequencyResult, Summary
from processing.samples import Samples
from processing.setup import Setup

from ..formats.text import replacing
from ..store.run import Run
from .assets import SCRIPTS, asset
from .views import alerts_view, near_field_view, solution_view

REPORT_SUFFIX = ".html"
MOST_DRAWN = 11  # frequencies; the table of metrics has them all


def drawn_places(count: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, MOST_DRAWN).round().astype(int)).tolist()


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
    data = {
        "about": about
        | {
            "name": about["name"] or source.name,
            "states": [] if result.state is None else [result.state],
            "freq_hz": [entry.freq_hz for entry in drawn],
            "setup": _setup_in_words(setup) | {"processed by": f"echorange {version('echorange')}"},
        },
        "alerts": alerts_view(run.events(), []) if run else [],
        "warnings": warnings + result.warnings,
        "table": result.summary()["frequencies"],
        "solutions": [solution_view(entry, samples, setup) for entry in drawn],
        "near_fields": [near_field_view(one) for one in near_fields],
    }
    page = asset("index.html").decode()
    page = page.replace('<link rel="stylesheet" href="page.css">', f"<style>{asset('page.css').decode()}</style>")
    head, _, _ = page.partition('<script src="')
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # so that no text can end the element
    scripts = "".join(f"<script>{asset(name).decode()}</script>\n" for name in SCRIPTS)
    with replacing(path) as scratch:
        scratch.write_text(
            f'{head}<script id="report" type="application/json">{embedded}</script>\n{scripts}</body></html>\n', "utf-8"
        )


def _setup_in_words(setup: Setup) -> dict[str, str]:
    return {
        "AUT radius": "not given" if setup.aut_radius is None else f"{setup.aut_radius:g} m",
        "AUT centre": "({:g}, {:g}, {:g}) m".format(*setup.aut_center),
        "probe": type(setup.probe).__name__.removesuffix("Probe").lower(),
        "known plates": str(len(setup.plates)),
    }
