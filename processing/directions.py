"""Directions on the unit sphere. Angles are in radians."""

import numpy as np

from .arrays import Array, dot, unit

X, Y, Z = np.eye(3)


def direction(theta: Array, phi: Array) -> Array:
    sine = np.sin(theta)
    return _vectors(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta))


def _vectors(x: Array, y: Array, z: Array | float) -> Array:
    out = np.empty((*np.shape(x), 3))
    out[..., 0], out[..., 1], out[..., 2] = x, y, z
    return out


def angles(vectors: Array) -> tuple[Array, Array]:
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.arctan2(np.sqrt(x * x + y * y), z), np.arctan2(y, x)


def tangents(theta: Array, phi: Array) -> tuple[Array, Array]:
    """The unit vectors θ̂ and φ̂."""
    level, cos, sin = np.cos(theta), np.cos(phi), np.sin(phi)
    theta_hat = _vectors(level * cos, level * sin, -np.sin(theta))
    return theta_hat, _vectors(np.zeros(theta_hat.shape[:-1]) - sin, cos, 0.0)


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
    y = z[[1, 2, 0]] * x[[2, 0, 1]] - z[[2, 0, 1]] * x[[1, 2, 0]]  # np.cross takes ten times as long
    return np.array([x, y, z]).T


def ludwig3(directions: Array, boresight: Array, reference: Array) -> Array:
    """Carry a polarisation from boresight along great circles: Ludwig's third definition."""
    bend = dot(directions, reference) / np.maximum(1 + dot(directions, boresight), 1e-12)
    return reference - bend[..., None] * (directions + boresight)
