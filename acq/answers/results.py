"""The table of metrics and the report of a result that is in memory."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from processing.acceptance.verdict import judge
from processing.fitting.treater import fair_share
from processing.gain import calibration_warnings
from processing.patterns.pattern import Pattern
from processing.readings import at_frequency
from processing.result import Result
from processing.review import Review
from processing.samples import Samples, frequency_index
from processing.setup import Setup
from processing.solver import process

from ..errors import InputError
from ..formats.metrics_table import write_metrics
from ..formats.sheets import check_sheet
from ..formats.text import check_writable
from ..inputs import load_link, load_rules
from ..live import report
from ..live.standalone import PAGE_SUFFIX
from ..outputs import protect_inputs
from ..store.run import Run
from .numbers import Numbers


def metrics(
    result: Result | Pattern,
    path: str | PathLike[str] | None = None,
    *,
    run: Run | None = None,
    setup: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """The figures at each frequency, judged by any limits and masks, as `echorange metrics --json` prints them.

    Args:
        result: a result, after `with_gain` if gain is to be judged; or a pattern.
        path: a table to write, .csv or .xlsx.
        run: the run that was processed. It brings its limits and its warnings.
        setup: a setup or scan file whose limits replace the run's.

    Returns:
        `frequencies`, whose keys end in their units, and `warnings`. With limits, also `limits` and the `verdict`.

    >>> _ = Path("limits.toml").write_text('[[limits]]\\nmetric = "directivity_dbi"\\nmin = "4 dBi"\\n')
    >>> er.metrics(result, "horn.xlsx", run=run, setup="limits.toml")["verdict"]
    'pass'
    """
    if not isinstance(result, Result | Pattern):
        raise InputError(
            "metrics takes a Result or a Pattern; get one from echorange.process or echorange.read_pattern"
        )
    setup_path, run_path = None if setup is None else Path(setup), run.path if run else None
    if path is not None:
        protect_inputs([Path(path)], [run_path], setup_path)
        check_sheet(Path(path))
    rules = load_rules(setup_path, run_path)
    if isinstance(result, Pattern):
        result = process(result, Setup(link=load_link(setup_path)))
    review = Review(1, rules=[rule for rule in rules if rule.holds_in(result.state)])
    result = replace(result, frequencies=tuple(map(review, result.frequencies)))
    sweep_hz = run.freq_hz if run else np.array([entry.freq_hz for entry in result.frequencies])
    states = run.states if run else () if result.state is None else (result.state,)
    warnings = (run.warnings() if run else []) + calibration_warnings(result.frequencies)
    numbers = Numbers.of(run_path or "", result, judge(rules, result, sweep_hz, states), warnings)
    if path is not None:
        write_metrics(Path(path), numbers.rows)
    return numbers.summary


def write_report(result: Result, path: str | PathLike[str], source: Run | Samples, setup: Setup | None = None) -> None:
    """Write the page that `echorange process -o REPORT.html` writes: one file with every view, which works offline.

    Args:
        result: from `process` or `with_gain`.
        path: the page, ending in .html.
        source: the run or the samples that were processed.
        setup: the setup that they were processed with; by default, a run's own.

    >>> er.write_report(result, "horn.html", run)
    """
    if not isinstance(result, Result) or not isinstance(source, Run | Samples):
        raise InputError("a report is of a Result, and of the Run or Samples behind it; draw a pattern with plot")
    if (out := Path(path)).suffix.lower() != PAGE_SUFFIX:
        raise InputError(f"a report is a page; end {out} in {PAGE_SUFFIX}")
    check_writable(out)
    run, samples = (source, source.samples(state=result.state)) if isinstance(source, Run) else (None, source)
    drawn = [result.frequencies[place] for place in report.drawn_places(len(result.frequencies))]
    near_fields = (at_frequency(samples, frequency_index(samples.freq_hz, entry.freq_hz)) for entry in drawn)
    setup = setup or (run.setup() if run else Setup())
    name, warnings = (run.path, run.warnings()) if run else (Path(out.stem), [])
    report.write_report(out, result, samples[fair_share(samples)], near_fields, setup, name, run, warnings)
