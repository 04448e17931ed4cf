"""The rows of a table as arrays. This reader defines the result, and `quick_rows` must agree with it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from processing.arrays import Array
from processing.wording import counted

from ..errors import InputError
from .cells import LONGEST_LINE, Body, Convert, holds_nothing, number, split
from .quick_rows import read_quickly

PART_CHARACTERS = 4_000_000  # an odd row slows only its own part
QUICK_FROM_CHARACTERS = 300_000  # below this, loading pandas costs more than it saves
QUICK_COLUMNS = 500  # pandas spends as long on a column as the slow reader on some hundreds of cells


class RowError(InputError):
    """A line among the rows is not one of them."""


@dataclass(frozen=True, eq=False)
class Rows:
    columns: dict[int, Array]  # by place
    lines: Array  # of each row, in the file
    problems: dict[int, str]  # the first in each column, which matters only if that column is used

    def column(self, place: int) -> Array:
        if place in self.problems:
            raise RowError(self.problems[place])
        return self.columns[place]


def read_rows(body: Body, converters: Mapping[int, Convert | None]) -> Rows:
    """The columns at the places of `converters`. One without a converter holds plain numbers."""
    parts, lines, problems = [], [], dict[int, str]()
    line, is_worth_it = body.first_line, len(body.text) >= QUICK_FROM_CHARACTERS and len(body.names) <= QUICK_COLUMNS
    for text in _parts(body):
        quick = read_quickly(text, body, converters) if is_worth_it else None
        columns, rows, count = quick or _read_slowly(text, line, body, converters, problems)
        parts.append(columns)
        lines.append(rows + line)
        line += count
    if not sum(map(len, lines)):
        raise InputError(f"{body.source} has a header but no rows")
    columns = {place: np.concatenate([part.pop(place) for part in parts]) for place in converters}
    return Rows(columns, np.concatenate(lines), problems)


def _parts(body: Body) -> Iterator[str]:
    """Whole lines, without the last line feed."""
    start, end = body.start, len(body.text) - body.text.endswith("\n")
    while start < end:
        stop = body.text.find("\n", start + PART_CHARACTERS, end)
        stop = end if stop < 0 else stop
        yield body.text[start:stop]
        start = stop + 1


def _read_slowly(
    text: str, first_line: int, body: Body, converters: Mapping[int, Convert | None], problems: dict[int, str]
) -> tuple[dict[int, Array], Array, int]:
    """The columns, the line of each row within `text`, and how many lines that has."""
    lines, width = text.split("\n"), len(body.names)
    rows, places = [], []
    for at, line in enumerate(lines):
        if holds_nothing(line, body.delimiter) or line == body.header:
            continue
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{body.source}, line {first_line + at} has {len(line):,} characters, and a line may have "
                f"{LONGEST_LINE:,}; save fewer columns"
            )
        row = split(line, body.delimiter)
        if len(row) != width:
            if len(row) < width - body.optional or any(cell.strip() for cell in row[width:]):
                raise RowError(
                    f"{body.source}, line {first_line + at}: {counted(len(row), 'value')} under {width} columns; "
                    "mend or delete the line"
                )
            row = row[:width] + [""] * (width - len(row))
        rows.append(row)
        places.append(at)
    cells, columns = list(zip(*rows, strict=True)) or [()] * width, {}
    for place, convert in converters.items():
        columns[place], bad = _converted(cells[place], convert, body.delimiter)
        if bad is not None:
            problems.setdefault(
                place,
                f"{body.source}, line {first_line + places[bad]}: {body.names[place] or f'column {place + 1}'} is "
                f"{cells[place][bad].strip()[:40]!r}, which is not a plain number; "
                "write it without units or thousands separators",
            )
    return columns, np.array(places, int), len(lines)


def _converted(cells: Sequence[str], convert: Convert | None, delimiter: str) -> tuple[Array, int | None]:
    """With the first cell that could not be, which is NaN like any other such."""
    if convert is None:
        try:
            return np.array(cells, float), None
        except ValueError:
            convert = partial(number, delimiter=delimiter)
    values, bad = list[complex](), None
    for cell in cells:
        try:
            values.append(convert(cell))
        except ValueError:
            bad = len(values) if bad is None else bad
            values.append(np.nan)
    return np.array(values), bad
