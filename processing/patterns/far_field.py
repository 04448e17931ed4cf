"""A solved far field, which can be evaluated in any direction."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot
from ..directions import direction, tangents
from ..geometry.cut import Cut
from ..geometry.polarisation import Polarisation
from .pattern import Pattern, angle_grid


@dataclass(frozen=True, eq=False, kw_only=True)
class FarField:
    """`vectors` and `supported` take unit vectors (n, 3) in the AUT frame."""

    freq_hz: float
    vectors: Callable[[Array], Array]
    supported: Callable[[Array], Array]
    order: int  # sets how fast the magnitude can vary with angle
    polarisation: Polarisation = Polarisation.BOTH
    cut: Cut | None = None

    def grid(self, step_deg: float) -> tuple[Array, Array]:
        full = angle_grid(step_deg)
        return full if self.cut is None else self.cut.restrict(*full)

    def sample(self, theta_deg: Array, phi_deg: Array) -> Pattern:
        theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
        directions = direction(theta, phi)
        vectors = self.vectors(directions.reshape(-1, 3)).reshape(directions.shape)
        e_theta, e_phi = (dot(vectors, tangent) for tangent in tangents(theta, phi))
        if self.polarisation is Polarisation.THETA:
            e_phi[:] = complex(np.nan, np.nan)
        if self.polarisation is Polarisation.PHI:
            e_theta[:] = complex(np.nan, np.nan)
        valid = self.supported(directions.reshape(-1, 3)).reshape(e_theta.shape)
        return Pattern(np.array([self.freq_hz]), theta_deg, phi_deg, e_theta[None], e_phi[None], valid[None])
