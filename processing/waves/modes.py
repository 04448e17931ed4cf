"""Sets of spherical modes and their far fields.

Mode (m, s, n) has spin s = ±1 and radiates the circularly polarised far field

    √((2n+1)/4π) · dⁿ_ms(θ) · exp(jmφ) · (θ̂ + j s φ̂)/√2,

so the modes are orthonormal, and each has ηH = −j s E everywhere.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import roots_legendre, spherical_jn

from ..arrays import Array, dot
from ..directions import direction, tangents
from .degree_sums import over_angle
from .far_sums import far_vectors
from .wigner import polar_terms, wigner_d

SPINS = (1, -1)


@dataclass(frozen=True, eq=False)
class Modes:
    """Sorted by m, then spin (+1 first), then n. Every m from −max to +max is present with both spins."""

    m: Array
    spin: Array
    n: Array

    @classmethod
    @lru_cache(maxsize=16)
    def up_to(cls, order: int, max_m: int | None = None) -> Modes:
        top = order if max_m is None else min(order, max_m)
        m, spin = np.repeat(np.arange(-top, top + 1), 2), np.tile(SPINS, 2 * top + 1)
        sizes = order + 1 - np.maximum(np.abs(m), 1)
        n = np.arange(sizes.sum()) + np.repeat(order + 1 - np.cumsum(sizes), sizes)
        return cls(np.repeat(m, sizes), np.repeat(spin, sizes), n)

    def __len__(self) -> int:
        return len(self.m)

    @cached_property
    def spin_index(self) -> Array:
        """Places in SPINS."""
        return (1 - self.spin) // 2

    @cached_property
    def places(self) -> Array:
        """In a flattened table of degree_sums.py."""
        starts, width = self.bounds[:-1], len(self.m_values)
        rows = (self.spin[starts] < 0) * width + self.m[starts] % width
        return np.repeat(rows * (self.order + 1), np.diff(self.bounds)) + self.n

    @cached_property
    def order(self) -> int:
        return int(self.n.max())

    @cached_property
    def m_values(self) -> Array:
        return np.arange(self.m[0], self.m[-1] + 1)

    @cached_property
    def bounds(self) -> Array:
        """Where each run of equal m and spin starts, and where the last ends."""
        return np.r_[0, np.flatnonzero(self.spin[1:] != self.spin[:-1]) + 1, len(self)]

    @cached_property
    def m_blocks(self) -> list[slice]:
        return [slice(a, b) for a, b in zip(self.bounds[:-2:2], self.bounds[2::2], strict=True)]

    def polar_table(self, theta: Array) -> Array:
        """√((2n+1)/4π)·dⁿ_ms(θ), shaped (modes, angles)."""
        polar = polar_terms(theta)
        table = np.empty((len(self), len(theta)))
        d = np.empty((self.order + 1, len(theta)))
        for start, stop in zip(self.bounds[:-1], self.bounds[1:], strict=True):
            wigner_d(self.m[start], self.spin[start], self.n[stop - 1], polar, d)
            table[start:stop] = d[self.n[start:stop]]
        table *= np.sqrt((2 * self.n + 1) / (4 * np.pi))[:, None]
        return table

    def coefficients_of(self, far_field: Callable[[Array], Array], rings: int) -> Array:
        """By Gauss's quadrature, which is exact if the field's degree and ours sum to less than twice `rings`."""
        cosine, weight = roots_legendre(rings)
        theta, phi = np.arccos(cosine)[:, None], np.arange(2 * rings) * np.pi / rings
        vectors, (theta_hat, phi_hat) = far_field(direction(theta, phi).reshape(-1, 3)), tangents(theta, phi)
        by_spin = np.array([dot(vectors.reshape(rings, -1, 3), theta_hat - 1j * spin * phi_hat) for spin in SPINS])
        harmonics = np.fft.fft(by_spin, norm="forward") * weight[:, None]
        table = over_angle(harmonics, 1, polar_terms(theta[:, 0]), self.order)
        return table[self.spin_index, self.m, self.n] * np.sqrt(np.pi * (2 * self.n + 1) / 2)

    def far_field(self, coefficients: Array, directions: Array) -> Array:
        """Cartesian far-field vectors of the weighted sum of the modes."""
        table = np.zeros((2, len(self.m_values), self.order + 1), complex)
        table.ravel()[self.places] = coefficients
        table *= np.sqrt((2 * np.arange(self.order + 1) + 1) / (8 * np.pi))
        return far_vectors(table, self._last_degrees, directions)

    @cached_property
    def _last_degrees(self) -> Array:
        return np.fft.ifftshift(self.n[self.bounds[2::2] - 1])


def expected_amplitude(n: Array, ka: float) -> Array:
    """RMS size of degree n, relative to the first, for random currents that fill a sphere of radius a.

    As a prior it keeps the modes that an antenna of this size can have, and lets the noise decide how
    far into the tail the data is believed.
    """

    bessel = np.r_[np.cos(ka) / ka, spherical_jn(np.arange(n.max() + 1), ka)]  # from degree −1
    by_degree = bessel[1:-1] ** 2 - bessel[:-2] * bessel[2:]  # ∫ j²(x) x² dx up to ka, less a constant factor
    return np.r_[0, np.sqrt(np.maximum(by_degree, 0) / by_degree[0])].take(n)
