"""The figures of one input in one state, as `process` and `metrics` print them and list them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from processing.acceptance.rules import FAIL
from processing.acceptance.verdict import Judgement, judge, overall
from processing.gain import calibration_warnings
from processing.result import Summary

from ..batch.spreading import Input, Solved
from ..formats.metrics_table import Row, metric_rows, unsolved_row


@dataclass(frozen=True)
class Numbers:
    summary: dict[str, Any]
    rows: list[Row]

    @classmethod
    def of_scan(cls, solved: Solved, notes: list[str]) -> "Numbers":
        """`notes` are warnings about the files that were written."""
        source, result = solved.source, solved.result
        judgement = judge(source.rules, result, source.freq_hz, source.run.states if source.run else ())
        numbers = cls.of(source.path, result, judgement, source.warnings + calibration_warnings(result.frequencies))
        numbers.summary["warnings"] += notes
        return numbers

    @classmethod
    def of(cls, path: Path | str, result: Summary, judgement: Judgement, warnings: list[str]) -> "Numbers":
        warnings = warnings + judgement.warnings
        summary = result.summary() | {"warnings": [*dict.fromkeys(warnings + result.warnings)]} | judgement.as_json()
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
