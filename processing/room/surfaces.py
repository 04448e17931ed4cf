"""Which surfaces of a box-shaped room its waves have touched, and what absorber on them would gain.

A wave that bounces comes from an image of the probe. Each surface's own image lies straight behind it, and those six
fix the lattice of all the others. The box is taken to be square to the room frame.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Array, length, unit
from ..fitting.treatment import RoomWaves

FACES = tuple(product(range(3), (-1, 1)))  # an axis, and the side of it
BOUNCES = 3
NEAR_ANGLE, NEAR_PATH_M = np.radians(20), 0.6  # within which the rays that make up one image lie
ABSORBED = 0.99  # of the power: modest absorber, or good absorber at a slant
SIDES = {0: "wall behind the probe", 1: "left wall", 2: "wall behind the AUT", 3: "right wall"}


@dataclass(frozen=True, eq=False)
class Surface:
    """`image` is where the probe appears in it, and `touched` marks the waves that it reflected at least once."""

    name: str
    image: Array
    touched: Array


def find_surfaces(waves: RoomWaves, probe: Array) -> list[Surface]:
    """Those that show. Without delays no image can be placed, and so none does."""
    if waves.extra_path_m is None or not len(waves.powers):
        return []
    points = waves.directions * (length(probe) + waves.extra_path_m)[:, None]
    own = {face: place for face in FACES if (place := _own_image(points, waves.powers, probe, *face)) is not None}
    along = [_images_along(probe[axis], own.get((axis, -1)), own.get((axis, 1))) for axis in range(3)]
    cells = np.array([cell for cell in product(*along) if 0 < sum(map(abs, cell)) <= BOUNCES]).reshape(-1, 3)
    if not len(cells):
        return []
    misses = _misses(points, np.array([[along[axis][step] for axis, step in enumerate(cell)] for cell in cells]))
    cell = cells[misses.argmin(axis=1)] * (misses.min(axis=1) < 1)[:, None]
    return [
        Surface(
            _name(axis, side, probe),
            np.where(np.arange(3) == axis, place, probe),
            (cell[:, axis] == side) | (np.abs(cell[:, axis]) > 1),
        )
        for (axis, side), place in own.items()
    ]


def gain_db(waves: RoomWaves, touched: Array) -> float:
    """By how much the echoes' power together falls once the `touched` waves are absorbed."""
    return float(-10 * np.log10(1 - ABSORBED * waves.powers[touched].sum() / (waves.powers.sum() + waves.diffuse)))


def _own_image(points: Array, powers: Array, probe: Array, axis: int, side: int) -> float | None:
    """Its coordinate along the axis. The surface lies beyond both antennas, and so the image further off than both."""
    places = points[:, axis]
    images = np.where(np.arange(3) == axis, places[:, None], probe)
    members = (_misses(points, images) < 1) & (side * places > abs(probe[axis]))
    support = (powers @ members) * members.diagonal()
    if not support.any():
        return None
    best = members[:, np.argmax(support)]
    return float(np.average(places[best], weights=powers[best]))


def _images_along(probe: float, low: float | None, high: float | None) -> dict[int, float]:
    """By how many boxes away they lie."""
    if low is None or high is None:
        return {step: place for step, place in ((-1, low), (0, probe), (1, high)) if place is not None}
    steps = range(-BOUNCES, BOUNCES + 1)
    return {step: (high if step % 2 else probe) + step // 2 * (high - low) for step in steps}


def _misses(points: Array, images: Array) -> Array:
    """Shaped (point, image), and below one where the point belongs to the image."""
    angle = np.arccos(np.clip(unit(points) @ unit(images).T, -1, 1))
    return np.hypot(angle / NEAR_ANGLE, (length(points)[:, None] - length(images)) / NEAR_PATH_M)


def _name(axis: int, side: int, probe: Array) -> str:
    """Left and right are as the AUT sees them, facing the probe."""
    if axis == 2:
        return "ceiling" if side > 0 else "floor"
    where = f"{'+' if side > 0 else '−'}{'xy'[axis]}"
    if length(probe[:2]) < abs(probe[2]):
        return f"wall at {where}"
    quarters = axis + 1 - side - round(2 * np.arctan2(probe[1], probe[0]) / np.pi)
    return f"{SIDES[quarters % 4]} ({where})"
