"""The table of metrics: one row for each input, state and frequency."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from processing.acceptance.verdict import Judgement
from processing.result import Summary

from .sheets import write_sheet

Row = dict[str, Any]


def metric_rows(path: Path | str, result: Summary, judgement: Judgement, warnings: list[str]) -> Iterator[Row]:
    """`warnings` are those of the input, which hold at every frequency."""
    for entry in sorted(result.frequencies, key=lambda entry: entry.freq_hz):
        where = {"input": str(path), "state": result.state, "freq_hz": entry.freq_hz}
        caveats = {"warnings": " | ".join([*warnings, *entry.warnings]) or None}
        yield where | judgement.as_row(entry.freq_hz) | entry._as_row() | caveats


def unsolved_row(path: Path, state: str | None, error: Exception) -> Row:
    return {"input": str(path), "state": state, "warnings": f"error: {error}"}


def write_metrics(path: Path, rows: list[Row]) -> None:
    """Rows may differ in their planes and limits. A column that is new goes before the next that is known."""
    names: list[str] = []
    for own in dict.fromkeys(map(tuple, rows)):
        place = len(names)
        for name in reversed(own):
            if name in names:
                place = names.index(name)
            else:
                names.insert(place, name)
    write_sheet(path, {name: [row.get(name) for row in rows] for name in names}, "metrics")
