"""From a table's columns to the long form, with one entry for each value."""

from dataclasses import replace

import numpy as np

from processing.arrays import Array

from ....errors import InputError
from ....scanfile.table_section import TableSection
from ..columns import LENGTHS, UNITS, Column, unit_of
from ..reading import Reading
from . import looks
from .advice import Unclear
from .grid import Grid
from .guesses import guess_the_rest
from .headings import NAMED
from .matrices import resolve_numbers
from .places import check_left_out, coordinates_of
from .polarisation_words import pol_or_component
from .roles import Headings, headings_of, unit_column_of
from .titles import unit_in
from .values import Group, groups_of, in_decibels, value_columns
from .vocabulary import UNIT_WORDS, WATTS


def unrolled(grid: Grid, section: TableSection, is_phase: bool = False) -> Reading:
    """Raises `Unclear` for whatever [table] could settle. With `is_phase`, what seem levels are phases."""
    headings = headings_of(grid, section)
    notes = resolve_numbers(headings, grid, section)
    if is_phase:
        headings |= {place: replace(one, role="magnitude") for place, one in headings.items() if one.is_value}
    notes += guess_the_rest(headings, grid, section)
    groups = groups_of(headings, grid, section)
    level, has_phase = next(iter(groups[0].places.values())), [*groups[0].places] != ["magnitude"]
    places = coordinates_of(headings, grid, {one.role for one in groups[0].fixed}, level, notes)
    is_strict = not has_phase or groups[0].component is not None
    notes += check_left_out(headings, grid, places, level, is_strict)
    notes += _unused_values(headings, groups, grid)

    columns, words = value_columns(groups, headings, grid, section), list[str]()
    for role, place in places.items():
        if role == "pol" and (grid.kinds[place].holds == "text" or not grid.is_numbers(place)):
            values, words = grid.words(place)
        else:
            values = _in_one_unit(grid, place, role)
        unit = headings[place].unit or (unit_in(grid.title, role) if UNITS.get(role) is LENGTHS else None)
        values = values if len(groups) == 1 else values.repeat(len(groups))
        role = "elevation" if headings[place].role == "elevation" else role
        columns[role] = Column(grid.names[place] or f"column {place + 1}", unit, values)
    for place in groups[0].places.values():
        _in_one_unit(grid, place, "magnitude")
    for i, first in enumerate(groups[0].fixed):
        if isinstance(first.value, str):
            words = [str(group.fixed[i].value) for group in groups]
            if first.value in "xy" and "x" not in places:
                raise Unclear("its components are along x and y, and only those of a plane can be")
        numbers, unit = (np.arange(len(groups)), None) if isinstance(first.value, str) else _fixed_at(groups, i)
        columns[first.role] = Column(grid.names[level], unit, np.tile(numbers, len(grid)))
    if groups[0].component is not None:
        codes = np.array([group.component for group in groups], float)
        columns["component"] = Column(grid.names[level], None, np.tile(codes, len(grid)))
    if "elevation" in columns:
        columns["theta"] = _as_theta(columns.pop("elevation"), section)
    if words:
        role, column = pol_or_component(columns.pop("pol"), words, {*columns}, has_phase, section, notes)
        if role in columns:
            raise Unclear(f"both {column.name!r} and the header name components", ignore=[column.name])
        columns[role] = column
    for role, column in columns.items():
        if role != "value" and np.iscomplexobj(column.values):
            raise Unclear(f"{column.name!r} is complex, and cannot be the {role}", columns={role: None})
    if is_phase and "magnitude" in columns:
        columns["phase"] = columns.pop("magnitude")
        columns["phase"] = replace(columns["phase"], unit=columns["phase"].unit or unit_in(grid.title, "phase"))
    return _with_units(Reading(columns, section, notes), headings[level].level == "gain")


def _fixed_at(groups: list[Group], i: int) -> tuple[Array, str | None]:
    """In the first unit that is named."""
    fixed = [group.fixed[i] for group in groups]
    unit, scales = next((one.unit for one in fixed if one.unit), None), UNITS.get(fixed[0].role, {})
    factors = [scales[one.unit] / scales[unit] if one.unit in scales and unit in scales else 1 for one in fixed]
    return np.array([float(one.value) for one in fixed]) * factors, unit


def _in_one_unit(grid: Grid, place: int, role: str) -> Array:
    """That of the first row, where a column of units changes."""
    values = grid.numbers(place)
    if (after := unit_column_of(grid, place)) is None or not grid.varies(after):
        return values
    codes, cells = grid.words(after)
    units = [UNIT_WORDS.get(cell.lower(), "") for cell in cells]
    first, scales = next(filter(None, units)), {} if role == "magnitude" else UNITS.get(role, {})
    is_odd = np.array([unit not in ("", first) and not {unit, first} <= scales.keys() for unit in units])[codes]
    if is_odd.any():
        raise InputError(
            f"{grid.source}, line {grid.line_of(int(is_odd.argmax()))}: the unit of {grid.called(place)} changes to "
            f"{cells[codes[is_odd.argmax()]]}; give all of it in one unit"
        )
    return values * np.array([scales[unit] / scales[first] if unit in scales else 1 for unit in units])[codes]


def _unused_values(headings: Headings, groups: list[Group], grid: Grid) -> list[str]:
    """Where one level was preferred to another. Beside a complex value, a level says nothing more."""
    used = {place for group in groups for place in group.places.values()}
    first = min(used)
    left = [place for place, one in headings.items() if one.is_value and place not in used and grid.varies(place)]
    nameless = [at for at, one in headings.items() if groups[0].fixed and at > first and not one.role]
    if nameless := [place for place in nameless if grid.kinds[place].is_numeric and grid.varies(place)]:
        return [f"{grid.called(nameless[0])} is not named like the other columns of values, and was left out"]
    if not left or len(groups[0].places) == 2 or headings[first].rank == NAMED:
        return []
    return [f"{grid.called(first)} was used, and not {grid.called(left[0])}; else give [table] columns"]


def _as_theta(column: Column, section: TableSection) -> Column:
    unit = _unit("elevation", column, section)
    return Column(column.name, "deg", 90 - column.values * UNITS["elevation"][unit])


def _with_units(reading: Reading, is_gain: bool) -> Reading:
    """Each is settled here, where a doubt can still be met with advice. Powers become decibels."""
    columns, section = reading.columns, reading.section
    for role, column in columns.items():
        if role == "magnitude":
            if (unit := section.units.get("magnitude", column.unit or "").lower()) in (*WATTS, "power"):
                columns[role] = in_decibels(column, unit, is_gain)
                units = {key: one for key, one in section.units.items() if key != role}
                section = section.model_copy(update={"units": units})
                continue
            if not unit and "phase" not in columns and looks.swings_about_zero(column.values):
                raise Unclear(f"{column.name!r} has no unit, and hardly changes if it is in dB", units={role: "dB"})
            if is_gain and not unit:
                if not np.any(column.values < 0):
                    likely = "power" if np.nanmin(column.values) < 0.5 else "dBi"  # most patterns have a null
                    raise Unclear(f'{column.name!r} may be in "dBi" or a ratio, "power"', units={role: likely})
                column = replace(column, unit="dbi")
        if role in UNITS and not np.isnan(column.values).all():
            columns[role] = replace(column, unit=_unit(role, column, section))
    return reading._replace(section=section)


def _unit(role: str, column: Column, section: TableSection) -> str:
    try:
        return unit_of(role, column, section, "")
    except InputError:
        if role == "pol" and "pol" not in section.units and {*looks.finite(column.values).tolist()} <= {0, 1, 2}:
            raise Unclear(
                f"{column.name!r} numbers its polarisations; write them as angles, such as 0 and 90"
            ) from None
        choices = ", ".join((*UNITS[role], *["power", "mw", "w"] * (role == "magnitude")))
        problem = f"{column.name!r} has no unit that suits a {role}, of {choices}"
        raise Unclear(problem, units={role: looks.likely_unit(role, column.values)}) from None
