"""The figures of one input in one state, as `process` and `metrics` print them and list them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from processing.acceptance.rules import FAIL
from processing.acceptance.verdict import Judgement, judge, overall
from processing.gain import efficiency_warnings
from processing.result import Summary
from processing.stored_patterns import summarise

from ..batch.spreading import Input, Request, Solved
from ..errors import InputError
from ..formats.metrics_table import Row, metric_rows, unsolved_row
from ..formats.patterns import load_stored, nearest_in
from ..inputs import load_rules
from ..states import state_index


@dataclass(frozen=True)
class Numbers:
    summary: dict[str, Any]
    rows: list[Row]

    @classmethod
    def of_scan(cls, solved: Solved, notes: list[str]) -> "Numbers":
        """`notes` are warnings about the files that were written."""
        source, result = solved.source, solved.result
        judgement = judge(source.rules, result, source.freq_hz, source.run.states if source.run else ())
        efficiencies = [entry.total_efficiency for entry in result.frequencies]
        numbers = cls._of(source.path, result, judgement, source.warnings + efficiency_warnings(efficiencies))
        numbers.summary["warnings"] += notes
        return numbers

    @classmethod
    def of_pattern(cls, one: Input, request: Request) -> "Numbers":
        path = one.path
        state_index((), one.state, path)
        if request.system:
            raise InputError(f"{path} is a pattern, which may be scaled to gain already; give --gain with samples only")
        stored, rules = load_stored(path), load_rules(request.setup_path)
        pattern, warnings = nearest_in(stored, str(path), request.freq_hz)
        result = summarise(pattern, [rule for rule in rules if rule.holds_in(None)])
        sweep_hz = pattern.freq_hz if np.isnan(stored.freq_hz).any() else stored.freq_hz
        return cls._of(path, result, judge(rules, result, sweep_hz, ()), warnings)

    @classmethod
    def _of(cls, path: Path, result: Summary, judgement: Judgement, warnings: list[str]) -> "Numbers":
        warnings = warnings + judgement.warnings
        summary = result.summary() | {"warnings": warnings + result.warnings} | judgement.as_json()
        return cls(summary, list(metric_rows(path, result, judgement, warnings)))

    @classmethod
    def of_error(cls, one: Input, error: Exception, is_one_of_all: bool) -> "Numbers":
        named = {"state": one.state} if is_one_of_all else {}
        return cls(named | {"error": str(error)}, [unsolved_row(one.path, one.state, error)])


def gathered(key: str, parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Several states or inputs. If any is judged, so is the whole, in which one that was not solved fails."""
    verdicts = [part["verdict"] for part in parts if "verdict" in part]
    unsolved = [FAIL for part in parts for state in part.get("states", [part]) if "error" in state]
    return {key: list(parts)} | ({"verdict": overall(verdicts + unsolved)} if verdicts else {})
