"""The columns that are left over when the names have been read, and what they might be."""

import re
from typing import Any

import numpy as np

from processing.arrays import Array

from ..columns import UNITS
from . import looks
from .grid import Grid
from .headings import Heading
from .roles import Headings
from .vocabulary import OTHER_THINGS, words_in

POSITIONS = ("angle", "theta", "phi", "elevation", "step", "scan", "x", "y")


def is_one_sweep(headings: Headings, grid: Grid) -> bool:
    """Its position may then be in its name, in a folder of such files."""
    swept = [place for place, one in headings.items() if one.role == "frequency" and grid.varies(place)]
    if not swept or any(one.role in POSITIONS or one.fixed for one in headings.values()):
        return False
    return bool(np.all(np.diff(grid.glance(swept[0]), prepend=0) > 0))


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


def are_angles(heading: Heading, values: Array) -> bool:
    factor = UNITS["angle"].get(heading.unit or "deg")
    return factor is not None and looks.could_be_angles(values * factor)
