"""Which columns hold the values, in groups that each give one value for each row."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from processing.arrays import Array

from ....scanfile.table_section import TableSection
from ..columns import UNITS, VALUES, Column
from ..components import PAIRS, Component
from .advice import Unclear
from .grid import Grid
from .headings import NAMED, PLAIN, Fixed
from .roles import Headings, absent
from .vocabulary import VOLTS, WATTS

FAMILIES = (("re", "im"), ("magnitude", "phase"), ("value",), ("magnitude",))  # the most telling first


class Group(NamedTuple):
    fixed: tuple[Fixed, ...]
    component: Component | None
    places: dict[str, int]  # by role


def groups_of(headings: Headings, grid: Grid, section: TableSection) -> list[Group]:
    named = {one.role for one in headings.values() if one.is_value and one.rank == NAMED}
    present = {one.role for one in headings.values()}
    is_complex = any({*family} <= present for family in FAMILIES[:2])
    for role, key in section.columns.items():
        if role in VALUES and role not in named and not is_complex:
            raise Unclear(f"{absent(grid, key)}, as [table] columns has it", columns={role: None})
    for family in FAMILIES:
        if (not named or named & {*family}) and (groups := _complete(family, headings, grid, section)):
            return _one_kind(groups, headings)
    place, lone = next((place, one) for place, one in headings.items() if one.is_value)
    free = [at for at, one in headings.items() if at > place and not one.role and grid.kinds[at].is_numeric]
    other = {"re": "im", "im": "re", "phase": "magnitude"}.get(str(lone.role), "magnitude")
    guess = {other: grid.key_of(free[0])} if free else {str(lone.role): None, "magnitude": grid.key_of(place)}
    raise Unclear(f"{grid.called(place)} has no {other} to go with it", columns=guess)


def value_columns(groups: list[Group], headings: Headings, grid: Grid, section: TableSection) -> dict[str, Column]:
    """Row by row, and within a row group by group."""
    columns, volts = {}, _volts(groups, headings)
    for role, first in groups[0].places.items():
        places = [group.places[role] for group in groups]
        units = {headings[place].unit for place in places} - {None}
        unit = headings[first].unit or next(iter(units), None)
        parts = [grid.numbers(place) for place in places]
        if role != "phase" and units and units <= VOLTS.keys():
            parts = [
                one * (VOLTS[headings[at].unit or str(unit)] / volts) for one, at in zip(parts, places, strict=True)
            ]
            unit = "lin"
        elif (
            len(units) > 1
            and not units <= {"db", "dbi"}
            and len({UNITS["phase"].get(one or "", one) for one in units}) > 1
        ):
            raise Unclear(f"its columns of {role} are in different units, {' and '.join(sorted(map(str, units)))}")
        values = parts[0] if len(parts) == 1 else np.column_stack(parts).ravel()
        is_paired = len(groups[0].places) == 2 and bool(groups[0].fixed or section.components)
        columns[role] = Column(grid.names[first] or f"column {first + 1}", unit, values, is_paired)
    return columns


def in_decibels(column: Column, unit: str, is_gain: bool) -> Column:
    """From watts, or from a ratio of powers."""
    if np.any(column.values < 0):
        raise Unclear(f"{column.name!r} is below zero in places, so it is not a power", units={"magnitude": "dB"})
    with np.errstate(divide="ignore", over="ignore"):
        level: Array = np.maximum(10 * np.log10(column.values * WATTS.get(unit, 1.0)), -400)
    return Column(column.name, "dbm" if unit in WATTS else "dbi" if is_gain else "db", level, column.paired)


def _volts(groups: list[Group], headings: Headings) -> float:
    """The unit of the first column, to which the others are brought."""
    units = (headings[place].unit for group in groups for place in group.places.values())
    return next((VOLTS[unit] for unit in units if unit in VOLTS), 1.0)


def _complete(family: tuple[str, ...], headings: Headings, grid: Grid, section: TableSection) -> list[Group]:
    found: dict[tuple[tuple[Fixed, ...], Component | None], dict[str, int]] = {}
    for role in family:
        places = [place for place, one in headings.items() if one.role == role]
        if role == "magnitude" and not any(headings[place].fixed or headings[place].rank == NAMED for place in places):
            # A level that never changes is the transmitter's, if another does.
            is_live = [grid.varies(place) or headings[place].component is not None for place in places]
            places = [place for place, flag in zip(places, is_live, strict=True) if flag] or places
        best = min((headings[place].rank for place in places), default=NAMED)
        for place in places:
            one = headings[place]
            if one.rank != best and not (best != NAMED and _is_another_part(place, places, best, headings)):
                continue
            is_stated = one.rank == NAMED and section.polarisation is not None and not section.components
            group = found.setdefault((one.fixed, None if is_stated else one.component), {})
            if role in group:
                raise _either(grid, group[role], place, role, headings)
            group[role] = place
    groups = [Group(*key, places) for key, places in found.items() if len(places) == len(family)]
    for (fixed, component), places_of in found.items():
        if fixed and len(places_of) < len(family) and any(one.component is component and one.fixed for one in groups):
            lone = next(iter(places_of.values()))
            raise Unclear(f"{grid.called(lone)} has no partner, as the other columns have", ignore=[grid.key_of(lone)])
    return groups


def _is_another_part(place: int, places: list[int], best: float, headings: Headings) -> bool:
    """Of the field, and of a kind of which no better name has anything, as Eφ beside "Gain"."""
    if len(places) > 100:
        return False
    kind = (headings[place].component is None, bool(headings[place].fixed))
    ranks = [headings[at].rank for at in places if (headings[at].component is None, bool(headings[at].fixed)) == kind]
    return headings[place].rank == min(ranks) > best


def _either(grid: Grid, first: int, second: int, role: str, headings: Headings) -> Unclear:
    problem = f"both {grid.called(first)} and {grid.called(second)} could be the {role}"
    one, other = headings[first], headings[second]
    if not one.fixed and one.component is None:
        return Unclear(problem, columns={role: grid.key_of(first)})
    if one.label != other.label and one.component is None:
        return Unclear(problem, columns={role: one.label})
    seen, again = set[object](), []
    for place, heading in headings.items():
        key = (heading.role, heading.rank, heading.fixed, heading.component)
        again += [place + 1] * (heading.is_value and key in seen)
        seen.add(key)
    return Unclear(problem, ignore=again) if len(again) <= 40 else Unclear(f"{problem}; export one variation")


def _one_kind(groups: list[Group], headings: Headings) -> list[Group]:
    """All of them fix the same coordinates, and all or none name a component."""

    def kind(group: Group) -> tuple[tuple[str, ...], bool]:
        return tuple(one.role for one in group.fixed), group.component is not None

    def merit(one: tuple[tuple[str, ...], bool]) -> tuple[bool, bool, int]:
        some = [group for group in groups if kind(group) == one]
        components, ranks = {group.component for group in some}, {headings[at].rank for at in some[0].places.values()}
        is_whole = Component.TOTAL in components or any({*pair} <= components for pair in PAIRS)
        is_plain = len(some[0].places) == 2 and max(ranks) <= PLAIN
        return is_plain, is_whole or not one[1], len(some)

    best = max(Counter(map(kind, groups)), key=merit)
    return sorted((group for group in groups if kind(group) == best), key=lambda group: min(group.places.values()))
