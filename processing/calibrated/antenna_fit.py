"""An antenna in a calibrated zone, on a rig with given faults."""

from itertools import starmap

from ..arrays import Array
from ..fitting.algebra import times
from ..readings import Readings
from ..transforms.expansion import Expansion
from ..transforms.normal_equations import NormalEquations
from ..transforms.ridge import fit_ridge
from .rig_fit import RigFit, Slopes
from .rows import motion_slopes, passes, rows_for_antenna


class AntennaFit:
    """Each of the `parts` has its probe state, its rows and their readings.

    `equations` already hold the samples, if they are given.
    """

    def __init__(
        self, rig: RigFit, state: Array, fields: Array, expansion: Expansion, equations: NormalEquations | None = None
    ) -> None:
        self.rig, self.state, self.fields, self.expansion = rig, state, fields, expansion
        readings = rig.corrected()
        self.parts = [(index, rows, readings[rows]) for index, rows in passes(state)]
        if equations is None:
            equations = NormalEquations(len(expansion.modes))
            for index, _, part in self.parts:
                equations.add(self.rows(index, part), part.values)
        self.fit = fit_ridge(equations)
        self.covariance = equations.inverse(self.fit.ridge)
        self.slopes = Slopes.of(starmap(self._linearised, self.parts), self.covariance, self.fit)

    def rows(self, state: int, part: Readings) -> Array:
        return rows_for_antenna(self.expansion.modes, self.fields[state], part) * self.expansion.scale

    def _linearised(self, state: int, rows: Array, part: Readings) -> tuple[Array, Array, Array]:
        modes, scale = self.expansion.modes, self.expansion.scale
        of_antenna, antenna = rows_for_antenna(modes, self.fields[state], part), self.fit.solution * scale
        signal, slopes = times(of_antenna, antenna), times(of_antenna, motion_slopes(modes, antenna, part.k))
        return of_antenna * scale, self.rig.columns(rows, signal, slopes), part.values - signal
