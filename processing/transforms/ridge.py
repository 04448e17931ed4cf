"""Regularised least squares that takes its damping from the data."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array

# Relative to the strongest column. Below this, round-off in the normal equations takes over.
SMALLEST_RIDGE = 1e-13
FIRST_RIDGE = 1e-6
ROUNDING = 1e-15  # of a misfit, relative to the samples' energy
MOST_ROUNDS = 12
SETTLED = 1.5


class LinearSystem(Protocol):
    """Columns are scaled so that all unknowns are expected to be of one size."""

    energy: float

    @property
    def count(self) -> float: ...

    @property
    def strongest_column(self) -> float: ...

    def solve(self, ridge: float) -> tuple[Array, float, float]:
        """The solution, the number of unknowns that the data determines, and the squared residual."""


@dataclass(frozen=True, eq=False)
class Fit:
    solution: Array
    ridge: float
    determined: float
    noise_variance: float
    unexplained: float  # share of the samples' power that is not the model's


def fit_ridge(system: LinearSystem) -> Fit:
    """Set the ridge to noise variance over prior variance, both estimated by MacKay's iteration."""
    scale = system.strongest_column
    ridge = FIRST_RIDGE * scale
    for rounds_left in reversed(range(MOST_ROUNDS)):
        solution, determined, misfit = system.solve(ridge)
        noise = max(misfit, ROUNDING * system.energy) / max(system.count - determined, 1e-3)
        prior = max(float(np.vdot(solution, solution).real), 1e-300) / determined
        better = float(np.clip(noise / prior, SMALLEST_RIDGE * scale, 1e3 * scale))
        if 1 / SETTLED < better / ridge < SETTLED or not rounds_left:
            break
        ridge = better
    return Fit(solution, ridge, determined, noise, min(1.0, noise * system.count / system.energy))
