"""Equivalent currents on a box round the antenna.

Many currents radiate alike. These start from Love's, n × H and E × n of the plane waves that leave each face, which are
the ones that can be read as the antenna's own field. The least correction then makes them radiate the pattern.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, decibels, length
from ..errors import DataError
from ..geometry.polarisation import Polarisation
from ..patterns.far_field import FarField
from ..sampling import essential_order, wavenumber
from .box import Box, on_faces
from .plane_waves import PlaneWaves
from .sources import Radiation, near_vectors

FEWEST_CELLS = 6  # along an edge
PITCH = 1 / 3  # wavelengths between dipoles; at a half, they would make grating lobes
STEPS = 40  # of the correction, which reach a pattern's noise at −60 dB
LEAST_ERROR = 1e-3
DAMPING = 10  # times the pattern's error, since the correction is itself about a tenth of the pattern
MOST_WORK = 4e8  # directions times dipoles, which takes some minutes: a cube of 25 wavelengths
CLEAR = 0.25  # wavelengths from the box; nearer, its dipoles would show one by one


@dataclass(frozen=True, eq=False)
class Face:
    """η·J and M, in the pattern's unit per metre. All three arrays are shaped (first, second, 3)."""

    name: str  # of its outward normal, such as +z
    position_m: Array
    electric: Array
    magnetic: Array


@dataclass(frozen=True, eq=False)
class Target:
    """A far field's valid directions, as densely as sources within a box need."""

    k: float
    directions: Array
    weights: Array  # shaped (2, directions), and zero for a component that was not measured
    vectors: Array

    @classmethod
    def of(cls, far_field: FarField, box: Box, dipoles: int) -> "Target":
        k = wavenumber(far_field.freq_hz)
        count = essential_order(k * float(length(box.size)) / 2) + 4
        if 2 * count**2 * dipoles > MOST_WORK:
            raise DataError(
                f"a box {k * box.size.max() / (2 * np.pi):.0f} wavelengths long has too many currents; "
                "give a tighter one with --box"
            )
        directions, weights = far_field.quadrature(count)
        valid = far_field.supported(directions)
        parts = [far_field.polarisation is not Polarisation.PHI, far_field.polarisation is not Polarisation.THETA]
        return cls(k, directions[valid], np.outer(parts, np.sqrt(weights[valid])), far_field.vectors(directions[valid]))

    def level_db(self, components: Array) -> float:
        """Of the largest of Eθ and Eφ, against the peak."""
        return decibels(length((components * (self.weights > 0)).T).max() / length(self.vectors).max())


class Currents:
    """`misfit_db` is the error level of their far field against the pattern that they were found from."""

    def __init__(self, far_field: FarField, box: Box, error: float) -> None:
        self._k, self.box = wavenumber(far_field.freq_hz), box
        self._grids = box.faces(PITCH * 2 * np.pi / self._k, FEWEST_CELLS)
        target = Target.of(far_field, box, sum(math.prod(grid.shape) for grid in self._grids))
        radiation = Radiation(self._k, self._grids, target.directions)
        love = [self._love(far_field, axis) * self._moment_per_current(axis) for axis in range(3)]
        left = radiation.components(target.vectors) - radiation.forward(love)
        sizes = [on_faces(grid, axis) * abs(self._moment_per_current(axis)) for axis, grid in enumerate(self._grids)]
        correction = radiation.fit(left, target.weights, sizes, DAMPING * max(error, LEAST_ERROR), STEPS)
        self._moments = [own + more for own, more in zip(love, correction, strict=True)]
        self.misfit_db = target.level_db(left - radiation.forward(correction))

    @property
    def faces(self) -> tuple[Face, ...]:
        faces = []
        for axis, (grid, moments) in enumerate(zip(self._grids, self._moments, strict=True)):
            for side, sign in enumerate("-+"):
                both = np.moveaxis(moments, axis, 0)[side] / self._moment_per_current(axis)
                faces.append(Face(sign + "xyz"[axis], grid.points.take(side, axis), both[..., :3], both[..., 3:]))
        return tuple(faces)

    def reaches(self, points: Array) -> bool:
        return bool(self.box.gap(points).min() >= CLEAR * 2 * np.pi / self._k)

    def field_at(self, points_m: Array) -> Array:
        """E at points (..., 3) of the AUT frame, in the pattern's unit per metre."""
        points = np.asarray(points_m, float)
        if points.shape[-1:] != (3,) or not np.isfinite(points).all():
            raise DataError("each point needs a finite x, y and z")
        if not self.reaches(points):
            raise DataError(
                "the currents give the field only from a quarter of a wavelength outside their box, which spans "
                f"{self.box}; go further out, or give a tighter box"
            )
        return near_vectors(self._k, self._grids, self._moments, points.reshape(-1, 3)).reshape(points.shape)

    def _moment_per_current(self, axis: int) -> complex:
        area = np.prod(np.delete(self.box.size / self._grids[axis].shape, axis))
        return complex(-1j * self._k / (4 * np.pi) * area)

    def _love(self, far_field: FarField, axis: int) -> Array:
        grid = self._grids[axis]
        sides, (first, second) = [], np.delete(np.arange(3), axis)
        for sign, place in zip((-1, 1), grid.axes[axis], strict=True):
            normal = sign * np.eye(3)[axis]
            frame = np.column_stack([np.eye(3)[first], np.eye(3)[second], normal])
            waves = PlaneWaves.of(far_field, frame, float(length(self.box.size)))
            currents = np.hstack([np.cross(normal, waves.magnetic), np.cross(waves.amplitudes, normal)])
            sides.append(waves.on_grid(currents, grid.axes[first], grid.axes[second], sign * place))
        return np.stack(sides, axis=axis)
