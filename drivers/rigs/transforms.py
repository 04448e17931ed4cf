"""Homogeneous 4 × 4 transforms in plain NumPy, which keeps SciPy out of the planner's start-up."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
X, Y, Z = 0, 1, 2


def _identities(shape: tuple[int, ...]) -> Array:
    out = np.zeros((*shape, 16))
    out[..., ::5] = 1
    return out.reshape(*shape, 4, 4)


def turn(axis: int, degrees: ArrayLike) -> Array:
    """Right-handed rotation about a coordinate axis."""
    angle = np.radians(degrees)
    out = _identities(np.shape(angle))
    a, b = (axis + 1) % 3, (axis + 2) % 3
    out[..., a, a] = out[..., b, b] = np.cos(angle)
    out[..., b, a] = np.sin(angle)
    out[..., a, b] = -out[..., b, a]
    return out


def slide(axis: int, metres: ArrayLike) -> Array:
    out = _identities(np.shape(metres))
    out[..., axis, 3] = metres
    return out


def placed(position: ArrayLike, rotation: ArrayLike | None = None) -> Array:
    out = _identities(np.shape(position)[:-1])
    out[..., :3, 3] = position
    if rotation is not None:
        out[..., :3, :3] = rotation
    return out


def inverse(transform: Array) -> Array:
    rotation = np.swapaxes(transform[..., :3, :3], -1, -2)
    return placed(-(rotation @ transform[..., :3, 3:])[..., 0], rotation)


def separation(a: Array, b: Array) -> tuple[Array, Array]:
    """Distance in metres and angle in degrees between two poses."""
    chord = np.linalg.norm(a[..., :3, :3] - b[..., :3, :3], axis=(-2, -1)) / np.sqrt(8)
    return np.linalg.norm(a[..., :3, 3] - b[..., :3, 3], axis=-1), np.degrees(2 * np.arcsin(np.minimum(chord, 1)))
