"""The part of a text that is the table: some of its lines, or all of them turned on their side."""

import re
from dataclasses import replace

from ....errors import InputError
from ....scanfile.table_section import TableSection
from ...cells import holds_nothing, split
from ...text import HEAD_BYTES
from .header import Layout, Piece
from .headings import heading_of
from .leftovers import POSITIONS

MOST_TURNED_ROWS = 30
_RECORD = re.compile(r'^(?:[^"\n]++|(?<![^,;\t\n])"[^"]{0,200}+"|"[^"\n]*+")++$', re.M)
_SUMMARY = re.compile(r'"?(total|sum|summe|average|mean|max|maximum|min|minimum)\b', re.I)


def unwrapped(piece: Piece) -> Piece:
    """A quoted cell near the top may hold line breaks. Blank lines take their place, so that the count stays."""

    def joined(match: re.Match[str]) -> str:
        return match[0].replace("\n", " ") + "\n" * match[0].count("\n")

    head = piece.text[: piece.text.rfind("\n", 0, HEAD_BYTES) + 1]
    if not any(line.count('"') % 2 for line in head.split("\n")):
        return piece
    return piece._replace(text=_RECORD.sub(joined, head) + piece.text[len(head) :])


def without_total(layout: Layout) -> Layout:
    """Under a column of words, a last row of sums or means would pass for a row."""
    body = layout.body
    tail = body.text[-1000:]
    start = body.text.rfind("\n", 0, len(body.text) - len(tail) + len(tail.rstrip())) + 1
    word = _SUMMARY.match(body.text, start)
    if not word or start <= body.start or layout.shape.kinds[0].holds != "text":
        return layout
    if word[1] in body.text[body.start : start]:  # such as a component's name
        return layout
    notes = [*layout.notes, f"the last row, {word[1]!r}, was left out"]
    return replace(layout, body=replace(body, text=body.text[:start]), notes=notes)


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
