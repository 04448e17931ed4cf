"""Each column's heading, from its name, from its cells, and from what [table] says of it."""

import re
from dataclasses import replace

import numpy as np

from ....errors import suggest
from ....scanfile.table_section import TableSection
from ...cells import number
from ..columns import UNITS, VALUES
from ..components import Component
from .advice import Unclear
from .grid import Grid
from .headings import ACROSS, GUESSED, LOOSE, NAMED, Heading, as_role, heading_of
from .vocabulary import COMPONENTS, UNIT_WORDS, VOLTS, WATTS, words_in

Headings = dict[int, Heading]  # by place


def headings_of(grid: Grid, section: TableSection) -> Headings:
    """Of the columns that may be used. The grid keeps only the rows that [table] where asks for."""
    grid.keep(slice(None))
    grid.keep(_wanted_rows(grid, section))
    ignored = {place for key in section.ignore for place in _places(grid, key, "ignore")}
    places = [place for place in grid.places if grid.is_listed(place) and place not in ignored]
    headings = {place: _by_cells(heading_of(grid.names[place], section), grid, place, section) for place in places}
    _take_units_from_columns(headings, grid, section)
    _take_polarisations_on_a_sphere(headings, section)
    for role, key in section.columns.items():
        for place in headings.keys() & grid.places_of(key):
            headings[place] = _named(headings[place], role, grid.kinds[place].holds == "complex")
    for word, keys in section.components.items():
        roles = (
            ("magnitude",) if len(keys) == 1 else ("re", "im") if section.pairs == "re-im" else ("magnitude", "phase")
        )
        for part, key in zip(roles, keys, strict=True):
            for place in headings.keys() & _places(grid, key, "components"):
                headings[place] = replace(
                    _named(headings[place], part, grid.kinds[place].holds == "complex"),
                    component=Component[word.upper()],
                )
    return headings


def absent(grid: Grid, key: str | int) -> str:
    if isinstance(key, int):
        return f"there is no column {key}"
    close = suggest(key, grid.names[:100])
    return f"no column is called {key!r}" + (f" ({close})" if close.startswith("did") else "")


def _places(grid: Grid, key: str | int, setting: str) -> list[int]:
    if not (places := grid.places_of(key)):
        raise Unclear(f"{absent(grid, key)}; mend [table] {setting}", **{setting: None})
    return places


def _named(heading: Heading, role: str, is_complex: bool = False) -> Heading:
    role = "value" if is_complex and role in VALUES else "magnitude" if role == "value" else role
    fixed = tuple(one for one in heading.fixed if one.role != ACROSS)
    return as_role(replace(heading, fixed=fixed), role)


def _by_cells(heading: Heading, grid: Grid, place: int, section: TableSection) -> Heading:
    kind = grid.kinds[place]
    if kind.suffix:
        heading = _with_unit(heading, kind.suffix, section)
    if heading.role == "frequency" and heading.rank == LOOSE + 0.5 and section.frequency and not grid.varies(place):
        return Heading(label=heading.label)  # a bare unit says less than [table] does
    if kind.holds == "complex":
        return replace(
            heading,
            role="value"
            if heading.is_value or (heading.role is None and not re.search(r"s\d\d", heading.label.lower()))
            else None,
        )
    if heading.role == "value":  # which is of real numbers here
        return replace(heading, role="magnitude", rank=LOOSE + 0.9)
    if kind.holds != "text" or heading.role == "pol" or heading.rank == NAMED:
        return heading
    is_open = heading.role is None and "pol" not in section.columns and grid.is_worded(place) and grid.varies(place)
    if is_open and not {"plane", "cut", "axis", "scan"} & {*words_in(heading.label)}:
        cells = [words_in(cell) for cell in grid.words(place)[1]]
        if all(
            words and words[-1] in (*COMPONENTS, "pol") and words not in (["left"], ["right"], ["theta"], ["phi"])
            for words in cells
        ):
            return Heading("pol", rank=GUESSED, label=heading.label)
    has_digits = any(letter.isdigit() for cell in grid.sample(place) for letter in cell)
    return heading if has_digits and (heading.rank < LOOSE - 0.5 or heading.is_value) else Heading(label=heading.label)


def _with_unit(heading: Heading, text: str, section: TableSection) -> Heading:
    found = heading_of(f"{heading.label} ({text})", section)
    role = heading.role if heading.role and heading.role not in ("any", "value") else found.role
    if role is None and found.unit in UNITS["frequency"] and "frequency" not in section.columns:
        return Heading("frequency", found.unit, GUESSED, heading.label)
    rank = heading.rank if heading.role else found.rank
    return replace(heading, role=role, unit=found.unit, rank=rank, level=heading.level or found.level)


def unit_column_of(grid: Grid, place: int) -> int | None:
    """The next column, if it holds nothing but units, perhaps after a gap."""
    after = next((one for one in grid.places[place + 1 : place + 3] if grid.is_listed(one)), None)
    if after is None or not grid.kinds[place].is_numeric or not grid.is_worded(after):
        return None
    cells = [cell.lower() for cell in grid.words(after)[1] if cell]
    return (
        after
        if cells and all(cell in UNIT_WORDS for cell in cells) and "pol" not in grid.names[after].lower()
        else None
    )


def _take_units_from_columns(headings: Headings, grid: Grid, section: TableSection) -> None:
    for place in list(headings):
        if place in headings and (after := unit_column_of(grid, place)) is not None:
            word, role = next(filter(None, grid.words(after)[1])), headings[place].role or ""

            if role not in UNITS or _suits(UNIT_WORDS[word.lower()], role):
                headings[place] = _with_unit(headings[place], word, section)
                headings.pop(after, None)
    # One column of units, away from its values, is theirs if it can be no other's.
    for place in [place for place in headings if grid.is_worded(place) and not grid.varies(place)][:20]:
        unit = UNIT_WORDS.get(grid.words(place)[1][0].lower())
        lacking = [at for at, one in headings.items() if unit and not one.unit and _suits(unit, one.role)]
        if len(lacking) == 1 and headings[lacking[0]].role in ("frequency", *VALUES):
            headings[lacking[0]] = _with_unit(headings[lacking[0]], str(unit), section)


def _take_polarisations_on_a_sphere(headings: Headings, section: TableSection) -> None:
    """Beside two angles, Gain H and Gain V cannot be two cuts."""
    if len({one.role for one in headings.values()} & {"angle", "theta", "phi", "elevation"}) < 2:
        return
    for place, one in headings.items():
        if one.role is None and (found := heading_of(f"pol {one.label}", section)).is_value and found.fixed:
            headings[place] = replace(found, label=one.label)


def _wanted_rows(grid: Grid, section: TableSection) -> np.ndarray | slice:
    if not section.where:
        return slice(None)
    wanted = np.ones(len(grid), bool)
    for key, value in section.where.items():
        place = _places(grid, int(key) if key.isdecimal() and not grid.places_of(key) else key, "where")[0]
        if grid.kinds[place].holds == "text":
            codes, words = grid.words(place)
            wanted &= np.array([word.lower() == str(value).lower() for word in words])[codes]
        else:
            try:
                wanted &= grid.numbers(place) == number(str(value), ";")
            except ValueError:
                wanted[:] = False
        if not wanted.any():
            raise Unclear(f"no row has {value!r} in {grid.called(place)}; mend [table] where", where=None)
    return wanted


def _suits(unit: str, role: str | None) -> bool:
    return unit in UNITS.get(role or "", ()) or (role == "magnitude" and unit in (*WATTS, *VOLTS))
