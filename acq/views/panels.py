"""The description of a view. Whatever is NaN is not valid."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

import numpy as np

from processing.arrays import Array

from .styles import BLUE, DARK, VIRIDIS, Dash


@dataclass(frozen=True)
class Axis:
    """`limits` may fall. `step` parts the ticks, and `key` heads its column in a table."""

    name: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    step: float | None = None
    key: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True, eq=False)
class Line:
    """`low` and `high` edge its error band. One without a name is a guide. A NaN in `x` only lifts the pen."""

    name: str
    x: Array
    y: Array
    low: Array | None = None
    high: Array | None = None
    colour: str = BLUE
    dash: Dash = "solid"
    width: float = 1.0  # against the usual; without any, only the dots show
    dot: float = 0.0  # likewise


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` are shaped (y, x), and coloured along `axis`."""

    x: Array
    y: Array
    values: Array
    axis: Axis
    colours: tuple[str, ...] = VIRIDIS
    is_smooth: bool = False  # between its cells


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    text: str = ""
    symbol: Literal["cross", "disc", "none"] = "none"
    colour: str = DARK
    is_below: bool = False  # its text


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """In a polar one, x is the angle and y the radius. A solid's grid is over φ and θ, and sets the radius."""

    kind: Literal["graph", "polar", "solid"] = "graph"
    title: str = ""
    x: Axis
    y: Axis
    lines: tuple[Line, ...] = ()
    grid: Grid | None = None
    marks: tuple[Mark, ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()  # spans of x that are not valid
    is_to_scale: bool = False
    eye_deg: tuple[float, float] = (0, 0)  # θ and φ from which a solid is seen
    is_from_the_top: bool = False  # a polar angle then runs clockwise, and otherwise anticlockwise from the right

    @property
    def has_gaps(self) -> bool:
        return bool(self.gaps or (self.kind == "graph" and self.grid and np.isnan(self.grid.values).any()))


@dataclass(frozen=True, eq=False)
class View:
    """`notes` are needed to read the panels. Without panels, they say why there are none."""

    panels: tuple[Panel, ...] = ()
    heading: str = ""
    facts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def nothing(reason: str) -> View:
    return View(notes=(reason,))


def levels_db(magnitude: Array, floor: float = 1e-7) -> Array:
    return 20 * np.log10(np.maximum(magnitude, floor))


def decimals_for(values: Array) -> int:
    """Enough for a screen: a map is read to 0.1 dB or degree, and a line to a ten-thousandth of its extent."""
    known = values[np.isfinite(values)]
    extent = (np.ptp(known) or np.abs(known).max()) if len(known) else 0
    return 1 if values.ndim > 1 else max(2, 4 - int(np.ceil(np.log10(extent or 1))))


def listed(values: Array) -> Any:
    return np.ma.masked_invalid(values.round(decimals_for(values))).tolist()


def as_json(part: Any, store: Callable[[Array], Any] = listed) -> Any:
    """Of a view or any part of it. `store` gives what stands for an array."""
    if isinstance(part, np.ndarray):
        return store(part)
    if isinstance(part, tuple):
        return [as_json(one, store) for one in part]
    if isinstance(part, Axis):
        return {"label": part.label, "limits": part.limits and [*map(float, part.limits)], "step": part.step}
    if is_dataclass(part):
        return {one.name: as_json(getattr(part, one.name), store) for one in fields(part)}
    return part.item() if isinstance(part, np.generic) else part
