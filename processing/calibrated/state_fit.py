"""One probe state's field in the zone, from a known antenna."""

from dataclasses import dataclass
from itertools import starmap

import numpy as np

from ..arrays import Array
from ..fitting.algebra import times
from ..readings import Readings
from ..transforms.normal_equations import NormalEquations
from ..transforms.ridge import Fit, fit_ridge
from ..transforms.uncertainty import draw_errors
from ..waves.modes import Modes
from .known import KnownAntenna
from .rig_fit import MOST_STEPS, RigFit, Slopes
from .rows import motion_slopes, passes, rows_for_antenna, rows_for_field

NEGLIGIBLE = 1e-5  # share of the samples' power
WORTH_A_STEP = 0.1  # share of the residual. Chance explains far less, and the rig's other errors a little less


@dataclass(frozen=True, eq=False)
class StateFit:
    """`errors` are draws of the field's. The `slopes` are of the rig's faults and then of the mountings."""

    fit: Fit
    errors: Array
    slopes: Slopes
    leaves_more_than_noise: bool

    @classmethod
    def of(cls, rig: RigFit, members: Array, mounting: Array, modes: Modes, known: KnownAntenna) -> "StateFit":
        """`members` are this state's rows among the rig's readings, and `mounting` labels all of those."""
        readings, equations = rig.corrected(), NormalEquations(len(modes))
        parts = [(index, members[rows], readings[members[rows]]) for index, rows in passes(mounting[members])]
        for index, _, part in parts:
            equations.add(rows_for_field(modes, known.on_mountings[index], part), part.values)
        fit = fit_ridge(equations)
        covariance = equations.inverse(fit.ridge)

        def linearised(index: int, rows: Array, part: Readings) -> tuple[Array, Array, Array]:
            of_antenna, antenna = rows_for_antenna(modes, fit.solution, part), known.on_mountings[index]
            signal, slopes = times(of_antenna, antenna), times(of_antenna, motion_slopes(modes, antenna, part.k))
            columns = np.hstack([rig.columns(rows, signal, slopes), times(of_antenna, known.slopes[index])])
            return rows_for_field(modes, antenna, part), columns, part.values - signal

        slopes = Slopes.of(starmap(linearised, parts), covariance, fit)
        is_more = slopes.leaves_a_pattern and fit.unexplained > NEGLIGIBLE
        return cls(fit, draw_errors(fit, [covariance]), slopes, is_more)


def fit_states(rig: RigFit, state: Array, mounting: Array, modes: Modes, known: KnownAntenna) -> list[StateFit]:
    """With the rig's faults and the known antenna's mountings refined."""

    def fitted() -> list[StateFit]:
        return [StateFit.of(rig, np.flatnonzero(state == one), mounting, modes, known) for one in np.unique(state)]

    found = fitted()
    for _ in range(MOST_STEPS):
        curvature = np.sum([one.slopes.curvature for one in found], axis=0)
        pull, spare = np.sum([one.slopes.pull for one in found], axis=0), sum(one.slopes.spare for one in found)
        if (step := rig.step(curvature, pull, spare, WORTH_A_STEP)) is None:
            break
        known.move(step)
        found = fitted()
    return found
