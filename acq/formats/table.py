"""Tables of numbers under a header, as programs and spreadsheets save them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from .cells import DELIMITERS, Body, first_lines, split
from .rows import read_rows
from .text import HEAD_BYTES, decode, replacing

Array = NDArray[Any]
HEADER_WITHIN_LINES = 100
LEVEL = "level_db"  # stands for the complex columns of a table that has no phase


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: dict[str, Array]
    lines: Array  # of each row, in the file

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def require(self, good: Array, problem: str) -> None:
        if not good.all():
            raise InputError(f"{self.name}, line {self.lines[np.argmin(good)]}: {problem}")

    def __getitem__(self, rows: Array) -> "Table":
        return Table(self.name, {name: column[rows] for name, column in self.columns.items()}, self.lines[rows])

    def finite(self, *names: str) -> Array:
        """Columns in which every row must have a number, side by side."""
        for name in names:
            if name not in self:
                raise InputError(f"{self.name}: column {name} is missing; {', '.join(names)} go together")
            self.require(np.isfinite(self.columns[name]), f"{name} has no value; fill it in or delete the row")
        return np.column_stack([self.columns[name] for name in names])

    def complex(self, real: str, imaginary: str) -> Array:
        """NaN where either part is missing."""
        parts = np.column_stack([self.columns[real], self.columns[imaginary]])
        parts[~np.isfinite(parts).all(axis=1)] = np.nan
        return parts.view(complex)[:, 0]

    def amplitudes(self) -> Array:
        self.require(~(self.columns[LEVEL] > 1000), f"{LEVEL} is beyond reason; give it in decibels")
        return 10 ** (self.columns[LEVEL] / 20)


def as_level(amplitudes: Array) -> dict[str, Array]:
    return {LEVEL: 20 * np.log10(np.maximum(np.abs(amplitudes), 1e-20))}


def holds_levels(data: bytes, name: str, complex_column: str) -> bool:
    lines = decode(data[:HEAD_BYTES], name, is_cut_short=True).split("\n")[:HEADER_WITHIN_LINES]
    headers = (_names(line[:100_000], one) for line in lines if "level" in line.lower() for one in DELIMITERS)
    return any({LEVEL, "freq_hz"} <= {*header} and complex_column not in header for header in headers)


def read_table(data: bytes, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The named columns; others are skipped, unless they look like a slip for an optional one."""
    text = decode(data, name)
    starts, lines = zip(*first_lines(text, HEADER_WITHIN_LINES), strict=True)
    at, delimiter, header = _find_header(lines, name, required)
    wanted = [column for column in (*required, *optional) if column in header]
    for column in header:
        if column in wanted and header.count(column) > 1:
            raise InputError(f"{name}, line {at + 1}: there are two columns called {column}; keep one")
        meant = [other for other in optional if other not in header and _resembles(column, other)]
        if column not in wanted and meant:
            raise InputError(f"{name}, line {at + 1}: unknown column {column}; did you mean {meant[0]}?")

    body = Body(name, text, starts[at] + len(lines[at]) + 1, at + 2, delimiter, header, lines[at])
    rows = read_rows(body, dict.fromkeys(map(header.index, wanted)))
    return Table(name, {column: rows.column(header.index(column)) for column in wanted}, rows.lines)


def write_table(path: Path, blocks: Iterator[Mapping[str, Array]]) -> None:
    """Numbers keep every digit, and NaN is left empty."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        for index, block in enumerate(blocks):
            if index == 0:
                file.write(",".join(block) + "\n")
            cells = [[repr(v).removesuffix(".0") if v == v else "" for v in c.tolist()] for c in block.values()]
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _resembles(column: str, known: str) -> bool:
    return (
        len(column) >= 5
        and (known.startswith(column) or suggest(column, [known]).startswith("did"))
        and (column[:4] == known[:4])
    )


def _names(line: str, delimiter: str) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in split(line.lstrip("#% "), delimiter)]


def _find_header(lines: Sequence[str], name: str, required: Sequence[str]) -> tuple[int, str, list[str]]:
    candidates = (
        (at, delimiter, _names(line[:100_000], delimiter)) for at, line in enumerate(lines) for delimiter in DELIMITERS
    )
    at, delimiter, header = max(candidates, key=lambda candidate: len(set(required) & set(candidate[2])))
    missing = [column for column in required if column not in header]
    if len(missing) == len(required):
        raise InputError(f"{name} has no header that can be used; its first line must name {', '.join(required)}")
    if missing:
        raise InputError(
            f"{name}, line {at + 1}: the header lacks {', '.join(missing)}; it needs {', '.join(required)}"
        )
    while not header[-1]:
        header.pop()
    return at, delimiter, header
