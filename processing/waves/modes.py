"""Sets of spherical modes and their far fields.

Mode (m, s, n) has spin s = ±1 and radiates the circularly polarised far field

    √((2n+1)/4π) · dⁿ_ms(θ) · exp(jmφ) · (θ̂ + j s φ̂)/√2,

so the modes are orthonormal, and each has ηH = −j s E everywhere.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import spherical_jn

from ..arrays import Array
from ..directions import angles, tangents
from .wigner import half_angles, wigner_d

SPINS = (1, -1)
TABLE_ENTRIES = 4_000_000


@dataclass(frozen=True, eq=False)
class Modes:
    """Sorted by m, then spin (+1 first), then n. Every m from −max to +max is present with both spins."""

    m: Array
    spin: Array
    n: Array

    @classmethod
    def up_to(cls, order: int, max_m: int | None = None) -> Modes:
        top = order if max_m is None else min(order, max_m)
        m, spin, n = np.meshgrid(np.arange(-top, top + 1), SPINS, np.arange(1, order + 1), indexing="ij")
        exists = n >= np.abs(m)
        return cls(m[exists], spin[exists], n[exists])

    def __len__(self) -> int:
        return len(self.m)

    @property
    def order(self) -> int:
        return int(self.n.max())

    @cached_property
    def m_values(self) -> Array:
        return np.unique(self.m)

    @cached_property
    def bounds(self) -> Array:
        """Where each run of equal m and spin starts, and where the last ends."""
        return np.r_[0, np.flatnonzero(np.diff(self.spin)) + 1, len(self)]

    @cached_property
    def m_blocks(self) -> list[slice]:
        return [slice(a, b) for a, b in zip(self.bounds[:-2:2], self.bounds[2::2], strict=True)]

    def polar_table(self, theta: Array) -> Array:
        """√((2n+1)/4π)·dⁿ_ms(θ), shaped (modes, angles)."""
        half_cos, half_sin = half_angles(theta)
        table = np.empty((len(self), len(theta)))
        d = np.empty((self.order + 1, len(theta)))
        for start, stop in zip(self.bounds[:-1], self.bounds[1:], strict=True):
            wigner_d(self.m[start], self.spin[start], self.n[stop - 1], half_cos, half_sin, d)
            table[start:stop] = d[self.n[start:stop]]
        table *= np.sqrt((2 * self.n + 1) / (4 * np.pi))[:, None]
        return table

    def far_field(self, coefficients: Array, directions: Array) -> Array:
        """Cartesian far-field vectors of the weighted sum of the modes."""
        theta, phi = angles(directions)
        distinct, which = np.unique(theta.round(12), return_inverse=True)
        harmonics = np.empty((len(self.bounds) - 1, len(distinct)), complex)
        chunk = max(1, TABLE_ENTRIES // len(self))
        for start in range(0, len(distinct), chunk):
            table = self.polar_table(distinct[start : start + chunk]) * coefficients[:, None]
            harmonics[:, start : start + chunk] = np.add.reduceat(table, self.bounds[:-1])

        turn = np.exp(1j * phi)
        by_spin = np.zeros((2, len(theta)), complex)
        for pair in harmonics.reshape(-1, 2, len(distinct))[::-1]:  # Horner's rule in exp(jφ)
            by_spin *= turn
            by_spin += pair.take(which, axis=1)
        plus, minus = by_spin * np.exp(1j * self.m[0] * phi) / np.sqrt(2)
        theta_hat, phi_hat = tangents(theta, phi)
        return (plus + minus)[:, None] * theta_hat + 1j * (plus - minus)[:, None] * phi_hat


def expected_amplitude(n: Array, ka: float) -> Array:
    """RMS size of degree n, relative to the first, for random currents that fill a sphere of radius a.

    As a prior it keeps the modes that an antenna of this size can have, and lets the noise decide how
    far into the tail the data is believed.
    """

    def power(degree: Array) -> Array:  # ∫ j²(x) x² dx up to ka, less a constant factor
        below = np.where(degree > 0, spherical_jn(np.maximum(degree - 1, 0), ka), np.cos(ka) / ka)
        return spherical_jn(degree, ka) ** 2 - below * spherical_jn(degree + 1, ka)

    by_degree = power(np.arange(n.max()))
    return np.sqrt(np.maximum(by_degree, 0) / by_degree[0])[n - 1]
