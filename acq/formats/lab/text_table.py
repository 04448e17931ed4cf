"""A lab's own table, in any of the layouts that people use."""

import warnings
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..rows import RowError
from .geometry import to_samples
from .layouts.advice import NEEDS, PLACEHOLDERS, Advice, Unclear, advice
from .layouts.blocks import blocks_of, has_header, is_footer, joined
from .layouts.grid import Grid
from .layouts.header import Layout, Piece, layout_of
from .layouts.leftovers import POSITIONS
from .layouts.regions import turned, unwrapped, within_lines, without_total
from .layouts.titles import distance_in, frequency_in, short
from .layouts.unrolling import unrolled
from .reading import Reading

MOST_TRIALS = 3


def read_text_table(piece: Piece, section: TableSection) -> Reading:
    """Lines above the header may give the unit of a length, the distance and the frequency."""
    # Columns are looked at before it is known what they hold, and may be empty or absurd.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        try:
            return _read(piece, section)
        except Advice as first:
            raise _tried(first, piece, section) from None


def _tried(first: Advice, piece: Piece, section: TableSection) -> InputError:
    """A section is shown only if it takes the whole file to samples."""
    keys = first.keys
    for _ in range(MOST_TRIALS):
        try:
            reading = _read(piece, TableSection.model_validate(keys))
            missing = _missing(reading)
            if reading.columns.keys() & {*POSITIONS}:  # a lone sweep takes its position from its name
                filled = reading.section.model_dump(exclude_unset=True) | {key: PLACEHOLDERS[key] for key in missing}
                to_samples(reading.columns, TableSection.model_validate(filled), "it")
            return Advice(first.found, keys, section, missing)
        except Advice as further:
            keys = further.keys
        except RowError as error:
            return error
        except InputError as error:
            return InputError(f"{first.found}Read in the likeliest way, {str(error).splitlines()[0]}")
    return InputError(first.found + NEEDS)


def _missing(reading: Reading) -> list[str]:
    columns = reading.columns
    is_near = "z" in columns if "x" not in columns else not ("z" in columns and np.nanmin(columns["z"].values) > 0)
    needed = {"frequency": "frequency" not in columns, "distance": is_near}
    return [key for key, is_needed in needed.items() if is_needed and getattr(reading.section, key) is None]


def _read(piece: Piece, section: TableSection) -> Reading:
    layout = without_total(layout_of(within_lines(unwrapped(piece), section), section))
    if other := turned(layout, section):
        layout = layout_of(other, section)
    try:
        reading = _in_blocks(layout, section) if _may_have_blocks(layout) else None
        reading = reading or _whole(layout, section)
    except RowError as error:
        if (reading := _in_blocks(layout, section, is_broken=True)) is None:
            raise _second_table(layout, section) or error from None
    said = _said_by_title(layout, reading)
    notes = [f"the frequency, {said['frequency'] / 1e9:g} GHz, was taken from the title"] if "frequency" in said else []
    return Reading(reading.columns, reading.section.model_copy(update=said), [*reading.notes, *layout.notes, *notes])


def _whole(layout: Layout, section: TableSection, is_phase: bool = False) -> Reading:
    grid = Grid(layout)
    try:
        return unrolled(grid, section, is_phase)
    except Unclear as unclear:
        grid.require_numbers()
        raise advice(unclear, grid, section, partial(unrolled, grid, is_phase=is_phase)) from None


def _said_by_title(layout: Layout, reading: Reading) -> dict[str, float]:
    title, section = short(layout.title), reading.section
    said = {"distance": distance_in(title), "frequency": "frequency" not in reading.columns and frequency_in(title)}
    return {key: value for key, value in said.items() if value and getattr(section, key) is None}


def _second_table(layout: Layout, section: TableSection) -> InputError | None:
    blocks = list(islice(blocks_of(layout), 2))
    if len(blocks) < 2 or not blocks[1][2] or not has_header(blocks[1][1], layout):
        return None
    first = max(blocks[0][0], 1)
    keys = section.model_dump(exclude_unset=True) | {"lines": [first, blocks[1][0] - 1]}
    found = (
        f"{layout.body.source} has another table from line {blocks[1][0]} on, and no title says that it is of another "
        "frequency, polarisation or cut. One table can be picked by its lines.\n"
    )
    return Advice(found, keys, section)


def _may_have_blocks(layout: Layout) -> bool:
    """Comments and a repeated header are passed over among the rows, but may begin another table."""
    text, start, header = layout.body.text, layout.body.start, layout.body.header
    return text.find("#", start) >= 0 or bool(header and text.find(header, start) >= 0)


def _in_blocks(layout: Layout, section: TableSection, is_broken: bool = False) -> Reading | None:
    def read(piece: Piece, is_phase: bool) -> Reading:
        return _whole(layout_of(piece, section), section, is_phase)

    blocks, notes = list(blocks_of(layout)), []
    while len(blocks) > 1 and is_footer(*blocks[-1][1:], layout):
        first = blocks.pop()[0]
        notes = [f"what follows from line {first} on is not part of the table, and was left out"]
    if not blocks[-1][2]:
        return None
    try:
        reading = joined(blocks, layout, section, read) if len(blocks) > 1 else None
    except Unclear as unclear:
        cure = "".join(f'; give [table] {key} = "{value}", or the other' for key, value in unclear.guess.items())
        raise InputError(f"{layout.body.source}: {unclear}{cure}") from None
    if reading is None and is_broken and notes:
        body = layout.body
        kept = body.text[body.start :].split("\n")[: first - body.first_line]
        reading = _whole(replace(layout, body=replace(body, text="\n".join(kept), start=0)), section)
    return reading and reading._replace(notes=[*reading.notes, *notes * is_broken])
