"""A box-shaped room, as images of the probe.

Mirrored again and again in its surfaces, the box fills space, and a ray that bounces becomes a straight line to an
image. For metal that is exact. For other materials, an image's moments are scaled by the Fresnel coefficients that
the line from the room's origin meets. Each image still radiates an exact field, near terms and all, at the AUT.
A line from the AUT itself would make the room's field change as the AUT moves, which no real room's does.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numba import njit

from .dipoles import Array, Dipoles
from .materials import Surface

CLUTTER_DEPTH_M = 0.5  # that of furniture along a wall


@cache
def cells(bounces: int) -> Array:
    """How many boxes away each image lies in x, y and z."""
    steps = range(-bounces, bounces + 1)
    return np.array([cell for cell in product(steps, repeat=3) if 0 < sum(map(abs, cell)) <= bounces])


@dataclass(frozen=True, eq=False)
class Box:
    """`corner` is the lowest in x, y and z. `surfaces` are those at −x, +x, −y, +y, −z and +z."""

    corner: Array
    size: Array
    surfaces: tuple[Surface, ...]

    def clearance(self, points: Array) -> Array:
        """From each surface to the nearest point; negative if one lies beyond it."""
        return np.column_stack([points.min(axis=0) - self.corner, self.corner + self.size - points.max(axis=0)]).ravel()

    def images(self, probe: Dipoles, poses: Array, to_aut: Array, bounces: int) -> Dipoles:
        """Every image for each of the probe's poses, in the AUT's frame."""
        placed = probe.copies(poses)
        position, electric, magnetic = _images(
            placed.position - self.corner, placed.electric, placed.magnetic,
            poses[:, :3, 3] - self.corner, -self.corner, np.array(to_aut[:, :3, :3], order="C"),
            to_aut[:, :3, 3] + to_aut[:, :3, :3] @ self.corner,
            cells(bounces), self.size, np.array(self.surfaces, complex),
        )  # fmt: skip
        return Dipoles(position, electric, magnetic, np.tile(probe.lag, len(position) // len(probe)))

    def clutter(self, rcs: float, count: int, clearance: Array, rng: np.random.Generator) -> Dipoles:
        """Small scatterers of any polarisation before the surfaces, at most half way across their `clearance`.

        Each answers late, as if after further bounces: on average by half the room's mean free path, in two lags.
        """
        areas = np.repeat(self.size.prod() / self.size, 2)
        face = rng.choice(6, count, p=areas / areas.sum())
        position, axis = rng.random((count, 3)) * self.size, face // 2
        depth = rng.random(count) * np.minimum(clearance[face] / 2, CLUTTER_DEPTH_M)
        position[np.arange(count), axis] = np.where(face % 2, self.size[axis] - depth, depth)
        direction = rng.normal(size=(count, 3, 2)) @ [1, 1j]
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        # On average a dipole of random direction returns a sixth of the power in the same polarisation.
        moment = (6 * rcs / (4 * np.pi * count)) ** 0.25
        free_path = 4 * self.size.prod() / areas.sum()
        return Dipoles.of(self.corner + position, moment * direction, lag=rng.exponential(free_path / 4, count))


@njit(cache=True, nogil=True)
def reflection(permittivity: complex, echo: float, cosine: float) -> tuple[complex, complex]:
    """A `Surface`'s TE and TM coefficients as shares of metal's, at the cosine of the angle from its normal."""
    if permittivity == 0:
        return complex(echo**cosine), complex(echo**cosine)
    inside = np.sqrt(permittivity - 1 + cosine**2)
    return (inside - cosine) / (inside + cosine), (permittivity * cosine - inside) / (permittivity * cosine + inside)


@njit(cache=True, nogil=True)
def _images(
    position: Array, electric: Array, magnetic: Array, origins: Array, start: Array, rotation: Array, shift: Array,
    cells: Array, size: Array, surfaces: Array,
) -> tuple[Array, Array, Array]:  # fmt: skip
    dipoles = len(position) // len(origins)
    count = len(position) * len(cells)
    out_at, out_p, out_m = (
        np.empty((count, 3)),
        np.zeros((count, 3), np.complex128),
        np.zeros((count, 3), np.complex128),
    )
    at, p, m = np.empty((dipoles, 3)), np.empty((dipoles, 3), np.complex128), np.empty((dipoles, 3), np.complex128)
    ray, row = np.empty(3), 0
    for pose in range(len(origins)):
        for cell in cells:
            handedness = 1 - 2 * ((cell[0] + cell[1] + cell[2]) % 2)
            for a in range(3):
                odd = cell[a] % 2
                sign, base = 1 - 2 * odd, (cell[a] + odd) * size[a]
                ray[a] = base + sign * origins[pose, a] - start[a]
                for d in range(dipoles):
                    at[d, a] = base + sign * position[pose * dipoles + d, a]
                    p[d, a] = sign * handedness * electric[pose * dipoles + d, a]
                    m[d, a] = sign * magnetic[pose * dipoles + d, a]
            _cross_surfaces(p, m, start, ray, cell, size, surfaces)
            for d in range(dipoles):
                for a in range(3):
                    out_at[row, a] = shift[pose, a]
                    for b in range(3):
                        out_at[row, a] += rotation[pose, a, b] * at[d, b]
                        out_p[row, a] += rotation[pose, a, b] * p[d, b]
                        out_m[row, a] += rotation[pose, a, b] * m[d, b]
                row += 1
    return out_at, out_p, out_m


@njit(cache=True, nogil=True)
def _cross_surfaces(p: Array, m: Array, start: Array, ray: Array, cell: Array, size: Array, surfaces: Array) -> None:
    """Scale the moments at each surface on the way back from the image. The order matters, as TE and TM mix."""
    length, x, y, z = np.sqrt(ray[0] ** 2 + ray[1] ** 2 + ray[2] ** 2), cell[0], cell[1], cell[2]
    while x or y or z:
        axis, plane, furthest = 0, 0, -np.inf
        for a, left in enumerate((x, y, z)):
            last = left + (left < 0)
            along = (last * size[a] - start[a]) / ray[a] if left else -np.inf
            if along > furthest:
                axis, plane, furthest = a, last, along
        step = np.sign(cell[axis])
        x, y, z = x - step * (axis == 0), y - step * (axis == 1), z - step * (axis == 2)

        face, b, c = 2 * axis + plane % 2, (axis + 1) % 3, (axis + 2) % 3
        te, tm = reflection(surfaces[face, 0], surfaces[face, 1].real, abs(ray[axis]) / length)
        sideways = max(np.sqrt(ray[b] ** 2 + ray[c] ** 2), 1e-12)  # head on, TE and TM are the same
        e_b, e_c = ray[c] / sideways, -ray[b] / sideways  # square to the plane of incidence
        for d in range(len(p)):
            extra_p, extra_m = (te - tm) * (p[d, b] * e_b + p[d, c] * e_c), (tm - te) * (m[d, b] * e_b + m[d, c] * e_c)
            p[d, axis], p[d, b], p[d, c] = tm * p[d, axis], tm * p[d, b] + extra_p * e_b, tm * p[d, c] + extra_p * e_c
            m[d, axis], m[d, b], m[d, c] = te * m[d, axis], te * m[d, b] + extra_m * e_b, te * m[d, c] + extra_m * e_c
