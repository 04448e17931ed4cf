"""Modes fitted to a plane of one polarisation, and read as the planar transform would read that plane."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, unit
from ..directions import Z, ludwig3
from ..geometry.plane import PlaneGrid
from ..probes.dipoles import ProbeDipoles
from .expansion import Expansion
from .probe_correction import correct


@dataclass(frozen=True, eq=False, kw_only=True)
class CoPolarExpansion(Expansion):
    """Its far field is the Ludwig-3 co-polar one that the probe would read alike. The rest was never measured."""

    grid: PlaneGrid
    probe: ProbeDipoles

    def far_field(self, solution: Array, directions: Array) -> Array:
        frame, rotations = self.grid.frame, self.grid.rotations
        out = np.zeros(directions.shape, complex)
        if (in_front := directions @ frame[:, 2] > 1e-9).any():
            travel, field = directions[in_front] @ frame, super().far_field(solution, directions[in_front]) @ frame
            basis = ludwig3(travel, Z, unit(rotations[0, :, 0] * [1, 1, 0]))
            reception = self.probe.reception(self.k, travel[:, None], rotations)
            amplitude = correct(dot(reception, basis[:, None])[..., None], dot(reception, field[:, None]))
            out[in_front] = amplitude * basis @ frame.T
        return out
