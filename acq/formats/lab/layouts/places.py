"""Which columns place the values, and whether another one that was left out does so too."""

from typing import Any

import numpy as np

from processing.arrays import Array

from ...grouping import alike_rows
from ..columns import words_of
from . import looks
from .advice import Unclear
from .grid import Grid
from .headings import NAMED
from .leftovers import POSITIONS, are_angles, as_sphere, is_one_sweep, unexplained
from .roles import Headings
from .vocabulary import AZIMUTHS, word_set, words_in

SCANS = ("theta phi", "x y z", "x y", "angle z", "phi z", "angle", "theta", "phi")
OTHER_POSITIONS = word_set("roll tilt distance radius channel positioner positionierer")
REPEATS = word_set("repeat repetition rep trial run pass sweep iteration sample n i")


def coordinates_of(headings: Headings, grid: Grid, fixed: set[str], level: int, notes: list[str]) -> dict[str, int]:
    """Places by role. The header gives the roles in `fixed`. An elevation is listed as theta."""
    found = _best(headings, grid, fixed)
    if "step" in found or "scan" in found:
        found = _range_axes(found, grid, level, notes)
    found = _with_elevation(found, headings, grid, fixed, notes)
    if "angle" in found and {"theta", "elevation"} & {*found, *fixed} and "phi" not in {*found, *fixed}:
        is_azimuth = AZIMUTHS & {*words_in(grid.names[found["angle"]])} and headings[found["angle"]].rank != NAMED
        if is_azimuth and ("theta" not in found or grid.varies(found["theta"])):
            found["phi"] = found.pop("angle")
    fixed = {"theta" if role == "elevation" else role for role in fixed} - {"frequency", "pol"}
    roles = found.keys() - {"frequency", "pol"}
    needed = fixed | {role for role in roles if headings[found[role]].rank == NAMED}
    moving = fixed | {role for role in roles if grid.varies(found[role])}
    scans = [scan for text in SCANS if (scan := {*text.split()}) <= roles | fixed]
    scan = max(scans, key=lambda one: (needed <= one, min(len(moving & one), 2), len(one) > 1), default=set[str]())
    for role in sorted((moving | needed) - scan):
        if role in found:
            raise _another_axis(found[role], {one: found[one] for one in scan - fixed}, headings, grid, level)
        raise Unclear(f"the {role} in its header and its other coordinates make no cut, sphere, cylinder or plane")
    if not scan and not is_one_sweep(headings, grid):
        raise Unclear(f"it places its values by {' and '.join(sorted(roles))} alone" if roles else "it has no position")
    return {role: place for role, place in found.items() if role in scan or role in ("frequency", "pol")}


def check_left_out(headings: Headings, grid: Grid, used: dict[str, int], level: int, is_strict: bool) -> list[str]:
    """Left out in silence, a second axis would merge several cuts into one."""
    left = [at for at, one in headings.items() if not one.is_value and at not in used.values() and grid.varies(at)]
    for place in left:
        if OTHER_POSITIONS & {*words_of(grid.names[place])} and _distinct(grid.glance(place).round(2)) > 1:
            raise _another_axis(place, used, headings, grid, level)
    left = [at for at in left if not REPEATS & {*words_of(grid.names[at])} and _is_stepped(grid.glance(at))]
    if not left or not used:
        return []
    first, pose = alike_rows(grid.glance(place).real for place in used.values())
    for place in left:
        if len(alike_rows([pose, grid.glance(place).real])[0]) >= 1.5 * len(first):
            if is_strict:
                raise _another_axis(place, used, headings, grid, level)
            return [f"rows that differ only in {grid.called(place)} were all used; [table] where picks among them"]
    return []


def _best(headings: Headings, grid: Grid, fixed: set[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for role in ("frequency", "pol", "z", *POSITIONS):
        places = [place for place, one in headings.items() if one.role == role and role not in fixed]
        places = [at for at in places if headings[at].rank == NAMED or grid.kinds[at].holds != "nothing"] or places
        if role == "angle" and not any(headings[place].rank == NAMED for place in places):
            places = [place for place in places if grid.varies(place)] or places
        best = min((headings[place].rank for place in places), default=NAMED)
        places = [place for place in places if headings[place].rank == best]
        # Beside the AUT's own angle, the probe's is the roll that sets its polarisation.
        rolls = [
            at for at in places if "probe" in words_of(grid.names[at]) and looks.are_polarisations(grid.glance(at))
        ]
        if (
            role in ("angle", "phi")
            and len(places) == 2
            and len(rolls) == 1
            and "pol" not in found
            and "pol" not in fixed
        ):
            found["pol"] = places.pop(places.index(rolls[0]))
        if len(places) > 1:
            problem = f"both {grid.called(places[0])} and {grid.called(places[1])} could be the {role}"
            is_axis = role in ("step", "scan")  # which [table] columns does not know
            guess: dict[str, Any] = (
                {"ignore": [places[1] + 1]} if is_axis else {"columns": {role: grid.key_of(places[0])}}
            )
            raise Unclear(problem, **guess)
        found |= {role: places[0]} if places else {}
    return found


def _range_axes(found: dict[str, int], grid: Grid, level: int, notes: list[str]) -> dict[str, int]:
    """A range steps one axis and scans the other, and either may be θ."""
    axes = [found.pop(role) for role in ("step", "scan") if role in found]
    if {"theta", "phi", "angle"} & found.keys():
        return found
    if len(moving := [place for place in axes if grid.varies(place)]) < 2:
        notes.append(f"{grid.called((moving or axes)[0])} is taken for a turntable's angle; else give [table] columns")
        return found | {"angle": (moving or axes)[0]}
    guess = as_sphere(grid, axes[0], axes[1], level)
    theta, phi = (grid.places_of(guess[role])[0] for role in ("theta", "phi"))
    if (
        np.nanmin(grid.glance(theta)) != 0
        or np.nanmax(grid.glance(theta)) > 180
        or np.ptp(looks.finite(grid.glance(phi))) < 270
    ):
        raise Unclear("it is not clear which of its step and scan axes is θ", columns=guess)
    notes.append(f"{grid.called(theta)} is taken for θ and {grid.called(phi)} for φ; else give [table] columns")
    return found | {"theta": theta, "phi": phi}


def _with_elevation(
    found: dict[str, int], headings: Headings, grid: Grid, fixed: set[str], notes: list[str]
) -> dict[str, int]:
    """Over a sector, either of the two axes may ride on the other. An azimuth that goes right round is φ."""
    place = found.pop("elevation", None)
    if place is None or "theta" in {*found, *fixed}:
        return found
    if headings[place].rank != NAMED:
        if not grid.varies(place) and (fixed - {"frequency", "pol"} or found.keys() - {"frequency", "pol"}):
            return found
        turns = [looks.span_if_small(grid.glance(found[one])) for one in ("angle", "phi") if one in found]
        is_grid = (
            2 * _distinct(grid.glance(place)) <= len(grid) and np.nanmax(np.abs(grid.glance(place)), initial=0) <= 90
        )
        if "x" in found or (any(turns) and not (is_grid and min(turns) > 180)):
            raise _another_axis(place, found, headings, grid, None)
        notes.append(
            f"θ is taken to be 90° less {grid.called(place)}, and any azimuth to be φ; else give [table] columns"
        )
    return found | {"theta": place}


def _another_axis(place: int, used: dict[str, int], headings: Headings, grid: Grid, level: int | None) -> Unclear:
    problem = f"{grid.called(place)} changes from row to row, and is not a coordinate that can be used as it is"
    angles = [used[role] for role in ("angle", "theta", "phi") if role in used]
    values, role = grid.glance(place), headings[place].role
    if headings[place].rank == NAMED:
        if len(angles) == 1 and role in ("angle", "theta", "phi"):
            turned = angles[0] if role != "angle" else place
            return Unclear(
                problem, columns={"angle": None, "phi" if "theta" in (role, *used) else "theta": grid.key_of(turned)}
            )
        return Unclear(problem, columns={str(role): None}, ignore=[grid.key_of(place)])
    if "pol" not in used and grid.kinds[place].holds == "number" and looks.are_polarisations(values):
        return Unclear(problem, columns={"pol": grid.key_of(place)})
    is_elevation = role == "elevation" or "tilt" in words_of(grid.names[place])
    if len(angles) == 1 and is_elevation and np.nanmax(np.abs(values)) <= 90:
        return Unclear(problem, columns={"angle": None, "phi": grid.key_of(angles[0]), "elevation": grid.key_of(place)})
    if grid.kinds[place].holds == "text":
        codes, words = grid.words(place)
        if "pol" not in used and {word.lower() for word in words} in ({"h", "v"}, {"theta", "phi"}):
            return Unclear(problem, columns={"pol": grid.key_of(place)})
        return Unclear(problem, where={str(grid.key_of(place)): words[codes[0]]})
    is_free = place in unexplained(headings, grid) and "channel" not in grid.names[place].lower()
    if len(angles) == 1 and (role in POSITIONS or is_free) and are_angles(headings[place], values):
        return Unclear(problem, columns=as_sphere(grid, angles[0], place, level))
    if (
        is_free
        and "frequency" not in used
        and np.nanmin(values) > 0
        and not headings[place].unit
        and np.any(values % 1 + (values > 100))
    ):
        return Unclear(problem, columns={"frequency": grid.key_of(place)}, frequency=None)
    if not _is_stepped(values):
        return Unclear(problem, ignore=[grid.key_of(place)])
    return Unclear(problem, where={str(grid.key_of(place)): float(looks.finite(values)[0])})


def _distinct(values: Array) -> int:
    return len(np.unique(looks.finite(values)))


def _is_stepped(values: Array) -> bool:
    """As a setting is, which stays for a while or comes round in turn, unlike a reading."""
    changes = np.count_nonzero(values[1:] != values[:-1])
    if 3 * changes <= len(values):
        return True
    steps = values[np.r_[True, values[1:] != values[:-1]]]
    again = np.flatnonzero(steps[1:] == steps[0]) + 1
    return bool(len(again) and 2 * again[0] <= len(steps) and np.all(steps[again[0] :] == steps[: -again[0]]))
