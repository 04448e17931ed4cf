"""The whole pattern, as a map in one of three projections or as a solid."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from processing.arrays import Array
from processing.directions import angles

from ..errors import InputError
from .bearings import Horizon, axis_name, boresight_of, front_of, is_forward
from .overlay import Overlay
from .panels import Axis, Grid, Line, Panel
from .styles import CYCLIC, VIRIDIS, WHITE
from .subjects import Beam
from .tidy import steps_over, tick_for, titled, widened, wrapped

DEPTH_DB, SOLID_DEPTH_DB = 50, 40
CELLS_ON_A_LOBE, FEWEST_CELLS = 5, 240
SQUARE_CELLS = 100  # at least, so that a page too draws the edge of a planar scan smoothly
SOLID_CELLS = 180  # more are slow to turn, and to draw
COSINES = ("sin θ cos φ", "sin θ sin φ", "cos θ")
COLOURS = {"level": VIRIDIS, "phase": CYCLIC, "axial-ratio": VIRIDIS[::-1]}
PER_COSINE = 50  # direction cosines are laid out as if they were so many degrees, to share the round steps


class Chart(NamedTuple):
    """`theta` and `phi` are shaped (y, x), and θ is NaN off the sphere."""

    x_axis: Axis
    y_axis: Axis
    x: Array
    y: Array
    theta: Array
    phi: Array
    title: str = ""
    guides: tuple[Line, ...] = ()
    is_to_scale: bool = False


def map_panels(overlay: Overlay, projection: str) -> list[Panel]:
    """`projection` is theta-phi, az-el or uv; or map, which is uv for a forward scan and else theta-phi."""
    first = _over_a_surface(overlay)
    if projection == "map":
        projection = "uv" if is_forward(first) else "theta-phi"
    is_disc = projection == "theta-phi" and is_forward(first) and bool(front_of(first)[2])
    make = _disc if is_disc else {"theta-phi": _theta_phi, "az-el": _az_el, "uv": _uv}[projection]
    chart = make(overlay)
    return [
        Panel(
            title=titled(name, chart.title),
            x=chart.x_axis,
            y=chart.y_axis,
            grid=grid,
            lines=chart.guides,
            is_to_scale=chart.is_to_scale,
        )
        for name, grid in _grids(overlay, chart, DEPTH_DB)
    ]


def solid_panels(overlay: Overlay) -> list[Panel]:
    _over_a_surface(overlay)
    for kind, _ in overlay.by_kind():
        if kind != "level":
            raise InputError(f"a 3-D plot shows levels, and not {kind.replace('-', ' ')}; use a map")
    theta = np.degrees(angles(_all_valid(overlay))[0])
    most = min(overlay.choice.cells, SOLID_CELLS)
    down = _cells(overlay, _around(overlay, theta, (0, 180)), most // 2)
    chart = _of_angles(steps_over((0, 360), 1, most), down)
    peak_theta, peak_phi = boresight_of(overlay.beams[0])
    eye_deg = (
        112.0 if peak_theta > 135 else 68.0,
        90 * round(peak_phi / 90) + 55.0,
    )  # beside the beam, and no axis end on
    return [
        Panel(kind="solid", title=name, x=chart.x_axis, y=chart.y_axis, grid=grid, eye_deg=eye_deg)
        for name, grid in _grids(overlay, chart, SOLID_DEPTH_DB)
    ]


def _over_a_surface(overlay: Overlay) -> Beam:
    for beam in overlay.beams:
        if circles := beam.far_field.circles:
            held = "a single cut" if len(circles) == 1 else f"only {len(circles)} cuts"
            raise InputError(f"{beam.name or 'this pattern'} holds {held}, and so no map; use the view cut or polar")
    return overlay.beams[0]


def _grids(overlay: Overlay, chart: Chart, depth: float) -> Iterator[tuple[str, Grid]]:
    """All of one kind share their colours."""
    for kind, curves in overlay.by_kind():
        maps = [overlay.read(curve, chart.theta, chart.phi).values for curve in curves]
        axis = overlay.axis(kind, maps, depth, is_fitted=True, top_step=1)
        for curve, values in zip(curves, maps, strict=True):
            name = titled(overlay.name_of(curve), overlay.common_part(kind) if len(overlay.beams) > 1 else "")
            yield "" if name in ("total", axis.name) else name, Grid(chart.x, chart.y, values, axis, COLOURS[kind])


def _all_valid(overlay: Overlay) -> Array:
    return np.vstack([beam.valid_directions for beam in overlay.beams])


def _around(
    overlay: Overlay, valid: Array, bounds: tuple[float, float], peak: float | None = None
) -> tuple[float, float]:
    """Limits that hold the valid angles, or else the chosen span about the `peak`."""
    if (span := overlay.choice.span_deg) and peak is not None:
        return max(peak - span / 2, bounds[0]), min(peak + span / 2, bounds[1])
    margin = 180 / min(max(2 * beam.far_field.order, 36) for beam in overlay.beams)  # the spacing of those angles
    return widened(float(valid.min()) - 1.5 * margin, float(valid.max()) + 1.5 * margin, bounds)


def _cells(overlay: Overlay, limits: tuple[float, float], most: int) -> Array:
    lobe = 180 / max(beam.far_field.order for beam in overlay.beams)
    return steps_over(limits, min(lobe / CELLS_ON_A_LOBE, abs(limits[1] - limits[0]) / FEWEST_CELLS), most)


def _axis(name: str, key: str, limits: tuple[float, float]) -> Axis:
    return Axis(name, "°", limits, tick_for(abs(limits[1] - limits[0])), key)


def _of_angles(phi: Array, theta: Array) -> Chart:
    x_axis, y_axis = _axis("φ", "phi_deg", (phi[0], phi[-1])), _axis("θ", "theta_deg", (theta[-1], theta[0]))
    return Chart(x_axis, y_axis, phi, theta, *np.radians(np.meshgrid(theta, phi, indexing="ij")))


def _rectangle(
    overlay: Overlay, bearing: Callable[[Array], Array], middle: float, bounds: tuple[float, float]
) -> list[Array]:
    """The cells across, within 180° of `middle`, and up or down, within the bounds."""
    (across, up), (peak_across, peak_up) = bearing(_all_valid(overlay)), bearing(overlay.beams[0].peak)
    wide = _around(overlay, wrapped(across, middle), (middle - 180, middle + 180), float(wrapped(peak_across, middle)))
    high, most = _around(overlay, up, bounds, float(peak_up)), overlay.choice.cells
    share = min(1, (high[1] - high[0]) / (wide[1] - wide[0]))
    return [_cells(overlay, wide, most), _cells(overlay, high, round(most * max(share, 0.5)))]


def _theta_phi(overlay: Overlay) -> Chart:
    peak = overlay.beams[0].peak
    if overlay.choice.span_deg and abs(peak[2]) > np.cos(np.radians(overlay.choice.span_deg / 2)):
        return _disc(overlay)
    is_split = peak[0] > abs(peak[1]) and abs(peak[2]) < 0.97  # by the edge at φ = 0
    return _of_angles(*_rectangle(overlay, lambda d: np.degrees(angles(d))[::-1], 0 if is_split else 180, (0, 180)))


def _az_el(overlay: Overlay) -> Chart:
    horizon = Horizon.of(overlay.beams[0])
    middle = 180 if abs(horizon.bearing(overlay.beams[0].peak)[0]) > 135 else 0
    x, y = _rectangle(overlay, horizon.bearing, middle, (-90, 90))
    x_axis, y_axis = (
        _axis(name, f"{name.split()[0]}_deg", (cells[0], cells[-1]))
        for name, cells in zip(horizon.names, (x, y), strict=True)
    )
    is_square = 2 / 3 < np.ptp(x) / np.ptp(y) < 3 / 2
    return Chart(x_axis, y_axis, x, y, *angles(horizon.toward(*np.meshgrid(x, y))), is_to_scale=bool(is_square))


def _square(overlay: Overlay, valid: Array, peak: Array, most: float) -> list[Array]:
    """Cells with zero in the middle, or with the peak there if a span is chosen."""
    reach = np.abs(valid).max() * np.array([-1, 1])
    limits = [_around(overlay, reach, (-most, most), float(part)) for part in peak]
    return [_cells(overlay, one, max(overlay.choice.cells * 5 // 9, SQUARE_CELLS)) for one in limits]


def _disc(overlay: Overlay) -> Chart:
    """θ is the distance from the middle, and φ the angle round it."""
    side = 1 if overlay.beams[0].peak[2] >= 0 else -1

    def place(directions: Array) -> Array:
        theta, phi = angles(directions * [1, 1, side])
        return np.degrees(theta) * np.array([np.cos(phi), np.sin(phi)])

    x, y = _square(overlay, place(_all_valid(overlay)), place(overlay.beams[0].peak), 90)
    off, radius = np.radians(np.hypot(x, y[:, None])), "θ" if side > 0 else "(180° − θ)"
    x_axis = _axis(f"{radius} cos φ", "theta_cos_phi_deg", (x[0], x[-1]))
    y_axis = _axis(f"{radius} sin φ", "theta_sin_phi_deg", (y[0], y[-1]))
    turn, step = np.linspace(0, 2 * np.pi, 73), tick_for(np.ptp(x))
    rings = np.arange(step, min(np.abs(np.r_[x, y]).max() + step / 2, 12 * step), step)
    guides = tuple(Line("", r * np.cos(turn), r * np.sin(turn), colour=WHITE, dash="dot", width=0.4) for r in rings)
    theta = off if side > 0 else np.pi - off
    return Chart(x_axis, y_axis, x, y, theta, np.arctan2(y[:, None], x), guides=guides, is_to_scale=True)


def _uv(overlay: Overlay) -> Chart:
    front = front_of(overlay.beams[0])
    across, valid = np.flatnonzero(front == 0), _all_valid(overlay)
    cells = _square(
        overlay,
        PER_COSINE * valid[valid @ front >= 0][:, across],
        PER_COSINE * overlay.beams[0].peak[across],
        PER_COSINE,
    )
    u, v = ((one / PER_COSINE).round(8) for one in cells)
    ahead = 1 - u**2 - v[:, None] ** 2
    directions = np.sqrt(np.where(ahead >= 0, ahead, np.nan))[..., None] * front
    directions[..., across[0]], directions[..., across[1]] = u, v[:, None]
    theta, phi = angles(directions)
    x_axis, y_axis = (
        Axis(f"{key} = {COSINES[place]}", limits=(one[0], one[-1]), key=key)
        for key, place, one in zip("uv", across, (u, v), strict=True)
    )
    return Chart(x_axis, y_axis, u, v, theta, np.nan_to_num(phi), f"toward {axis_name(front)}", is_to_scale=True)
