"""Roles for the columns whose names mean nothing: taken where there is one candidate, and proposed otherwise."""

import re
from typing import Any

import numpy as np

from ....scanfile.table_section import TableSection
from ..columns import UNITS, VALUES
from . import looks
from .advice import Unclear
from .grid import Grid
from .headings import GUESSED, Heading, as_role
from .roles import Headings, absent
from .vocabulary import OTHER_THINGS, words_in

POSITIONS = ("angle", "theta", "phi", "elevation", "step", "scan", "x", "y")


def guess_the_rest(headings: Headings, grid: Grid, section: TableSection) -> list[str]:
    """Fills in an angle and a level, and says so."""
    fixed = {one.role for heading in headings.values() for one in heading.fixed}
    placing = [place for place, one in headings.items() if one.role in POSITIONS]
    is_placed = any(map(grid.varies, placing)) or bool(fixed & {*POSITIONS})
    is_valued = any(one.is_value and one.role != "phase" for one in headings.values())
    is_placed = is_placed or is_one_sweep(headings, grid)
    free = [] if is_placed and is_valued else unexplained(headings, grid)
    angles = [
        place for place in free if _may_be(headings[place], "angle") and looks.could_be_angles(grid.glance(place))
    ]
    is_placed = is_placed or bool(placing and not angles)
    if is_placed and is_valued:
        return []
    levels = [place for place in free if is_placed or place not in angles]
    taken = {} if is_placed else {"angle": angles}
    taken |= {} if is_valued else {"magnitude": levels}
    is_sure = not grid.layout.misfit and not taken.keys() & section.columns.keys()
    is_sure &= all(len(places) == 1 for places in taken.values()) and len(grid) > 4
    if not is_sure or not (is_valued or _is_level(headings[levels[0]], grid, levels[0])):
        raise _unclear(headings, grid, section, [] if is_placed else angles, levels, (is_placed, is_valued))
    for role, (place,) in taken.items():
        headings[place] = as_role(headings[place], role, GUESSED)
    words = {"angle": "a turntable's angle in degrees", "magnitude": "a level in dB"}
    said = " and ".join(f"{grid.called(place)} for {words[role]}" for role, (place,) in taken.items())
    return [f"by their values alone, the columns were taken thus: {said}; else give [table] columns"]


def is_one_sweep(headings: Headings, grid: Grid) -> bool:
    """Its position may then be in its name, in a folder of such files."""
    swept = [place for place, one in headings.items() if one.role == "frequency" and grid.varies(place)]
    if not swept or any(one.role in POSITIONS or one.fixed for one in headings.values()):
        return False
    return bool(np.all(np.diff(grid.glance(swept[0])) > 0))


def unexplained(headings: Headings, grid: Grid) -> list[int]:
    """Columns of changing numbers that have no role, and are not known to be something else."""
    return [
        place
        for place, one in headings.items()
        if one.role is None
        and grid.kinds[place].holds == "number"
        and not any(word in OTHER_THINGS or re.fullmatch(r"s\d\d", word) for word in words_in(grid.names[place]))
        and grid.varies(place)
        and not looks.is_counter(grid.glance(place))
    ]


def as_sphere(grid: Grid, first: int, second: int, level: int | None) -> dict[str, Any]:
    """Which of two angles is likelier θ."""
    a, b = grid.glance(first), grid.glance(second)
    spreads = [np.inf, np.inf]
    if level is not None:
        values = np.clip(grid.glance(level).real, -300, 300)
        power = 10 ** (values / 10) if np.any(values < 0) else values**2
        spreads = [looks.spread_at_pole(a, b, power), looks.spread_at_pole(b, a, power)]
    if 2 * min(spreads) >= max(spreads):  # the pole does not tell, and θ is usually the shorter
        spreads = [np.nanmax(a) - np.nanmin(a), np.nanmax(b) - np.nanmin(b)]
        if max(spreads) > 300 and 130 < min(spreads) < 176:  # great circles, which need no cut at φ = 180°
            spreads.reverse()
    theta, phi = (first, second) if spreads[0] <= spreads[1] else (second, first)
    return {"angle": None, "theta": grid.key_of(theta), "phi": grid.key_of(phi)}


def _may_be(heading: Heading, role: str) -> bool:
    return heading.unit is None or heading.unit in UNITS[role]


def _is_level(heading: Heading, grid: Grid, place: int) -> bool:
    return (heading.unit or "").startswith("db") or (not heading.unit and looks.could_be_decibels(grid.glance(place)))


def _unclear(
    headings: Headings, grid: Grid, section: TableSection, angles: list[int], rest: list[int], known: tuple[bool, bool]
) -> Unclear:
    lacking = [what for what, is_known in zip(("the position", "the values"), known, strict=True) if not is_known]
    problem = f"it is not clear which columns hold {' and '.join(lacking)}"
    roles = {one.role for one in headings.values()}
    wrong = {role: key for role, key in section.columns.items() if role not in roles}
    if wrong:
        cause = "; ".join(absent(grid, key) for key in wrong.values())
        return Unclear(f"{cause}, as [table] columns has it", columns=dict.fromkeys(wrong))
    if grid.layout.misfit or not any(grid.names):
        problem = f"{grid.layout.misfit or 'there is no header'}, and {problem}"
    others = [word for name in grid.names for word in words_in(name) if re.fullmatch(r"s\d\d", word)]
    if not known[1] and others and section.parameter.lower() not in others:
        parameter = max(others, key=lambda word: word[1] != word[2]).upper()
        return Unclear(f"no column is of {section.parameter.upper()}", parameter=parameter)

    columns: dict[str, Any] = {}
    swept = [place for place in rest if looks.could_be_frequencies(grid.glance(place))]
    if "frequency" not in roles and swept and len(rest) > (not known[1]) and not section.frequency:
        columns["frequency"] = grid.key_of(swept[0])
        rest = [place for place in rest if place != swept[0]]
    if not known[0] and not angles:
        numbers = [at for at, one in headings.items() if not one.role and grid.kinds[at].holds == "number"]
        counters = [at for at in numbers if looks.is_counter(grid.glance(at)) and not grid.names[at]]
        small = [place for place in rest if np.nanmax(np.abs(grid.glance(place))) <= 2 * looks.FULL_TURN_DEG]
        angles = (small if len(rest) > (not known[1]) else counters)[:1]
        rest = [place for place in rest if place not in angles]
    if not known[1] and not rest and len(angles) > 1:
        rest = [angles.pop()]
    if not (known[0] or angles) or not (known[1] or rest):
        return Unclear(problem)
    level = next((place for place, one in headings.items() if one.role in VALUES), rest[0] if rest else None)
    if angles:
        columns |= as_sphere(grid, angles[0], angles[1], level) if angles[1:] else {"angle": grid.key_of(angles[0])}
    if not known[1]:
        columns |= {role: grid.key_of(place) for role, place in _as_values(grid, rest, headings).items()}
    return Unclear(problem, columns=columns)


def _as_values(grid: Grid, places: list[int], headings: Headings) -> dict[str, int]:
    places = [place for place in places if _is_level(headings[place], grid, place) and headings[place].unit] or places
    if len(places) > 1 and not headings[places[0]].unit:
        first, second = grid.glance(places[0]), grid.glance(places[1])
        if looks.could_be_parts(first, second):
            return {"re": places[0], "im": places[1]}
        if looks.could_be_phases(second) and np.nanmax(second) > 30:  # which few levels reach
            return {"magnitude": places[0], "phase": places[1]}
    return {"magnitude": places[0]}
