"""The linear model for any poses, built up sample by sample."""

import numpy as np

from ..arrays import length
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..setup import Setup
from .expansion import Expansion
from .normal_equations import NormalEquations

ROWS_PER_PASS = 512


class DenseModel:
    def __init__(self, expansion: Expansion, probe: ProbeDipoles) -> None:
        self.expansion = expansion
        self.equations = NormalEquations(len(expansion.modes))
        self._probe = probe

    def add(self, readings: Readings, start: int = 0) -> None:
        for first in range(start, len(readings), ROWS_PER_PASS):
            rows = slice(first, first + ROWS_PER_PASS)
            self.equations.add(self.expansion.rows(readings.poses[rows], self._probe), readings.values[rows])


class ModelCache:
    """Keeps the last model of a growing scan, so that each sample enters its equations only once."""

    def __init__(self) -> None:
        self.model: DenseModel | None = None

    def add(self, readings: Readings, setup: Setup) -> None:
        """Take new readings into the model, if there is one and it holds for them."""
        distance = length(readings.poses.position - setup.aut_center)
        if np.any(distance <= (setup.aut_radius or 0)):
            self.model = None
        if self.model:
            self.model.add(readings)

    def model_for(self, expansion: Expansion, probe: ProbeDipoles, readings: Readings) -> DenseModel:
        """`readings` must begin with those of the previous call."""
        if self.model is None or self.model.expansion.key != expansion.key:
            self.model = DenseModel(expansion, probe)
        self.model.add(readings, start=self.model.equations.count)
        return self.model
