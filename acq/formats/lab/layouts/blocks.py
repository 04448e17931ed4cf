"""A file of several tables, one under another: for each frequency, polarisation or cut, or levels and then phases."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ....errors import InputError
from ....scanfile.table_section import TableSection
from ...cells import DELIMITERS, holds_nothing
from ..columns import VALUES, Column, in_base_units
from ..reading import Reading
from .header import Layout, Piece
from .headings import Fixed
from .names import cells_of, is_rule
from .polarisation_words import pol_or_component
from .shape import kind_of
from .titles import is_of_phases, settings_in, short

MOST_BLOCKS = 5000


def blocks_of(layout: Layout) -> Iterator[tuple[int, list[str], list[str]]]:
    """The first line's number, the lines above the rows, and the rows. A footer is a last block without rows."""
    body, shape = layout.body, layout.shape
    first, above, rows = body.first_line - layout.title.count("\n") - 1, layout.title.split("\n"), list[str]()
    for at, line in enumerate(body.text[body.start :].split("\n"), body.first_line):
        is_blank = is_rule(line)
        is_row = not holds_nothing(line, DELIMITERS) and line != body.header and shape.is_row(line)
        if rows and not (is_blank or is_row):
            yield first, above, rows
            first, above, rows = at, [], []
        (rows if is_row or (rows and is_blank) else above).append("" if is_blank else line)
    yield first, above, rows


def is_footer(above: list[str], rows: list[str], layout: Layout) -> bool:
    """Words, and not a row that was cut short or damaged. Or a table of something else, such as a summary."""
    filled = [line for line in above if not holds_nothing(line, DELIMITERS)]
    if not rows:
        is_worded = all(re.match(r"[^\w.+-]*[^\W\d]{3}", line) for line in filled)
        return is_worded and layout.shape.kinds[0].holds != "text"
    own = {*cells_of((layout.body.header or "").lower(), layout.shape)} - {""}
    cells = (cells_of(line.lower(), layout.shape) for line in filled)
    is_foreign = bool(own) and not any(own & {*some} for some in cells)
    return (
        is_foreign
        and layout.shape.delimiter != " "
        and has_header(above, layout)
        and not any(map(layout.shape.is_nearly_row, filled))
    )


def has_header(above: list[str], layout: Layout) -> bool:
    """Of its own, and not merely a stray line or a damaged row."""
    shape = layout.shape
    for line in above:
        cells = cells_of(line, shape) if line == layout.body.header or not holds_nothing(line, DELIMITERS) else []
        names = [
            kind_of(cell).holds == "text" for cell, kind in zip(cells, shape.kinds, strict=False) if kind.is_numeric
        ]
        if len(cells) >= shape.filled_width and sum(names) >= 2:
            return True
    return False


def joined(
    blocks: list[tuple[int, list[str], list[str]]],
    layout: Layout,
    section: TableSection,
    read: Callable[[Piece, bool], Reading],
) -> Reading | None:
    """None if nothing sets the blocks apart. `read` takes a block, and whether its values are phases."""
    source, delimiter, titles = layout.body.source, layout.shape.delimiter, [short("\n".join(b[1])) for b in blocks]
    settings = [settings_in(title, delimiter, titles[0]) for title in titles]
    for before, after in pairwise(settings):
        after |= {role: one for role, one in before.items() if role not in after}
    changing = [role for role in settings[-1] if len({one.get(role) for one in settings}) > 1]
    phases = [is_of_phases(title) for title in titles]
    if not changing and len({*phases}) == 1:
        return None
    if len(blocks) > MOST_BLOCKS:
        raise InputError(f"{source} has {len(blocks):,} blocks, and the limit is {MOST_BLOCKS:,}; save one table")
    parts, notes = list[dict[str, Column]](), list[str]()
    header, top = layout.body.header, blocks[0][1]
    head = (
        [header, *(line for line in top[top.index(header) + 1 :] if not line.startswith("#"))] if header in top else []
    )
    is_matrix = bool(header) and layout.shape.is_nearly_row(header or "")
    for (first, above, rows), fixed, is_phase in zip(blocks, settings, phases, strict=True):
        # A block that has only a title takes the first one's header.
        is_headed = has_header(above, layout) or (is_matrix and any(map(layout.shape.is_nearly_row, above)))
        lines = above if is_headed or above is top else head
        piece = Piece(source, "\n".join([*lines, *rows]), first + len(above) - len(lines), delimiter == "\t")
        reading = read(piece, is_phase)
        notes += reading.notes
        columns = _in_common_units(reading, source)
        if any(role not in fixed or role in columns for role in changing if role != "frequency" or role not in columns):
            raise InputError(f"{source}, line {first}: the blocks are not all titled alike; save them as one table")
        columns |= _constants(fixed, changing, columns, section, notes)
        if not is_phase:
            parts.append(columns)
        elif not _attach_phases(columns, parts):
            raise InputError(f"{source}, line {first}: this block of phases has no block of levels at the same places")
    if len({frozenset(part) for part in parts}) > 1:
        raise InputError(f"{source} has blocks with different columns; save each as a file of its own")
    columns = {
        role: Column(one.name, one.unit, np.concatenate([part[role].values for part in parts]), one.paired)
        for role, one in parts[0].items()
    }
    units = {role: unit for role, unit in reading.section.units.items() if role == "magnitude"}
    return Reading(columns, section.model_copy(update={"units": units}), list(dict.fromkeys(notes)))


def _in_common_units(reading: Reading, source: str) -> dict[str, Column]:
    base = {"frequency": "hz", "x": "m", "y": "m", "z": "m"}
    return {
        role: one
        if role in ("magnitude", "re", "im", "value", "component")
        else Column(one.name, base.get(role, "deg"), in_base_units(role, one, reading.section, source))
        for role, one in reading.columns.items()
    }


def _constants(
    fixed: dict[str, Fixed], changing: list[str], columns: dict[str, Column], section: TableSection, notes: list[str]
) -> dict[str, Column]:
    count, added = len(next(iter(columns.values())).values), {}
    roles = changing + ["frequency"] * ("frequency" in fixed and section.frequency is None)
    for one in (fixed[role] for role in dict.fromkeys(roles) if role not in columns):
        if isinstance(one.value, str):
            coded = Column("the titles", None, np.zeros(count, int))
            has_phase = bool(columns.keys() & {*VALUES} - {"magnitude"})
            role, column = pol_or_component(coded, [one.value], {*columns}, has_phase, section, notes, True)
            added[role] = column
        else:
            role, value = ("theta", 90 - one.value) if one.role == "elevation" else (one.role, one.value)
            added[role] = Column("the titles", one.unit, np.full(count, value))
    if "theta" in added and "angle" in columns:
        added["phi"] = columns.pop("angle")
    elif "phi" in added and "angle" in columns:
        added["theta"] = columns.pop("angle")
    return added


def _attach_phases(phases: dict[str, Column], parts: list[dict[str, Column]]) -> bool:
    places = [role for role in phases if role not in VALUES]
    for part in parts:
        is_open = part.keys() == phases.keys() - {"phase"} | {"magnitude"}
        if is_open and all(np.array_equal(part[one].values, phases[one].values, equal_nan=True) for one in places):
            part["phase"] = phases["phase"]
            return True
    return False
