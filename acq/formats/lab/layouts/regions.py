"""The part of a text that is the table: some of its lines, or all of them turned on their side."""

from ....errors import InputError
from ....scanfile.table_section import TableSection
from ...cells import holds_nothing, split
from .header import Layout, Piece
from .headings import heading_of
from .leftovers import POSITIONS

MOST_TURNED_ROWS = 30


def within_lines(piece: Piece, section: TableSection) -> Piece:
    if section.lines is None:
        return piece
    first, last = (line - piece.first_line for line in section.lines)
    if not (lines := piece.text.split("\n", min(last + 1, len(piece.text)))[first : last + 1]):
        raise InputError(
            f"{piece.source} has no lines from {section.lines[0]} to {section.lines[1]}; mend [table] lines"
        )
    return piece._replace(text="\n".join(lines), first_line=section.lines[0])


def turned(layout: Layout, section: TableSection) -> Piece | None:
    """Where each quantity has a row, with its name in front."""
    body, kinds = layout.body, layout.shape.kinds
    if kinds[0].holds != "text" or len(kinds) < 5 or len(body.text) > 10**6 or body.text.count("\n") > MOST_TURNED_ROWS:
        return None
    lines = [line for line in body.text.split("\n") if not holds_nothing(line, body.delimiter)]
    rows = [split(line, body.delimiter) for line in lines if layout.shape.is_row(line)]
    roles = [heading_of(row[0], section) for row in rows]
    if not any(one.role in POSITIONS for one in roles) or not any(one.is_value for one in roles):
        return None
    columns = zip(*(row[: layout.shape.filled_width] for row in rows), strict=True)
    return Piece(f"{body.source} (its columns taken for lines)", "\n".join(map("\t".join, columns)), is_sheet=True)
