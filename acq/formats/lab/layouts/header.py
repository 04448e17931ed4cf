"""Where a table's rows begin, and which of the lines above them name its columns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....scanfile.table_section import TableSection
from ...cells import DELIMITERS, Body, first_lines, holds_nothing, split
from . import looks
from .headings import ACROSS, heading_of, to_float
from .names import cells_of, is_bare, is_counting, is_rule, is_units, stacked
from .shape import Kind, Shape, kind_of, shape_of

HEAD_LINES, HEAD_CHARACTERS = 600, 8_000_000  # within which the rows must begin
MOST_HEADER_ROWS, LAST_LINES, MOST_OPTIONAL = 3, 8, 20
ENOUGH = 2  # names that mean something, for a line to be surely a header


class NoRows(InputError):
    """There is no table here at all."""


class Piece(NamedTuple):
    """A file's text, a worksheet's, or one block of either."""

    source: str
    text: str
    first_line: int = 1
    is_sheet: bool = False  # its cells are parted by tabs, and surely stand under their names


@dataclass(frozen=True, eq=False)
class Layout:
    body: Body
    shape: Shape
    title: str  # all that is above the rows
    misfit: str = ""  # why what looks like a header cannot be one
    notes: Sequence[str] = ()  # on lines of the title that look like rows


class _Header(NamedTuple):
    merit: tuple[int, int]  # how many names mean something, and how many differ
    first_row: int
    names: list[str]
    line: str | None = None


def layout_of(piece: Piece, section: TableSection) -> Layout:
    head = [one for one in first_lines(piece.text, HEAD_LINES) if one[0] < HEAD_CHARACTERS]
    lines, delimiters = [line for _, line in head], "\t" if piece.is_sheet else DELIMITERS
    # The user's names count only where ours find no header, so that naming a column does not rename the others.
    shape, unnamed = shape_of(lines, piece.source, delimiters), section.model_copy(update={"columns": {}})
    found, merit = _with_shape(piece, head, shape, unnamed)
    if merit < ENOUGH and section.columns:
        found, merit = _with_shape(piece, head, shape, section)
    if merit < ENOUGH and (last := shape_of(lines[-LAST_LINES:], piece.source, delimiters)):  # under a longer title
        with suppress(NoRows):
            other, merit = _with_shape(piece, head, last, section)
            return other if merit >= ENOUGH and not other.notes else found
    return found


def _with_shape(
    piece: Piece, head: list[tuple[int, str]], shape: Shape | None, section: TableSection
) -> tuple[Layout, int]:
    """With the count of its names that mean something."""
    lines = [line for _, line in head]
    filled = [at for at, line in enumerate(lines) if not holds_nothing(line, DELIMITERS)]
    is_row = _rows_among([lines[at] for at in filled], shape) if shape else []
    starts = [at for i, at in enumerate(filled) if is_row and is_row[i] and not (i and is_row[i - 1])]
    if shape is None or not starts:
        raise NoRows(
            f"{piece.source} has no rows of two or more numbers in its first {HEAD_LINES} lines; "
            "a table needs a position and a value in each row"
        )
    headers = [one for start in starts[:10] for one in _headers(lines, start, shape, section)]
    fitting = [one for one in headers if _fits(one.names, shape, section)]
    best = max(fitting, key=lambda one: one.merit, default=None)
    misfit = ""
    if best is None or best.merit[0] < ENOUGH:
        start = next((at for at in starts if all(islice(is_row, (i := filled.index(at)), i + 3))), starts[0])
        near = [one for one in fitting if one.first_row == start and not shape.is_nearly_row(one.line or "")]
        best = max(near, key=lambda one: one.merit[0], default=_Header((0, 0), start, []))
        best = _numbers_as_header(lines, start, shape, section) or best
        odd = next((one for one in headers if one.merit[0] >= ENOUGH and one.first_row == start), None)
        if odd and not best.names and shape.delimiter != " ":
            misfit = f"the header names {len(odd.names)} columns, and the rows have {shape.filled_width}"
    at = best.first_row
    start = head[at][0] if at < len(head) else len(piece.text)
    body = Body(piece.source, piece.text, start, piece.first_line + at, shape.delimiter, best.names, best.line)
    above = sum(flag for line, flag in zip(filled, is_row, strict=True) if line < at - 1)
    notes = [f"{above} rows of numbers above the header were left out"] * (above > 1)
    if not best.names and at - 1 in filled and shape.is_nearly_row(lines[at - 1]):
        notes.append(f"line {piece.first_line + at - 1} is not a row like the others, and was taken for a title")
    return Layout(with_names(body, best.names, shape), shape, "\n".join(lines[:at]), misfit, notes), best.merit[0]


def with_names(body: Body, names: list[str], shape: Shape) -> Body:
    """A column without a name may take one from its cells, as in "RSSI: -40 dBm"."""
    width = max([shape.filled_width, *(place + 1 for place, name in enumerate(names) if name)])
    names = (names + [""] * width)[:width]
    for place, kind in enumerate(shape.kinds[:width]):
        names[place] = names[place] or kind.prefix.strip(":= ")
    last_number = max(place for place, kind in enumerate(shape.kinds) if kind.is_numeric)
    return replace(
        body, names=names, optional=0 if shape.delimiter == " " else min(width - last_number - 1, MOST_OPTIONAL)
    )


def _rows_among(lines: list[str], shape: Shape) -> list[bool]:
    """A long run of wide rows is not looked at to its end."""
    flags, cells = list[bool](), 0
    for line in lines:
        flags.append((cells > 20_000 and all(flags[-3:]) and len(flags) >= 3) or shape.is_row(line))
        cells += len(shape.kinds)
    return flags


def _headers(lines: list[str], start: int, shape: Shape, section: TableSection) -> Iterator[_Header]:
    """The nearest first. Between a header and its rows may be comments, rules, units, a subtitle and damaged rows."""
    above = [at for at in range(start - 1, -1, -1) if not is_rule(lines[at])]
    units, first_row, subtitles = list[str](), start, 0
    for i, at in enumerate(above):
        cells = cells_of(lines[at], shape)
        is_comment = holds_nothing(lines[at], DELIMITERS) or lines[at].startswith(("!", "%"))
        if shape.is_row(lines[at]) and not is_comment:
            return
        is_damaged = i + 1 < len(above) and shape.is_nearly_row(lines[at]) and shape.is_row(lines[above[i + 1]])
        if is_damaged and not is_counting(cells_of(lines[above[i + 1]], shape)):
            return
        for count in range(1, min(MOST_HEADER_ROWS, len(above) - i) + 1):
            rows = [cells_of(lines[one], shape) for one in above[i : i + count][::-1]]
            if (names := stacked(rows, units, section)) is None:
                break
            merit = _merit(names, section, has_numbers=not subtitles)
            if not (count == 1 and is_units(cells) and i + 1 < len(above) and _names_more(lines[above[i + 1]], shape)):
                yield _Header(merit, first_row, names, lines[at])
        if is_units(cells) and not units:
            units = cells
        elif not is_comment and not subtitles and shape.is_nearly_row(lines[at]):
            first_row = at
        elif (subtitles := subtitles + (not is_comment)) > 1 or i > 50:
            return


def _names_more(line: str, shape: Shape) -> bool:
    return sum(map(bool, cells_of(line, shape))) >= ENOUGH


def _merit(names: list[str], section: TableSection, has_numbers: bool = True) -> tuple[int, int]:
    """Numbers count if they run one way, as frequencies or angles do and the cells of a title or a row seldom do."""
    headings = [heading_of(name, section) for name in names]
    is_indexed = len(names) > 2 and not headings[1].fixed  # a data frame's index may have a number for a name
    numbers = [float(one.value) for found in headings[is_indexed:] for one in found.fixed if one.role == ACROSS]
    is_balanced = len({*Counter(numbers).values()}) == 1  # each comes once, or as often as the others
    counts = has_numbers and len(numbers) > 1 and is_balanced and _runs_one_way([*dict.fromkeys(numbers)])
    meant = [one for one in headings if one.role and (counts or ACROSS not in [fixed.role for fixed in one.fixed])]
    return len(meant), len({*meant})


def _runs_one_way(numbers: list[float]) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(numbers)
    return bool(np.all(steps > 0) or np.all(steps < 0))


def _fits(names: list[str], shape: Shape, section: TableSection) -> bool:
    """Rows may stop short of names that are of no use, or of a phase."""
    if shape.delimiter == " ":
        return len(names) == len(shape.kinds)
    beyond = [heading_of(name, section).role for name in names[len(shape.kinds) :]]
    is_wide_enough = len(names) >= shape.filled_width and not any(names[len(shape.kinds) + MOST_OPTIONAL :])
    return is_wide_enough and sum(map(bool, names)) > 1 and {*beyond} <= {None, "phase"}


def _numbers_as_header(lines: list[str], start: int, shape: Shape, section: TableSection) -> _Header | None:
    """A matrix whose corner is empty, or whose first row steps evenly or is said by the user to be its header."""
    cells = [cell.strip() for cell in split(lines[start], shape.delimiter)][: shape.filled_width]
    corner = next(place for place, kind in enumerate(shape.kinds) if kind.is_numeric)
    numbers = cells[corner + 1 :]
    if len(cells) <= corner or not all(map(is_bare, numbers)):
        return None
    is_axis = looks.is_axis([to_float(one) for one in numbers if kind_of(one) == Kind("number")])
    names = [""] * (corner + 1) + numbers
    if kind_of(cells[corner]).holds != "nothing" and section.across is None and not is_axis:
        return None
    return _Header(merit, start + 1, names, lines[start]) if (merit := _merit(names, section))[0] >= ENOUGH else None
