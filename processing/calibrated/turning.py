"""Spherical modes that can be turned with NumPy alone. The planner must start quickly, so it cannot load `waves`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Array, dot
from ..directions import direction, tangents

SPINS = np.array([1, -1])


class TurningModes:
    """Those of `waves.modes` up to `order`, shaped (spin, mode), and sorted by degree and then by m."""

    def __init__(self, order: int) -> None:
        self.order, degrees = order, np.arange(1, order + 1)
        self.n = np.repeat(degrees, 2 * degrees + 1)
        self._m = np.arange(1, len(self.n) + 1) - self.n * (self.n + 1)
        self._blocks = [(slice(n * n - 1, n * (n + 2)), _about_y(n)) for n in degrees.tolist()]

    def turned(self, modes: Array, rotations: Array) -> Array:
        """Shaped (rotation, spin · mode): the same antenna or field after each rotation."""
        first, tilt, last = (np.exp(-1j * np.outer(angle, self._span))[:, self._m] for angle in _euler(rotations))
        out = modes[:, None] * first
        for block, basis in self._blocks:
            out[..., block] = (out[..., block] @ basis.conj() * tilt[:, block]) @ basis.T
        return np.hstack(list(out * last))

    def of_waves(self, toward: Array, fields: Array) -> Array:
        """Of plane waves from those directions. An antenna reads the inner product of these with its own modes."""
        theta, phi = np.arccos(toward[:, 2].clip(-1, 1)), np.arctan2(toward[:, 1], toward[:, 0])
        theta_hat, phi_hat = tangents(theta, phi)
        frames = np.stack([theta_hat, phi_hat, toward], axis=-1)
        by_spin = dot(fields, theta_hat - 1j * SPINS[:, None, None] * phi_hat) / np.sqrt(2)
        values = self.turned(self._on_the_axis, frames).reshape(len(toward), 2, -1)
        return np.einsum("sw,wsm->sm", by_spin, values)

    def of_antenna(self, far_field: Callable[[Array], Array]) -> Array:
        """By Gauss's quadrature."""
        cosine, weight = np.polynomial.legendre.leggauss(rings := self.order + 2)
        toward = direction(np.arccos(cosine)[:, None], np.arange(2 * rings) * np.pi / rings).reshape(-1, 3)
        return self.of_waves(toward, far_field(toward) * np.repeat(weight * np.pi / rings, 2 * rings)[:, None])

    def far_fields(self, toward: Array) -> Array:
        """Shaped (direction, spin, mode): each mode's field in its own helicity, less a phase for the direction."""
        frames = np.stack([*tangents(np.arccos(toward[:, 2]), np.arctan2(toward[:, 1], toward[:, 0])), toward], axis=-1)
        return self.turned(self._on_the_axis, frames).reshape(len(toward), 2, -1).conj()

    @cached_property
    def _on_the_axis(self) -> Array:
        return (self._m == SPINS[:, None]) * np.sqrt((2 * self.n + 1) / (4 * np.pi))

    @cached_property
    def _span(self) -> Array:
        """Every m, at the place that it indexes."""
        return np.r_[: self.order + 1, -self.order : 0]


def _about_y(n: int) -> Array:
    """Columns: the combinations of one degree's modes that a turn about y only shifts in phase."""
    m = np.arange(-n, n)
    return np.linalg.eigh(np.diag(np.sqrt(n * (n + 1) - m * (m + 1)) / 2j, -1))[1]


def _euler(rotations: Array) -> tuple[Array, Array, Array]:
    """The turns about z, y and z, in the order in which they act."""
    z, last = rotations[:, :, 2], np.arctan2(rotations[:, 1, 2], rotations[:, 0, 2])
    tilt = np.arctan2(np.hypot(z[:, 0], z[:, 1]), z[:, 2])
    theta_hat, phi_hat = tangents(tilt, last)
    return np.arctan2(dot(rotations[:, :, 0], phi_hat), dot(rotations[:, :, 0], theta_hat)), tilt, last
