"""A lab's own table: one row for each value, or one pair of columns for each frequency."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..table import DELIMITERS, HEADER_WITHIN_LINES, read_columns, split
from .columns import ALL_UNITS, LENGTHS, UNITS, VALUES, Column, add_column, meaning, words_of

OTHER_POSITIONS = {"el", "elev", "elevation", "roll", "tilt", "distance", "radius", "channel"}
POLARISATIONS = {"theta": 0.0, "θ": 0.0, "x": 0.0, "phi": 90.0, "φ": 90.0, "y": 90.0}
_FREQUENCY = re.compile(r"(?<![a-z\d.])(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[ _]?([kmg]?hz)?", re.I)
_DISTANCE = re.compile(r"distance\W+(?:to )?(?:aut|antenna|probe)\b[^:(\n]*\((\w+)\)\s*:\s*(\d+(?:[.,]\d+)?)", re.I)


class _Header(NamedTuple):
    at: int  # its last line
    delimiter: str
    names: list[str]


def read_text_table(lines: list[str], source: str, section: TableSection) -> tuple[dict[str, Column], TableSection]:
    """Lines above the header may give the unit of a length, and the distance."""
    at, delimiter, names = _find_header(lines, source, section)
    title, swept = "\n".join(lines[:at]).lower(), _swept(names, section)
    known = {i: found for i, name in enumerate(names) if (found := meaning(name, section))}
    known = {i: found for i, found in known.items() if not swept or found[0] not in ("frequency", *VALUES)}
    words = {i: POLARISATIONS for i, (role, _) in known.items() if role == "pol"}
    values = dict(
        zip(
            [*known, *swept], read_columns(lines, at, delimiter, names, [*known, *swept], source, words)[0], strict=True
        )
    )
    columns: dict[str, Column] = {}
    for i, (role, unit) in known.items():
        in_title = re.search(rf"(?<!\w){role}\s*[(\[]({'|'.join(LENGTHS)})[)\]]", title)
        column = Column(names[i], unit or (in_title and in_title[1]), values[i].repeat(len(swept) // 2 or 1))
        add_column(columns, role, column, source)
    _refuse_other_positions(lines, _Header(at, delimiter, names), {*known}, source)
    if swept:
        first, second = list(swept)[::2], list(swept)[1::2]
        rows = len(values[first[0]])
        columns["frequency"] = Column(names[first[0]], swept[first[0]][1], np.tile([swept[i][0] for i in first], rows))
        for (role, unit), places in zip(_pair(swept, title, section, source), (first, second), strict=True):
            columns[role] = Column(names[places[0]], unit, np.column_stack([values[i] for i in places]).ravel(), True)
    if section.distance is None and (said := _DISTANCE.search(title)) and said[1] in LENGTHS:
        section = section.model_copy(update={"distance": float(said[2].replace(",", ".")) * LENGTHS[said[1]]})
    return columns, section


def _refuse_other_positions(lines: list[str], header: _Header, used: set[int], source: str) -> None:
    """Left out in silence, a second axis would merge several cuts into one."""
    for i, name in enumerate(header.names):
        if i not in used and OTHER_POSITIONS & set(words_of(name)):
            (values,), _ = read_columns(lines, *header, [i], source, {})
            if len(np.unique(values[np.isfinite(values)].round(2))) > 1:
                raise InputError(
                    f"{source}: {name!r} changes from row to row, and is not a coordinate that can be used; "
                    "give θ and φ instead, or one file for each of its values"
                )


def _swept(names: list[str], section: TableSection) -> dict[int, tuple[float, str | None, str]]:
    """The columns named by a frequency, if they come in pairs: its number, its unit, and the rest of the name."""
    found = {}
    for i, name in enumerate(names):
        if match := _FREQUENCY.search(name):
            rest = name.replace(match[0], " ", 1)
            if not words_of(rest) or (meaning(rest, section) or ("",))[0] in VALUES:
                found[i] = (float(match[1].replace(",", ".")), match[2] and match[2].lower(), rest)
    numbers = [one[0] for one in found.values()]
    return found if numbers[::2] == numbers[1::2] else {}


def _pair(
    swept: dict[int, tuple[float, str | None, str]], title: str, section: TableSection, source: str
) -> list[tuple[str, str | None]]:
    named = [meaning(rest, section) for _, _, rest in swept.values()]
    if section.pairs == "db-deg":
        return [("magnitude", "db"), ("phase", "deg")]
    if not section.pairs and named[0] and named[1] and named == named[:2] * (len(named) // 2):
        return [named[0], named[1]]
    if section.pairs or re.search(r"\breal\b.*\bimag", title):
        return [("re", None), ("im", None)]
    raise InputError(f'{source} does not say what each pair of columns is; give [table] pairs = "re-im" or "db-deg"')


def _find_header(lines: list[str], source: str, section: TableSection) -> _Header:
    """Of the lines above a row of numbers, the one whose names mean most."""
    filled = [(at, line[:1_000_000]) for at, line in enumerate(lines[: 2 * HEADER_WITHIN_LINES]) if line.strip(" \t;,")]
    best, best_score = None, 1
    for (at, line), (next_at, below), (_, further) in zip(filled, filled[1:], [*filled[2:], (0, "")], strict=False):
        for delimiter in DELIMITERS:
            names, cells = _names(line, delimiter), split(below, delimiter)
            header = _Header(at, delimiter, names)
            if words_of(below) and set(words_of(below)) <= ALL_UNITS:  # units in a row of their own
                header = _Header(
                    next_at, delimiter, [f"{a} {b}" for a, b in zip(names, cells + [""] * len(names), strict=False)]
                )
                cells = split(further, delimiter)
            if len(cells) < len(names) or 2 * sum(bool(re.match(r'\s*"?[-−+.]?\d', cell)) for cell in cells) < len(
                names
            ):
                continue
            roles = [found[0] for name in header.names if (found := meaning(name, section))]
            score = len(roles) + len(_swept(header.names, section)) if UNITS.keys() & roles else 0
            if score > best_score:
                best, best_score = header, score
    if best is None:
        raise InputError(
            f"{source} has no header that can be used, such as angle_deg, freq_Hz, S21_re, S21_im; "
            "add one, or name its columns as [table] columns in a setup file"
        )
    return best


def _names(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#%! ")
    names = [
        name.strip() for name in split(re.sub(r"\s+([(\[])", r"\1", line) if delimiter == " " else line, delimiter)
    ]
    while names and not names[-1]:
        names.pop()
    return names
