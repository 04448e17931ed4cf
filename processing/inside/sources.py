"""Electric and magnetic dipoles on rectangular grids, their fields, and their fit to a far field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.sparse.linalg import LinearOperator, lsqr

from ..arrays import Array, dot
from ..directions import angles, tangents

FAR_DIRECTIONS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Grid:
    """Its moments are shaped (x, y, z, 6): an electric p, then a magnetic m, which radiate r·E = p⊥ − r̂ × m."""

    axes: tuple[Array, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def points(self) -> Array:
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1)


class Radiation:
    """From the moments on some grids to Eθ and Eφ in some directions, and back. The phases factor by axis."""

    def __init__(self, k: float, grids: Sequence[Grid], directions: Array) -> None:
        theta_hat, phi_hat = self._tangents = tangents(*angles(directions))
        self._reading = np.array([np.hstack([theta_hat, phi_hat]), np.hstack([phi_hat, -theta_hat])])
        self._factors = []
        for grid in grids:
            longest = int(np.argmax(grid.shape))
            phases = [
                np.exp(1j * k * np.outer(along, axis)) for along, axis in zip(directions.T, grid.axes, strict=True)
            ]
            first = phases.pop(longest)
            rest = (phases[0][:, :, None] * phases[1][:, None]).reshape(len(directions), 1, -1)
            self._factors.append((longest, np.moveaxis(np.empty((*grid.shape, 6)), longest, 0).shape, first, rest))

    def forward(self, moments: Sequence[Array]) -> Array:
        sums = 0j
        for own, (longest, shape, first, rest) in zip(moments, self._factors, strict=True):
            partly = first @ np.moveaxis(own, longest, 0).reshape(shape[0], -1)
            sums = sums + (rest @ partly.reshape(len(first), -1, 6))[:, 0]
        return dot(self._reading, np.asarray(sums))

    def adjoint(self, components: Array) -> list[Array]:
        sums, moments = np.einsum("cd,cdi->di", components.conj(), self._reading), []
        for longest, shape, first, rest in self._factors:
            partly = (rest.swapaxes(1, 2) * sums[:, None]).reshape(len(first), -1)
            moments.append(np.moveaxis((first.T @ partly).conj().reshape(shape), 0, longest))
        return moments

    def columns(self, allowed: Sequence[Array]) -> Array:
        """The matrix of `forward`, for the moments that are marked."""
        blocks = []
        for own, (longest, shape, first, rest) in zip(allowed, self._factors, strict=True):
            phases = np.moveaxis((first[:, :, None] * rest).reshape(-1, *shape[:3]), 1, 1 + longest)
            *place, component = np.nonzero(own)
            blocks.append(self._reading[:, :, component] * phases[:, *place])
        return np.concatenate(blocks, axis=2).reshape(2 * len(first), -1)

    def components(self, vectors: Array) -> Array:
        return dot(np.array(self._tangents), vectors)

    def vectors(self, components: Array) -> Array:
        return np.einsum("cd,cdi->di", components, np.array(self._tangents))

    def fit(self, target: Array, weights: Array, sizes: Sequence[Array], error: float, steps: int) -> list[Array]:
        """The least moments, each against its expected size, that give the weighted `target` within a share `error`."""
        ends = np.cumsum([one.size for one in sizes])

        def moments(unknowns: Array) -> list[Array]:
            parts = np.split(unknowns, ends[:-1])
            return [part.reshape(size.shape) * size for part, size in zip(parts, sizes, strict=True)]

        def back(values: Array) -> Array:
            parts = self.adjoint(values.reshape(target.shape) * weights)
            return np.concatenate([(part * size).ravel() for part, size in zip(parts, sizes, strict=True)])

        operator = LinearOperator(
            (target.size, ends[-1]),
            lambda unknowns: (self.forward(moments(unknowns)) * weights).ravel(),
            back,
            dtype=complex,
        )
        # Unknowns of unit size would give this power in each row.
        expected = np.mean(weights**2) * sum(np.sum(size**2) for size in sizes) / 3
        damping = error * np.sqrt(expected)
        return moments(lsqr(operator, (target * weights).ravel(), damping, atol=1e-6, btol=0, iter_lim=steps)[0])


def far_vectors(k: float, grids: Sequence[Grid], moments: Sequence[Array], directions: Array) -> Array:
    out = np.zeros(directions.shape, complex)
    for first in range(0, len(directions), FAR_DIRECTIONS_AT_ONCE):
        radiation = Radiation(k, grids, directions[first : first + FAR_DIRECTIONS_AT_ONCE])
        out[first : first + FAR_DIRECTIONS_AT_ONCE] = radiation.vectors(radiation.forward(moments))
    return out


def near_vectors(k: float, grids: Sequence[Grid], moments: Sequence[Array], points: Array) -> Array:
    """E, with all its near-field terms."""
    places = np.concatenate([grid.points.reshape(-1, 3) for grid in grids])
    return k * _near(k * places, np.concatenate([own.reshape(-1, 6) for own in moments]), k * points)


@njit(cache=True, nogil=True, fastmath=True)
def _near(places: Array, moments: Array, points: Array) -> Array:
    """For a wavenumber of one."""
    out, outward = np.zeros(points.shape, np.complex128), np.empty(3)
    for i in range(len(points)):
        for j in range(len(places)):
            square = 0.0
            for a in range(3):
                outward[a] = points[i, a] - places[j, a]
                square += outward[a] ** 2
            inverse = 1 / np.sqrt(square)
            wave, own = complex(np.cos(square * inverse), -np.sin(square * inverse)) * inverse, moments[j]
            parallel = wave * complex(1 - inverse**2, -inverse)
            radial = wave * complex(1 - 3 * inverse**2, -3 * inverse) * inverse**2
            radial *= own[0] * outward[0] + own[1] * outward[1] + own[2] * outward[2]
            crossed = wave * complex(1, -inverse) * inverse
            for a in range(3):
                b, c = (a + 1) % 3, (a + 2) % 3
                turned = outward[b] * own[3 + c] - outward[c] * own[3 + b]
                out[i, a] += parallel * own[a] - radial * outward[a] - crossed * turned
    return out
