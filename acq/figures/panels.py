"""One panel of a view on matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MultipleLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from processing.arrays import length, unit
from processing.directions import direction, tangents

from ..views.bearings import spherical
from ..views.panels import Axis, Grid, Line, Panel
from ..views.styles import NOT_VALID
from ..views.tidy import figure

PROJECTIONS = {"graph": None, "polar": "polar", "solid": None}
DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
SYMBOLS = {"cross": "+", "disc": "o", "none": ""}
LINE_PT, DOT_PT, BAND_OPACITY = 1.2, 3.0, 0.2
TRIAD_PT = 18


def draw_panel(axes: Any, panel: Panel) -> None:
    axes.set_title(panel.title)
    if panel.kind == "solid":
        assert panel.grid is not None
        _draw_solid(axes, panel.grid, panel.eye_deg)
        return
    is_polar = panel.kind == "polar"
    along = np.radians if is_polar else np.asarray
    if panel.grid:
        _draw_map(axes, panel.grid)
    else:
        axes.grid(color="0.85", linewidth=0.5)
    for line in panel.lines:
        _draw_line(axes, line, along(line.x), panel.y.limits[0] if is_polar and panel.y.limits else -np.inf)
    for mark in panel.marks:
        axes.plot(mark.x, mark.y, marker=SYMBOLS[mark.symbol], color=mark.colour)
        axes.annotate(
            mark.text,
            (mark.x, mark.y),
            (0, -10 if mark.is_below else 4),
            textcoords="offset points",
            ha="center",
            color=mark.colour,
        )
    for gap in panel.gaps:
        x = along(np.linspace(*gap, 90))
        axes.fill_between(x, 0, 1, transform=axes.get_xaxis_transform(), color=NOT_VALID, linewidth=0, zorder=0)
    _lay_out(axes.yaxis, axes.set_ylim, panel.y)
    if is_polar:
        _lay_out_polar(axes, panel)
    else:
        _lay_out(axes.xaxis, axes.set_xlim, panel.x)
    if panel.is_to_scale:
        axes.set_aspect("equal")


def style_of(line: Line) -> dict[str, Any]:
    return {
        "color": line.colour,
        "linestyle": DASHES[line.dash],
        "linewidth": LINE_PT * line.width,
        "marker": "o" if line.dot else "",
        "markersize": DOT_PT * line.dot,
        "markeredgewidth": 0,
    }


def _draw_line(axes: Axes, line: Line, x: np.ndarray, floor: float) -> None:
    """Nothing is drawn below the `floor`, which on polar axes would come out on the far side."""
    axes.plot(x, np.maximum(line.y, floor), label=line.name, **style_of(line))
    if line.low is not None and line.high is not None:
        edges = np.maximum([line.low, line.high], floor)
        axes.fill_between(x, edges[0], edges[1], color=line.colour, alpha=BAND_OPACITY, linewidth=0)


def _lay_out(along: Any, set_limits: Any, axis: Axis) -> None:
    along.set_label_text(axis.label)
    if axis.limits:
        set_limits(axis.limits)
    if axis.step:
        along.set_major_locator(MultipleLocator(axis.step))
    along.set_major_formatter(lambda value, _: figure(value))


def _lay_out_polar(axes: Any, panel: Panel) -> None:
    assert panel.x.limits and panel.x.step and panel.y.limits and panel.y.step
    if panel.is_from_the_top:
        axes.set(theta_zero_location="N", theta_direction=-1)
    low, high = panel.x.limits
    ticks = np.arange(low, high, panel.x.step)
    axes.set_thetagrids(ticks % 360, [f"{figure(180 if tick == -180 else tick)}°" for tick in ticks])
    rings = np.arange(np.floor(panel.y.limits[0] / panel.y.step) + 1, panel.y.limits[1] / panel.y.step + 1e-9)
    names = [figure(ring * panel.y.step) for ring in rings]
    for label in axes.set_rgrids(rings * panel.y.step, names, angle=_quietest(panel), ha="center", va="center")[1]:
        label.set_path_effects([withStroke(linewidth=2, foreground="white")])
    axes.set(ylim=panel.y.limits, xlabel=panel.x.label)
    axes.yaxis.labelpad = 27  # clear of the angles
    axes.tick_params(axis="x", pad=2)


def _quietest(panel: Panel) -> float:
    """Between two spokes, where the rings' labels cover least of the pattern."""
    between, crowding = np.arange(15, 360, 30), np.zeros(12)
    assert panel.y.limits is not None
    for line in panel.lines:
        heights = np.nan_to_num(np.maximum(line.y - panel.y.limits[0], 0))
        np.maximum.at(crowding, (line.x % 360 // 30).astype(int) % 12, heights)
    return float(between[np.argmin(crowding)])


def _colours(grid: Grid) -> ScalarMappable:
    ramp = LinearSegmentedColormap.from_list("", grid.colours).with_extremes(bad=NOT_VALID)
    return ScalarMappable(Normalize(*grid.axis.limits or ()), ramp)


def _draw_key(axes: Any, colours: ScalarMappable, axis: Axis) -> None:
    """A tenth of an inch wide, to the right of the axes."""
    beside = blended_transform_factory(
        axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes), axes.transAxes
    )
    bar = axes.inset_axes((0.07, 0, 0.1, 1), transform=beside)
    ticks = MultipleLocator(axis.step) if axis.step else None
    axes.figure.colorbar(colours, bar, label=axis.label, ticks=ticks).outline.set_linewidth(0.5)
    bar.tick_params(width=0.6, length=2.5)


def _draw_map(axes: Axes, grid: Grid) -> None:
    colours = _colours(grid)
    shading: Any = "gouraud" if grid.is_smooth else "nearest"
    axes.pcolormesh(
        grid.x, grid.y, grid.values, shading=shading, cmap=colours.cmap, clim=grid.axis.limits, rasterized=True
    )
    axes.set_facecolor(NOT_VALID)
    _draw_key(axes, colours, grid.axis)


def _draw_solid(axes: Any, grid: Grid, eye_deg: tuple[float, float]) -> None:
    colours = _colours(grid)
    radius = np.clip(np.ma.filled(colours.norm(grid.values), np.nan), 0, None)
    points = radius[..., None] * spherical(grid.y[:, None], grid.x)
    corners = [np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, 1:], np.s_[1:, :-1]]
    faces = np.stack([points[corner] for corner in corners], axis=2)
    levels = np.mean([grid.values[corner] for corner in corners], axis=0)
    known = np.isfinite(levels)
    _draw_faces(axes, faces[known], colours.to_rgba(levels[known]), eye_deg)
    _draw_key(axes, colours, grid.axis)


def _draw_faces(axes: Any, faces: np.ndarray, colours: np.ndarray, eye_deg: tuple[float, float]) -> None:
    theta, phi = np.radians(eye_deg)
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    facing = np.abs(normals @ direction(theta, phi)) / np.maximum(length(normals), 1e-12)
    colours[:, :3] *= 0.7 + 0.3 * facing[:, None]  # just enough shade to show the shape
    down, right = tangents(theta, phi)
    screen = np.column_stack([right, -down])
    far_first = np.argsort(faces.mean(axis=1) @ direction(theta, phi))
    painted = colours[far_first]
    axes.add_collection(
        PolyCollection(
            faces[far_first] @ screen, facecolors=painted, edgecolors=painted, linewidths=0.3, rasterized=True
        )
    )
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    for name, tip in zip("xyz", screen, strict=True):
        arrow = {"arrowstyle": "<-", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.6}
        offset = tip * TRIAD_PT + unit(tip) * 6
        axes.annotate(
            name, (0.06, 0.1), offset, "axes fraction", "offset points", arrow, ha="center", va="center", style="italic"
        )
