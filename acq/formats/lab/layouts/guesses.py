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
from .leftovers import POSITIONS, are_angles, as_sphere, is_one_sweep, unexplained
from .roles import Headings, absent
from .vocabulary import DOUBTFUL, LEVELS, words_in

FEWEST_ROWS = 5  # from which values can look like anything
MOST_UNNAMED = 20  # more columns of levels than this are a matrix


def guess_the_rest(headings: Headings, grid: Grid, section: TableSection) -> list[str]:
    """Fills in an angle and a level, and says so."""
    fixed = {one.role for heading in headings.values() for one in heading.fixed}
    placing = [place for place, one in headings.items() if one.role in POSITIONS]
    is_placed = any(map(grid.varies, placing)) or bool(fixed & {*POSITIONS}) or is_one_sweep(headings, grid)
    is_valued = any(one.is_value and one.role != "phase" for one in headings.values())
    free = [] if is_placed and is_valued else unexplained(headings, grid)
    angles = [place for place in free if are_angles(headings[place], grid.glance(place))]
    is_placed = is_placed or bool(placing and not angles)
    if is_placed and is_valued:
        return []
    levels = [place for place in free if place not in angles] or angles * is_placed
    taken = ({} if is_placed else {"angle": angles}) | ({} if is_valued else {"magnitude": levels})
    is_sure = (
        not (grid.layout.misfit or taken.keys() & section.columns.keys())
        and len(grid) >= FEWEST_ROWS
        and (is_valued or len(free) == len(taken))
        and all(len(some) == 1 and not DOUBTFUL & {*words_in(grid.names[some[0]])} for some in taken.values())
        and (is_valued or _is_level(headings[levels[0]], grid, levels[0]))
    )
    if not is_sure:
        raise _unclear(headings, grid, section, [] if is_placed else angles, levels, [*taken])
    for role, (place,) in taken.items():
        headings[place] = as_role(headings[place], role, GUESSED)
    words = {"angle": "a turntable's angle", "magnitude": "a level in dB"}
    said = " and ".join(f"{grid.called(place)} for {words[role]}" for role, (place,) in taken.items())
    return [f"going by the values alone, {said.replace(' for ', ' is taken for ', 1)}; else give [table] columns"]


def _is_level(heading: Heading, grid: Grid, place: int) -> bool:
    return (heading.unit or "").startswith("db") or (not heading.unit and looks.could_be_decibels(grid.glance(place)))


def _unclear(
    headings: Headings, grid: Grid, section: TableSection, angles: list[int], rest: list[int], lacking: list[str]
) -> Unclear:
    roles = {one.role for one in headings.values()}
    if wrong := {role: key for role, key in section.columns.items() if role not in roles}:
        cause = "; ".join(absent(grid, key) for key in wrong.values())
        return Unclear(f"{cause}, as [table] columns has it", columns=dict.fromkeys(wrong))
    others = [word for name in grid.names for word in words_in(name) if re.fullmatch(r"s\d\d", word)]
    if "magnitude" in lacking and others and section.parameter.lower() not in others:
        parameter = max(others, key=lambda word: word[1] != word[2]).upper()
        return Unclear(f"no column is of {section.parameter.upper()}", parameter=parameter)
    if not any(grid.names) and not angles and len(rest) > MOST_UNNAMED:
        return Unclear("it is a matrix without its angles or frequencies; add them as a first row and a first column")
    what = " and ".join({"angle": "the position", "magnitude": "the values"}[role] for role in lacking)
    problem = f"it is not clear which columns hold {what}"
    if grid.layout.misfit or not any(grid.names):
        problem = f"{grid.layout.misfit or 'there is no header'}, and {problem}"
    has_frequency = "frequency" in roles or section.frequency is not None
    columns = _proposal(headings, grid, angles, rest, lacking, has_frequency)
    return Unclear(problem, columns=columns) if columns else Unclear(problem)


def _proposal(
    headings: Headings, grid: Grid, angles: list[int], rest: list[int], lacking: list[str], has_frequency: bool
) -> dict[str, Any] | None:
    columns, needed = dict[str, Any](), int("magnitude" in lacking)
    swept = [place for place in rest if looks.could_be_frequencies(grid.glance(place))]
    if not has_frequency and swept and len(rest) > needed:
        columns["frequency"], rest = grid.key_of(swept[0]), [place for place in rest if place != swept[0]]
    if "angle" in lacking and not angles:
        unnamed = [at for at in headings if not grid.names[at] and grid.kinds[at].holds == "number"]
        spans = {at: looks.span_if_small(grid.glance(at)) for at in rest if len(rest) > needed}
        turns = [at for at in spans if spans[at] > 180 and _may_turn(headings[at], grid, at)] or [
            at for at in spans if spans[at] and _may_turn(headings[at], grid, at)
        ]
        angles = (turns or [at for at in unnamed if looks.is_counter(grid.glance(at))])[:1]
        rest = [place for place in rest if place not in angles]
    if needed and not rest and len(angles) > 1:
        angles, rest = angles[:-1], angles[-1:]
    if ("angle" in lacking and not angles) or len(rest) < needed:
        return None
    level = next((place for place, one in headings.items() if one.role in VALUES), rest[0] if rest else None)
    if angles:
        columns |= as_sphere(grid, angles[0], angles[1], level) if angles[1:] else {"angle": grid.key_of(angles[0])}
    return columns | {
        role: grid.key_of(at) for role, at in (_as_values(grid, rest, headings) if needed else {}).items()
    }


def _may_turn(heading: Heading, grid: Grid, place: int) -> bool:
    """Though not in even steps."""
    if heading.unit or LEVELS.keys() & {*words_in(grid.names[place])}:
        return heading.unit in UNITS["angle"]
    values = looks.finite(grid.glance(place))
    return bool(values.max() > 0 and np.ptp(values) >= (looks.LEAST_SPAN_DEG if grid.names[place] else 1))


def _as_values(grid: Grid, places: list[int], headings: Headings) -> dict[str, int]:
    places = [place for place in places if _is_level(headings[place], grid, place) and headings[place].unit] or places
    if len(places) > 1 and not headings[places[0]].unit:
        first, second = grid.glance(places[0]), grid.glance(places[1])
        if looks.could_be_parts(first, second):
            return {"re": places[0], "im": places[1]}
        if np.nanmax(second) - np.nanmin(second) > looks.WIDEST_LEVELS_DB and looks.span_if_small(second):
            return {"magnitude": places[0], "phase": places[1]}
    return {"magnitude": places[0]}
