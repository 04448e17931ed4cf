"""A result in dBi, by a range's gain calibration."""

from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from processing.arrays import Array
from processing.gain import Curve, as_gain, calibration_warnings, efficiency_warnings, gain_figures
from processing.patterns.pattern import Pattern
from processing.result import Result, Summary
from processing.review import Review
from processing.stored_patterns import STORED
from processing.units import Amount

from ..errors import InputError
from ..formats.gain_files import read_match, read_system
from ..formats.sheets import check_sheet, write_sheet
from ..inputs import is_run
from ..outputs import protect_inputs


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _ResultInGain(Result):
    _system: Curve

    @property
    def warnings(self) -> list[str]:
        return calibration_warnings(self.frequencies) + super().warnings

    def pattern(self, step_deg: Amount | None = 2.0) -> Pattern:
        return as_gain(super().pattern(step_deg), self._system)


def with_gain(result: Result, calibration: str | PathLike[str]) -> Result:
    """The result as `echorange process --gain` gives it: plots are in dBi, and its pattern's |E|² is realised gain.

    Args:
        result: from `process`, of a network analyser's samples.
        calibration: the file that `gain_calibration` wrote for this range.

    >>> in_dbi = er.with_gain(result, "range.csv")
    >>> round(in_dbi.at("3 GHz").peak_gain_dbi, 1), in_dbi.pattern(10).is_gain
    (4.0, True)
    """
    require_s21(result)
    system = read_system(Path(calibration))
    system.at(np.array([entry.freq_hz for entry in result.frequencies]))  # which names the whole band if it falls short
    entries = tuple(map(Review(1, system), result.frequencies))
    return _ResultInGain(method=result.method, frequencies=entries, state=result.state, _system=system)


def gain(
    result: Result,
    calibration: str | PathLike[str],
    path: str | PathLike[str] | None = None,
    *,
    match: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Gain, realised gain and efficiency over frequency, as `echorange gain --json` prints them.

    Args:
        result: from `process`, of a network analyser's samples.
        calibration: the file that `gain_calibration` wrote for this range.
        path: a table to write, .csv or .xlsx.
        match: the antenna's reflection, in a Touchstone file or a run that holds S11.

    Returns:
        `warnings` and `frequencies`. Gains are in dBi, efficiencies are shares of 1, and what is unknown is None.

    >>> row = er.gain(result, "range.csv")["frequencies"][0]
    >>> round(row["realised_gain_dbi"], 1), row["gain_dbi"]
    (4.0, None)
    """
    require_s21(result)
    if path is not None:
        protect_inputs([Path(path)], [Path(one) for one in (calibration, match) if one is not None])
        check_sheet(Path(path))
    matched = None if match is None else match_in(match, result.state)
    summary, figures = gain_table(result, read_system(Path(calibration)), matched, result.warnings)
    if path is not None:
        write_sheet(Path(path), figures, "gain")
    return summary


def gain_table(
    result: Summary, system: Curve, match: Curve | None, warnings: list[str]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """As JSON, and as columns."""
    figures = gain_figures(result, system, match)
    warnings = warnings + efficiency_warnings(np.fmax(figures["radiation_efficiency"], figures["total_efficiency"]))
    rows = [
        {key: None if np.isnan(v[i]) else float(v[i]) for key, v in figures.items()}
        for i in range(len(figures["freq_hz"]))
    ]
    named = {} if result.state is None else {"state": result.state}
    return named | {"warnings": [*dict.fromkeys(warnings)], "frequencies": rows}, figures


def match_in(file: str | PathLike[str], state: str | None) -> Curve:
    """Of a Touchstone file, or of a run that holds S11."""
    run = Path(file) if is_run(Path(file)) else None
    return read_match("S11" if run else fspath(file), run, state)


def require_s21(result: Result) -> None:
    if not isinstance(result, Result) or result.method == STORED:
        raise InputError(
            "a gain calibration is for the result of samples, and a pattern has its own level; "
            "give a result of echorange.process"
        )
    entry = result.frequencies[0]
    require_relative("this result", entry._is_absolute, not entry._far_field.has_phase)


def require_relative(name: str, is_absolute: bool, levels_only: bool) -> None:
    if is_absolute:
        raise InputError(f"{name} holds gains or EIRP already, and needs no calibration; use `metrics` without one")
    if levels_only:
        raise InputError(
            f"{name} holds received levels only, and a gain calibration is for a network analyser's S21; "
            "state the range's [link] in the setup instead"
        )
