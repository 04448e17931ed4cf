"""A far field as the plane waves that cross a plane in front of the antenna."""

from dataclasses import dataclass

import finufft
import numpy as np
from scipy.special import roots_legendre

from ..arrays import Array
from ..directions import direction
from ..patterns.far_field import FarField
from ..sampling import wavenumber


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """E = Σ amplitude·exp(−jk direction·r), without the evanescent waves, which no far field holds.

    Vectors are in the AUT frame. The third column of `frame` is the plane's normal.
    """

    k: float
    frame: Array
    directions: Array
    amplitudes: Array

    @classmethod
    def of(cls, far_field: FarField, frame: Array, reach: float) -> "PlaneWaves":
        """Of the valid directions, for places within `reach` of every source."""
        k = wavenumber(far_field.freq_hz)
        nodes, weights = roots_legendre(int(0.5 * k * reach) + 24)
        theta, meridians = (nodes + 1) * np.pi / 4, int(1.1 * k * reach) + 48
        directions = direction(theta[:, None], np.arange(meridians) * 2 * np.pi / meridians).reshape(-1, 3) @ frame.T
        solid_angles = np.repeat(weights * np.sin(theta), meridians) * np.pi**2 / 2 / meridians
        return cls._weighted(far_field, frame, directions, -1j * k / (2 * np.pi) * solid_angles)

    @classmethod
    def of_cut(cls, far_field: FarField, frame: Array, reach: float) -> "PlaneWaves":
        """They sum to E integrated across the cut, whose axis is the second column of `frame`."""
        assert far_field.cut is not None
        k, opening = wavenumber(far_field.freq_hz), far_field.cut.opening
        nodes, weights = roots_legendre(int(k * reach) + 48)
        along, ahead = np.sin(nodes * np.pi / 2)[:, None], np.cos(nodes * np.pi / 2)[:, None]
        directions = (
            np.sin(opening) * (along * frame[:, 0] + ahead * frame[:, 2]) + np.cos(opening) * far_field.cut.axis
        )
        return cls._weighted(far_field, frame, directions, -0.5j * np.pi * weights)

    @classmethod
    def _weighted(cls, far_field: FarField, frame: Array, directions: Array, weights: Array) -> "PlaneWaves":
        valid = far_field.supported(directions)
        directions, vectors = directions[valid], np.zeros((0, 3), complex)
        if valid.any():
            vectors = far_field.measured(far_field.vectors(directions), directions)
        return cls(wavenumber(far_field.freq_hz), frame, directions, vectors * weights[valid, None])

    @property
    def magnetic(self) -> Array:
        """The amplitudes of ηH."""
        return np.cross(self.directions, self.amplitudes)

    def on_grid(self, amplitudes: Array, first: Array, second: Array, depth: float) -> Array:
        """The sum of each column, shaped (first, second, column). The even grids are along the axes of `frame`."""
        if not len(amplitudes):
            return np.zeros((len(first), len(second), amplitudes.shape[1]), complex)
        local, grids = self.k * self.directions @ self.frame, (first, second)
        middle = [*(grid[len(grid) // 2] for grid in grids), depth]
        turns = [local[:, i] * np.ptp(grid) / max(len(grid) - 1, 1) for i, grid in enumerate(grids)]
        u, v = ((turn + np.pi) % (2 * np.pi) - np.pi for turn in turns)
        strengths = np.ascontiguousarray(amplitudes.T * np.exp(-1j * local @ middle))
        sums = finufft.nufft2d1(u, v, strengths, (len(first), len(second)), isign=-1, eps=1e-8, nthreads=1)
        return np.moveaxis(sums, 0, -1)
