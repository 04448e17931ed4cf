"""Numbers in a header: which coordinate they are of, and what stands under them."""

import re
from dataclasses import replace

import numpy as np

from processing.arrays import Array

from ....scanfile.table_section import TableSection
from ..columns import UNITS
from . import looks
from .advice import Unclear
from .grid import Grid
from .headings import ACROSS, ANY_VALUE, GUESSED, LOOSE, NAMED, PLAIN, Fixed, Heading, heading_of
from .leftovers import POSITIONS, unexplained
from .roles import Headings
from .titles import unit_in

_HALVES = re.compile(r"[\\/|]|\bvs\b\.?")
_WORDS = {"angle": "a turntable's angles", "theta": "θ", "phi": "φ"}


def resolve_numbers(headings: Headings, grid: Grid, section: TableSection) -> list[str]:
    """Gives each number in a name its role, and each column under a bare one. Returns what was assumed."""
    plain = [one for one in headings.values() if one.is_value and not one.fixed and one.role != "phase"]
    numbered = {place: fixed for place, one in headings.items() for fixed in one.fixed if fixed.role == ACROSS}
    if 0 in numbered and 1 not in numbered and 2 in numbered:  # a data frame's index, left of the corner
        del numbered[0], headings[0]
    notes = list[str]()
    if section.across and not numbered:
        notes.append("[table] across has no effect, since the header has no bare numbers")
    is_lone = (
        len(numbered) == 1
        and not section.across
        and all(not headings[at].label and not one.unit for at, one in numbered.items())
    )
    if is_lone or (plain and (len(numbered) < 3 or min(one.rank for one in plain) == NAMED)):
        headings |= {place: Heading(label=grid.names[place]) for place in numbered}
    elif numbered:
        first = next(iter(numbered.values()))
        numbers = np.array([*dict.fromkeys(float(one.value) for one in numbered.values())])
        role, unit = _axis(headings, grid, section, numbers, first.unit, min(numbered), notes)
        for place, old in numbered.items():
            fixed = tuple(
                Fixed(role, old.value, old.unit or unit) if one is old else one for one in headings[place].fixed
            )
            headings[place] = replace(headings[place], fixed=fixed)
    _name_the_values(headings, grid, section)
    return notes


def _axis(
    headings: Headings,
    grid: Grid,
    section: TableSection,
    numbers: Array,
    unit: str | None,
    first: int,
    notes: list[str],
) -> tuple[str, str | None]:
    """The role and unit of the numbers."""
    role, corner_unit = _corner(headings, grid, section, first, numbers)
    role, unit = section.across or role, unit or corner_unit
    rows = {one.role: place for place, one in headings.items() if one.role and grid.kinds[place].is_numeric}
    moving = [one for one in POSITIONS if one in rows and grid.varies(rows[one])]
    is_angular = unit in UNITS["angle"] or (numbers.min() <= 0 and np.ptp(numbers) > 2 * np.pi)
    if role is None and not unit and numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1) and len(numbers) < 30:
        places = [place for place, one in headings.items() if one.fixed and one.fixed[0].value == numbers[0]]
        guess = {str(headings[place].role).replace(ANY_VALUE, "magnitude"): grid.key_of(place) for place in places}
        raise Unclear("its columns of values are merely numbered, and only one set can be used", columns=guess)
    if role is None and not is_angular and "frequency" not in rows and numbers.min() > 0:
        role = "frequency"
    elif role is None and np.abs(numbers).max() <= 2 * looks.FULL_TURN_DEG and "x" not in rows and "y" not in rows:
        # Rows that run past 180° and a header that does too cannot be φ and θ; the corner then names the header.
        role = {(): "angle" if "frequency" in rows else None, ("theta",): "phi", ("phi",): "theta"}.get((*moving,))
        role = None if role in rows or (role == "theta" and numbers.max() > 180) else role
        notes += [f"the numbers in the header are taken for {_WORDS[role]}; else give [table] across"] if role else []
    if role is None:
        raise _unclear(headings, grid, numbers, rows, moving)
    if role == "frequency" and not unit and "frequency" not in section.units and numbers.min() < 1e8:
        unit = unit_in(grid.title, "frequency") or _assumed_unit(numbers, section, notes)
    if role in ("x", "y") and not unit:
        unit = next((headings[rows[one]].unit for one in "xy" if one in rows), None)
    return role, unit


def _assumed_unit(numbers: Array, section: TableSection, notes: list[str]) -> str:
    """Whole numbers that are small enough could be angles, or anything."""
    unit = looks.likely_unit("frequency", numbers)
    if not (numbers.min() > looks.FULL_TURN_DEG if unit == "MHz" else unit == "GHz" and np.any(numbers % 0.5)):
        problem = "have no unit" if section.across else "may be frequencies, but have no unit"
        raise Unclear(f"the numbers in the header {problem}", across="frequency", units={"frequency": unit})
    notes.append(f"the numbers in the header are taken for frequencies in {unit}; else give [table] units or across")
    return unit.lower()


def _corner(
    headings: Headings, grid: Grid, section: TableSection, first: int, numbers: Array
) -> tuple[str | None, str | None]:
    """A corner such as "theta \\ phi" names the rows and then the header. One of frequency may name either."""
    before = [place for place in headings if place < first and grid.kinds[place].is_numeric]
    place = max(before, key=lambda at: (bool(headings[at].role or _HALVES.search(grid.names[at])), at), default=None)
    if place is None or headings[place].rank == NAMED:
        return None, None
    halves = [heading_of(half, section) for half in _HALVES.split(grid.names[place])]
    if len(halves) != 2 or not all(one.role in ("frequency", *POSITIONS) for one in halves):
        halves = [headings[place], Heading()]
    down, across, values = *halves, looks.finite(grid.glance(place))
    if not len(values):
        return None, None
    is_turned = down.role == "frequency" and values.min() <= 0 < numbers.min()
    is_turned |= across.role == "frequency" and numbers.min() <= 0 < values.min()
    is_turned |= down.role == "angle" and numbers.min() <= 0 and values.min() > looks.FULL_TURN_DEG
    is_turned |= (down.role, across.role) == ("theta", "phi") and values.max() > 180 >= numbers.max() > 179
    is_turned |= (down.role, across.role) == ("phi", "theta") and numbers.max() > 180 >= values.max() > 179
    down, across = (across, down) if is_turned else (down, across)
    if down.role is None and values.min() >= 1e8 and numbers.min() <= 0:
        down = Heading("frequency", "hz", GUESSED)
    elif down.role is None and is_turned and across.role == "angle":
        down = Heading("frequency", rank=GUESSED)
    headings[place] = down
    return across.role, across.unit


def _unclear(headings: Headings, grid: Grid, numbers: Array, rows: dict[str, int], moving: list[str]) -> Unclear:
    problem = f"it is not clear what the numbers in the header, {numbers[0]:g} to {numbers[-1]:g}, are"
    if "x" in moving or "y" in moving:
        return Unclear(problem, across="y" if "x" in moving else "x")
    place = next(iter([rows[one] for one in moving] or unexplained(headings, grid)), None)
    if place is None:
        return Unclear(problem)
    values, cleared = looks.finite(grid.glance(place)), dict.fromkeys(moving)
    if not moving and values.min() > 0 and not looks.could_be_angles(values):
        return Unclear(problem, across="angle", columns={"frequency": grid.key_of(place)})
    if np.ptp(numbers) > np.ptp(values):
        down = "elevation" if moving == ["elevation"] else "theta"
        return Unclear(problem, across="phi", columns=cleared | {down: grid.key_of(place)})
    across = "elevation" if numbers.min() >= -90 > -numbers.max() - 1 and numbers.min() < 0 else "theta"
    return Unclear(problem, across=across, columns=cleared | {"phi": grid.key_of(place)})


def _name_the_values(headings: Headings, grid: Grid, section: TableSection) -> None:
    """A number that heads two columns heads a pair, whether they stand side by side or in two blocks."""
    under: dict[tuple[Fixed, ...], list[int]] = {}
    for place, one in headings.items():
        if one.is_value and one.fixed and one.component is None:
            under.setdefault(one.fixed, []).append(place)
    is_open = any(one.role == ANY_VALUE for one in headings.values())
    if under and all(len(places) == 2 for places in under.values()) and (is_open or section.pairs):
        if section.pairs == "db-deg":
            pair = [("magnitude", "db"), ("phase", "deg")]
        elif section.pairs or re.search(r"\breal\b.*\bimag", grid.title):
            pair = [("re", ""), ("im", "")]
        else:
            first, second = (np.concatenate([grid.glance(two[i]) for two in under.values()]) for i in (0, 1))
            likely = "re-im" if looks.could_be_parts(first, second) else "db-deg"
            raise Unclear('it does not say what each pair of columns is, "re-im" or "db-deg"', pairs=likely)
        for places in under.values():
            for place, (role, unit) in zip(places, pair, strict=True):
                headings[place] = replace(headings[place], role=role, unit=unit or None, rank=PLAIN)
    said = unit_in(grid.title, "magnitude") if is_open else None
    for place, one in headings.items():
        if one.role == ANY_VALUE:
            headings[place] = replace(one, role="magnitude", unit=one.unit or said, rank=LOOSE + 0.8)
