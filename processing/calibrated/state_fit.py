"""One probe state's field in the zone, from a known antenna."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..fitting.algebra import energy, inner, times
from ..samples import Readings
from ..transforms.normal_equations import NormalEquations
from ..transforms.ridge import Fit, fit_ridge
from ..transforms.uncertainty import draw_errors
from ..waves.modes import Modes
from .known import KnownAntenna
from .zone_errors import passes, rows_for_antenna, rows_for_field

ALIKE = 0.3  # correlation of neighbours in the residual; noise gives less than 0.1
NEGLIGIBLE = 1e-5  # share of the samples' power


@dataclass(frozen=True, eq=False)
class StateFit:
    """`errors` are draws of the field's. `curvature` and `pull` refine the mountings, in units of the noise."""

    fit: Fit
    errors: Array
    curvature: Array
    pull: Array
    leaves_more_than_noise: bool

    @classmethod
    def of(cls, on_mountings: list[Readings], modes: Modes, known: KnownAntenna) -> "StateFit":
        parts = [(index, rows) for index, readings in enumerate(on_mountings) for rows in passes(readings)]
        equations = NormalEquations(len(modes))
        for index, rows in parts:
            equations.add(rows_for_field(modes, known.on_mountings[index], rows), rows.values)
        fit = fit_ridge(equations)
        covariance = equations.inverse(fit.ridge)

        curvature, pull = np.zeros((known.freedoms,) * 2, complex), np.zeros(known.freedoms, complex)
        ties, residuals = np.zeros((len(modes), known.freedoms), complex), []
        for index, rows in parts:
            of_antenna, antenna = rows_for_antenna(modes, fit.solution, rows), known.on_mountings[index]
            residuals.append(rows.values - times(of_antenna, antenna))
            if known.freedoms:
                columns = times(of_antenna, known.slopes[index])
                curvature += inner(columns, columns)
                pull += inner(columns, residuals[-1])
                ties += inner(rows_for_field(modes, antenna, rows), columns)
        curvature -= inner(ties, times(covariance, ties))

        left, noise = np.concatenate(residuals), fit.noise_variance
        is_more = abs(np.vdot(left[:-1], left[1:])) > ALIKE * energy(left) and fit.unexplained > NEGLIGIBLE
        return cls(fit, draw_errors(fit, [covariance]), curvature / noise, pull / noise, bool(is_more))
