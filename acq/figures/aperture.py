"""The views of the aperture field, of the elements and of the currents."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import zoom
from scipy.spatial import KDTree

from processing.arrays import Array, length
from processing.inside.aperture import Aperture
from processing.inside.currents import Face
from processing.inside.elements import Element
from processing.inside.sight import Sight

from ..views.panels import Axis, Grid, Line, Mark, Panel, View, levels_db
from ..views.styles import CYCLIC, RED, VIRIDIS

FLOOR_DB, PHASE_FLOOR_DB = -30, -25
LEVEL, PHASE = Axis("level", "dB", (FLOOR_DB, 0), 10), Axis("phase", "°", (-180, 180), 90)
DIVERGING = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
MARKS = {"dead": Mark(0, 0, symbol="cross", colour=RED), "detuned": Mark(0, 0, symbol="disc", colour="#000000")}
MOST_NUMBERED = 12
POINTS_IN_A_CELL = 5
TILE_POINTS = 300  # across an array that is no lattice


def view_of(sight: Sight, kind: str | None, state: str | None, warnings: Sequence[str]) -> View:
    aperture, panels, notes = sight.aperture, list[Panel](), list[str]()
    facts = [f"state {state}"] * (state is not None) + [f"method {' + '.join(sight.steps)}"] * bool(sight.steps)
    if kind in (None, "field"):
        panels += _field(aperture)
        sizes = " by ".join(f"{size * 1e3:.3g}" for size in aperture.resolution_m if size)
        facts += [f"plane facing {aperture.facing} at {aperture.plane_m * 1e3:.4g} mm", f"resolution {sizes} mm"]
        notes.append(f"The field's phase is that of its main polarisation, down to −{-PHASE_FLOOR_DB} dB.")
    if kind in (None, "elements") and sight.elements and any(one.level_db is not None for one in sight.elements):
        panels += _elements(sight.elements)
        for fault in MARKS:
            numbers = [str(one.number) for one in sight.elements if one.status == fault]
            facts.append(
                f"{fault}: {', '.join(numbers) or 'none'}"
                if len(numbers) <= MOST_NUMBERED
                else f"{len(numbers)} {fault}"
            )
        notes.append("A cross marks a dead element, and a disc a detuned one.")
    if kind == "currents":
        panels += _currents(sight.currents.faces)
        facts += [
            f"they give the pattern to {sight.currents.misfit_db:.0f} dB",
            f"resolution at best {sight.wavelength_m * 500:.3g} mm",
        ]
        notes.append("Each face shows the electric and magnetic currents together, √(|ηJ|² + |M|²).")
    subject = {"elements": "Elements", "currents": "Equivalent currents"}.get(kind or "", "Aperture field")
    return View(
        tuple(panels),
        f"{subject} at {sight.freq_hz / 1e9:.6g} GHz",
        tuple(facts),
        tuple(notes),
        (*warnings, *sight.warnings),
    )


def _axis(along: Array, values_m: Array) -> Axis:
    is_plain = np.abs(along).max() > 1 - 1e-9
    name = (
        "xyz"[np.argmax(np.abs(along))] if is_plain else f"along φ = {np.degrees(np.arctan2(along[1], along[0])):.4g}°"
    )
    half = np.ptp(values_m) / max(len(values_m) - 1, 1) / 2
    return Axis(name, "mm", (1e3 * (values_m[0] - half), 1e3 * (values_m[-1] + half)))


def _map(
    title: str,
    axes: Array,
    first: Array,
    second: Array,
    values: Array,
    key: Axis,
    colours: tuple[str, ...],
    marks: tuple[Mark, ...] = (),
) -> Panel:
    """`values` are shaped (first, second), and `axes` are their two directions."""
    x, y = _axis(axes[0], first), _axis(axes[1], second)
    grid = Grid(first * 1e3, second * 1e3, values.T, key, colours)
    return Panel(title=title, x=x, y=y, grid=grid, marks=marks, is_to_scale=True)


def _field(aperture: Aperture) -> list[Panel]:
    level_db = levels_db((size := length(aperture.tangential)) / size.max())
    phase_deg, first = np.where(level_db > PHASE_FLOOR_DB, aperture.phase_deg, np.nan), aperture.first_m
    if aperture.is_line:
        x = _axis(aperture.frame[:, 0], first)
        return [
            Panel(
                title="Field summed across the cut", x=x, y=LEVEL, lines=(Line("level", first * 1e3, level_db[:, 0]),)
            ),
            Panel(
                title="Its phase", x=x, y=PHASE, lines=(Line("phase", first * 1e3, phase_deg[:, 0], width=0, dot=0.7),)
            ),
        ]
    place = aperture.frame.T, first, aperture.second_m
    return [
        _map("Tangential field", *place, level_db, LEVEL, VIRIDIS),
        _map("Its phase", *place, phase_deg, PHASE, CYCLIC),
    ]


def _elements(elements: Sequence[Element]) -> list[Panel]:
    places = np.array([one.position_m for one in elements])
    across = np.sort(np.argsort(-np.ptp(places, axis=0), kind="stable")[:2])
    level_db, phase_deg, add_db, add_deg = (
        np.array([*(getattr(one, key) for one in elements), None], float)
        for key in ("level_db", "phase_deg", "correction_db", "correction_deg")
    )
    phase_deg[np.isnan(add_deg)] = np.nan
    depth_db = 5 * np.ceil(max(5, -np.nanmin(np.where(np.isnan(add_db), 0, level_db))) / 5)
    marks = tuple(
        replace(MARKS[one.status], x=x, y=y)
        for one, (x, y) in zip(elements, 1e3 * places[:, across], strict=True)
        if one.status in MARKS
    )
    maps = (
        ("Elements' level", level_db, Axis("level", "dB", (-depth_db, max(1, np.ceil(np.nanmax(level_db))))), VIRIDIS),
        ("Elements' phase", phase_deg, PHASE, CYCLIC),
        ("Correction of level", add_db, _about_zero("add", "dB", add_db, 1), DIVERGING),
        ("Correction of phase", add_deg, _about_zero("add", "°", add_deg, 5), DIVERGING),
    )
    if np.count_nonzero(np.ptp(places, axis=0)) == 1:
        return [_row(title, places, elements, values[:-1], key) for title, values, key, _ in maps]
    first, second, nearest = _tiles(places[:, across])
    return [
        _map(title, np.eye(3)[across], first, second, values[nearest], key, colours, marks)
        for title, values, key, colours in maps
    ]


def _row(title: str, places: Array, elements: Sequence[Element], values: Array, key: Axis) -> Panel:
    """Of elements along one axis. A dead one is marked near the bottom."""
    assert key.limits is not None
    axis, (low, high) = int(np.argmax(np.ptp(places, axis=0))), key.limits
    at, shown = 1e3 * places[:, axis], np.nan_to_num(values, nan=low).clip(low + (high - low) / 20)
    marks = (
        replace(MARKS[one.status], x=x, y=y)
        for one, x, y in zip(elements, at, shown, strict=True)
        if one.status in MARKS
    )
    line = Line(key.name, at, values, width=0, dot=1.3)
    return Panel(title=title, x=_axis(np.eye(3)[axis], np.sort(at) / 1e3), y=key, lines=(line,), marks=tuple(marks))


def _about_zero(name: str, unit: str, values: Array, step: float) -> Axis:
    reach = step * max(1, np.ceil(np.abs(np.nan_to_num(values)).max() / step))
    return Axis(name, unit, (-reach, reach))


def _tiles(places: Array) -> tuple[Array, Array, Array]:
    """A grid, and the element that each of its points shows; one past the last where there is none."""
    tree = KDTree(places)
    pitch = float(np.median(tree.query(places, k=2)[0][:, 1])) or 1e-3
    lines = [np.unique(axis.round(7)) for axis in places.T]
    if len(lines[0]) * len(lines[1]) == len(places) and min(map(len, lines)) > 1:
        first, second = lines
    else:
        step = (np.ptp(places, axis=0).max() + pitch) / TILE_POINTS
        first, second = (np.arange(axis.min() - 0.6 * pitch, axis.max() + 0.6 * pitch, step) for axis in places.T)
    points = np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)
    return first, second, tree.query(points, distance_upper_bound=0.6 * pitch)[1]


def _currents(faces: Sequence[Face]) -> list[Panel]:
    sizes = {face.name: length(_finer(np.concatenate([face.electric, face.magnetic], axis=-1))) for face in faces}
    peak, panels = max(size.max() for size in sizes.values()), []
    for face in reversed(faces):
        normal, size = "xyz".index(face.name[1]), sizes[face.name]
        across = np.delete(np.arange(3), normal)
        first, second = _split(face.position_m[:, 0, across[0]]), _split(face.position_m[0, :, across[1]])
        title = f"Face {face.name}, at {face.position_m[0, 0, normal] * 1e3:.3g} mm".replace("-", "−")
        panels.append(_map(title, np.eye(3)[across], first, second, levels_db(size / peak), LEVEL, VIRIDIS))
    return panels


def _finer(vectors: Array) -> Array:
    parts = np.moveaxis(vectors, -1, 0)
    return np.stack([zoom(part, POINTS_IN_A_CELL, mode="reflect", grid_mode=True) for part in parts], axis=-1)


def _split(middles: Array) -> Array:
    """Each of these equal cells, as `_finer` splits it."""
    return (
        middles[:, None] + ((np.arange(POINTS_IN_A_CELL) + 0.5) / POINTS_IN_A_CELL - 0.5) * (middles[1] - middles[0])
    ).ravel()
