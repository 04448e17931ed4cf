"""Directions on the unit sphere. Angles are in radians."""

import numpy as np

from .arrays import Array, dot, unit

X, Y, Z = np.eye(3)


def direction(theta: Array, phi: Array) -> Array:
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), axis=-1)


def angles(vectors: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def tangents(theta: Array, phi: Array) -> tuple[Array, Array]:
    """The unit vectors θ̂ and φ̂."""
    down, level, cos, sin = np.broadcast_arrays(-np.sin(theta), np.cos(theta), np.cos(phi), np.sin(phi))
    return np.stack([level * cos, level * sin, down], axis=-1), np.stack([-sin, cos, np.zeros_like(cos)], axis=-1)


def spiral(count: int) -> Array:
    """Nearly uniform directions on a Fibonacci spiral."""
    index = np.arange(count) + 0.5
    return direction(np.arccos(1 - 2 * index / count), np.pi * (1 + 5**0.5) * index)


def frame_about(axis: Array, reference: Array | None = None) -> Array:
    """Rotation whose columns are x, y, z, with z along `axis` and x toward `reference`."""
    z = unit(axis)
    if reference is None:
        reference = X if abs(z[0]) < 0.9 else Y
    x = unit(reference - dot(reference, z) * z)
    return np.stack([x, np.cross(z, x), z], axis=-1)


def ludwig3(directions: Array, boresight: Array, reference: Array) -> Array:
    """Carry a polarisation from boresight along great circles: Ludwig's third definition."""
    bend = dot(directions, reference) / np.maximum(1 + dot(directions, boresight), 1e-12)
    return reference - bend[..., None] * (directions + boresight)
