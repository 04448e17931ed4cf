"""What like elements of an unknown pattern would give: in the far field, or on the plane that was scanned.

Either is linear in the excitations, and linear in the coefficients of the pattern. Those are sorted by degree, so that
a pattern keeps its meaning when more are added.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Array, dot
from ..directions import angles, tangents
from ..geometry.polarisation import Polarisation
from ..patterns.far_field import FarField
from ..sampling import essential_order, wavenumber
from ..waves.modes import Modes

RIM = 0.4  # radians within the edge of the valid directions, toward which a scan's truncation spoils them ever more


class ElementModel(Protocol):
    @property
    def values(self) -> Array: ...

    def degrees(self, order: int) -> Array:
        """Of each of the pattern's coefficients."""

    def images(self, positions: Array) -> Array:
        """The values carried back to the elements, in a column for each component."""

    def columns(
        self, rows: Array, positions: Array, excitations: Array, pattern: Array, order: int
    ) -> tuple[Array, Array]:
        """How the values in `rows` change with each excitation, and with each coefficient."""


@dataclass(frozen=True, eq=False)
class FarModel:
    """A row for each valid direction and measured component. The pattern is a sum of spherical modes."""

    k: float
    directions: Array
    is_phi: Array
    weights: Array
    values: Array
    _modes: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, far_field: FarField, positions: Array) -> "FarModel":
        k = wavenumber(far_field.freq_hz)
        own = essential_order(k * float(np.linalg.norm(np.ptp(positions, axis=0))) / 2) + 4
        count = int(np.clip(far_field.order, own, 2 * own))  # finer than the array needs only averages the noise
        directions, weights = far_field.quadrature(count)
        if (share := float(far_field.supported(directions).mean())) < 0.25:
            directions, weights = far_field.quadrature(int(count / max(2 * share**0.5, 0.2)))
        valid = far_field.supported(directions)
        if not valid.all():
            weights = weights * np.minimum(KDTree(directions[~valid]).query(directions)[0] / RIM, 1) ** 2
        directions, weights = directions[valid], np.sqrt(weights[valid])
        parts = {Polarisation.THETA: [0], Polarisation.PHI: [1]}.get(far_field.polarisation, [0, 1])
        vectors, across = far_field.vectors(directions), tangents(*angles(directions))
        values = np.concatenate([dot(vectors, across[part]) * weights for part in parts])
        is_phi = np.repeat(parts, len(directions)) == 1
        return cls(k, np.tile(directions, (len(parts), 1)), is_phi, np.tile(weights, len(parts)), values)

    def degrees(self, order: int) -> Array:
        return np.sort(Modes.up_to(order).n)

    def images(self, positions: Array) -> Array:
        theta_hat, phi_hat = tangents(*angles(self.directions))
        vectors = np.where(self.is_phi[:, None], phi_hat, theta_hat) * self.values[:, None]
        in_front = self.directions[:, 2:] > 0  # an element and its image radiate oppositely behind, which would cancel
        vectors = np.hstack([vectors * in_front, vectors * ~in_front])
        parts = np.array_split(np.arange(len(vectors)), 1 + len(vectors) // 1000)
        return np.sum([self._phases(rows, positions).conj().T @ vectors[rows] for rows in parts], axis=0)

    def columns(
        self, rows: Array, positions: Array, excitations: Array, pattern: Array, order: int
    ) -> tuple[Array, Array]:
        phases, modes = self._phases(rows, positions), self._modes_up_to(order)[rows]
        return phases * (modes @ pattern)[:, None], modes * (phases @ excitations)[:, None]

    def _phases(self, rows: Array, positions: Array) -> Array:
        angle = (self.k * self.directions[rows] @ positions.T).astype(np.float32)  # whose sines are ten times quicker
        return (np.cos(angle) + 1j * np.sin(angle)) * self.weights[rows, None]

    def _modes_up_to(self, order: int) -> Array:
        if order not in self._modes:
            modes, (theta, phi) = Modes.up_to(order), angles(self.directions)
            turns = np.exp(1j * np.outer(phi, modes.m_values))[:, modes.m + order]
            table = modes.polar_table(theta).T * turns * np.where(self.is_phi[:, None], 1j * modes.spin, 1)
            self._modes.clear()
            self._modes[order] = table[:, np.argsort(modes.n, kind="stable")]
        return self._modes[order]


@dataclass(frozen=True, eq=False)
class PlaneModel:
    """A row for each sample. While the probe keeps its orientation, what it reads of an element is a scalar wave.

    So the probe need not be known, and neither the plane's edge nor its valid angle limits the fit.
    """

    k: float
    points: Array
    orientation: Array
    values: Array

    @property
    def _orientations(self) -> int:
        return int(self.orientation.max()) + 1

    def degrees(self, order: int) -> Array:
        return np.repeat(np.arange(order + 1), self._orientations * (2 * np.arange(order + 1) + 1))

    def images(self, positions: Array) -> Array:
        images, plain = np.zeros((len(positions), self._orientations), complex), np.ones(self._orientations)
        for rows in np.array_split(np.arange(len(self.values)), 1 + len(self.values) // 1000):
            waves = self.columns(rows, positions, np.zeros(len(positions)), plain, 0)[0]
            images += waves.conj().T @ (np.eye(len(plain))[self.orientation[rows]] * self.values[rows, None])
        return images

    def columns(
        self, rows: Array, positions: Array, excitations: Array, pattern: Array, order: int
    ) -> tuple[Array, Array]:
        offset = self.k * (self.points[rows, :, None] - positions.T)
        distance = np.sqrt(np.einsum("sxn,sxn->sn", offset, offset)).astype(np.float32)
        patterns = pattern.reshape(-1, self._orientations).T[self.orientation[rows]]
        by_element, by_wave = _scalar_waves(
            offset.astype(np.float32), distance, np.cos(distance), np.sin(distance),
            excitations.astype(np.complex64), np.ascontiguousarray(patterns, np.complex64), order,
        )  # fmt: skip
        own = np.eye(self._orientations)[self.orientation[rows]]
        return by_element, (by_wave[:, :, None] * own[:, None]).reshape(len(rows), -1)


@njit(cache=True, nogil=True, fastmath=True)
def _scalar_waves(
    offset: Array, distance: Array, cos: Array, sin: Array, excitations: Array, patterns: Array, order: int
) -> tuple[Array, Array]:
    """Wave n² + n ± m is jⁿ⁺¹·hₙ(kr)·Pₙᵐ(cos θ) times cos mφ or sin mφ, with P normalised.

    Real and imaginary parts have rows of their own, in single precision, so that the loops are vectorised.
    """
    rows, count = distance.shape
    by_element, by_wave = np.zeros((rows, count), np.complex128), np.zeros(patterns.shape, np.complex128)
    radial = np.empty((order + 2, 2, count), np.float32)  # from degree −1
    fed, sums = np.empty((order + 1, 2, count), np.float32), np.empty((order + 1, 2, count), np.float32)
    work = np.empty((8, count), np.float32)
    inverse, u, v, w, even, odd, last, now = work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7]
    feed_re, feed_im = excitations.real.copy(), excitations.imag.copy()
    for s in range(rows):
        for i in range(count):
            inverse[i] = np.float32(1) / distance[s, i]
            u[i], v[i], w[i] = offset[s, 0, i] * inverse[i], offset[s, 1, i] * inverse[i], offset[s, 2, i] * inverse[i]
            radial[0, 0, i] = radial[1, 0, i] = cos[s, i] * inverse[i]
            radial[0, 1, i] = radial[1, 1, i] = -sin[s, i] * inverse[i]
        for n in range(order + 1):
            step = np.float32(2 * n + 1)
            for i in range(count if n < order else 0):
                radial[n + 2, 0, i] = radial[n, 0, i] + step * inverse[i] * radial[n + 1, 1, i]
                radial[n + 2, 1, i] = radial[n, 1, i] - step * inverse[i] * radial[n + 1, 0, i]
            for i in range(count):
                fed[n, 0, i] = radial[n + 1, 0, i] * feed_re[i] - radial[n + 1, 1, i] * feed_im[i]
                fed[n, 1, i] = radial[n + 1, 0, i] * feed_im[i] + radial[n + 1, 1, i] * feed_re[i]
        sums[:], even[:], odd[:], first = 0, 1, 0, 1.0
        for m in range(order + 1):
            last[:], now[:] = 0, first * (np.sqrt(2) if m else 1)
            for n in range(m, order + 1):
                a, b = patterns[s, n * n + n + m], patterns[s, n * n + n - m]
                rise = np.float32(np.sqrt((4 * (n + 1) ** 2 - 1) / ((n + 1) ** 2 - m * m)))
                fall = np.float32(np.sqrt((n * n - m * m) / abs(4 * n * n - 1)))
                sum_re, sum_im, fed_re, fed_im = sums[n, 0], sums[n, 1], fed[n, 0], fed[n, 1]
                even_re = even_im = odd_re = odd_im = np.float32(0)
                for i in range(count):
                    with_cos, with_sin = now[i] * even[i], now[i] * odd[i]
                    even_re, even_im = even_re + with_cos * fed_re[i], even_im + with_cos * fed_im[i]
                    odd_re, odd_im = odd_re + with_sin * fed_re[i], odd_im + with_sin * fed_im[i]
                for i in range(count):
                    sum_re[i] += now[i] * (a.real * even[i] + b.real * odd[i])
                    sum_im[i] += now[i] * (a.imag * even[i] + b.imag * odd[i])
                for i in range(count):
                    last[i], now[i] = now[i], rise * (w[i] * now[i] - fall * last[i])
                by_wave[s, n * n + n - m] = complex(odd_re, odd_im)
                by_wave[s, n * n + n + m] = complex(even_re, even_im)
            first *= np.sqrt((2 * m + 3) / (2 * m + 2))
            for i in range(count):
                even[i], odd[i] = even[i] * u[i] - odd[i] * v[i], even[i] * v[i] + odd[i] * u[i]
        last[:], now[:] = 0, 0
        for n in range(order + 1):
            for i in range(count):
                last[i] += sums[n, 0, i] * radial[n + 1, 0, i] - sums[n, 1, i] * radial[n + 1, 1, i]
                now[i] += sums[n, 0, i] * radial[n + 1, 1, i] + sums[n, 1, i] * radial[n + 1, 0, i]
        for i in range(count):
            by_element[s, i] = complex(last[i], now[i])
    return by_element, by_wave
