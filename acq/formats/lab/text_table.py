"""A lab's own table, in any of the layouts that people use."""

from dataclasses import replace
from functools import partial

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..rows import RowError
from .layouts.advice import Unclear, advice
from .layouts.blocks import blocks_of, is_footer, joined
from .layouts.grid import Grid
from .layouts.header import Layout, Piece, layout_of
from .layouts.titles import distance_in, frequency_in, short
from .layouts.unrolling import unrolled
from .reading import Reading


def read_text_table(piece: Piece, section: TableSection) -> Reading:
    """Lines above the header may give the unit of a length, the distance and the frequency."""
    layout = layout_of(piece, section)
    try:
        reading = _in_blocks(layout, section) if _may_have_blocks(layout) else None
        reading = reading or _whole(layout, section)
    except RowError:
        if (reading := _in_blocks(layout, section, is_broken=True)) is None:
            raise
    said = _said_by_title(layout, reading)
    notes = [f"the frequency, {said['frequency'] / 1e9:g} GHz, was taken from the title"] if "frequency" in said else []
    if layout.rows_above > 2:
        notes.append(f"{layout.rows_above} rows of numbers above the header were left out")
    return Reading(reading.columns, reading.section.model_copy(update=said), [*reading.notes, *notes])


def _whole(layout: Layout, section: TableSection, is_phase: bool = False) -> Reading:
    grid = Grid(layout)
    try:
        return unrolled(grid, section, is_phase)
    except Unclear as unclear:
        grid.require_numbers()
        raise advice(unclear, grid, section, partial(_lacks, grid, is_phase)) from None


def _lacks(grid: Grid, is_phase: bool, section: TableSection) -> list[str]:
    reading = unrolled(grid, section, is_phase)
    columns, said = reading.columns, _said_by_title(grid.layout, reading)
    is_near = ("x" in columns and not ("z" in columns and columns["z"].values.min() > 0)) or (
        "z" in columns and "x" not in columns
    )
    needed = {"frequency": "frequency" not in columns, "distance": is_near}
    return [key for key, is_needed in needed.items() if is_needed and key not in said and not getattr(section, key)]


def _said_by_title(layout: Layout, reading: Reading) -> dict[str, float]:
    title, section = short(layout.title), reading.section
    said = {"distance": distance_in(title), "frequency": "frequency" not in reading.columns and frequency_in(title)}
    return {key: value for key, value in said.items() if value and getattr(section, key) is None}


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
