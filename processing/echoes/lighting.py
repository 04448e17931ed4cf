"""The AUT's field in a table, from which the search reads how it lights each point."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, unit
from ..transforms.expansion import Expansion

FEWEST_CELLS, CELLS_PER_DEGREE = 48, 2.5  # along a face; the phase then errs by under half a radian
CURVATURE = 2.0  # radians at the AUT's rim, from one shell to the next


class Lighting(NamedTuple):
    """`table` is shaped (shell, face of a cube, cell, cell, component), and is without the decay and phase of a ray.

    Shell i lies at `shells_m` / i from the AUT's centre, so that the first holds the far field.
    """

    table: Array
    shells_m: float

    @classmethod
    def none(cls) -> "Lighting":
        return cls(np.zeros((1, 6, 1, 1, 3), np.complex64), 0.0)

    @classmethod
    def of(cls, expansion: Expansion, solution: Array, nearest: float) -> "Lighting":
        k, order = expansion.k, expansion.modes.order
        directions = _cube(max(FEWEST_CELLS, math.ceil(CELLS_PER_DEGREE * order)))
        flat, shells_m = directions.reshape(-1, 3), order**2 / (2 * k * CURVATURE)
        table = np.empty((1 + int(shells_m / max(nearest, 1.5 * order / k)), *flat.shape), np.complex64)
        table[0] = expansion.far_field(solution, flat) * np.exp(-1j * k * flat @ expansion.origin)[:, None]
        for shell in range(1, len(table)):
            r = shells_m / shell
            table[shell] = expansion.near_field(solution, expansion.origin + r * flat) * (r * np.exp(1j * k * r))
        table /= max(float(np.abs(table[0]).max()), 1e-30)
        return cls(table.reshape(-1, *directions.shape), shells_m)


def _cube(cells: int) -> Array:
    """Faces 0 to 2 lie toward x, y and z, and the rest opposite. The two cells count along the next two axes."""
    along = (np.arange(cells) + 0.5) * (2 / cells) - 1
    u, v = np.meshgrid(along, along, indexing="ij")
    faces = [np.roll(np.stack([sign + 0 * u, u, v], axis=-1), axis, axis=-1) for sign in (1, -1) for axis in range(3)]
    directions = unit(np.array(faces))
    theta = np.arccos(directions[..., 2:])
    theta = np.rint(theta * 2 * cells) / (2 * cells)  # few distinct values make the evaluation quick
    return np.concatenate([unit(directions[..., :2] + 1e-12) * np.sin(theta), np.cos(theta)], axis=-1)
