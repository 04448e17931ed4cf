"""Normal equations that are never formed: conjugate gradients, preconditioned by a simple model of the matrix."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array
from .ridge import ROUNDING, Fit, fit_ridge

MOST_ITERATIONS = 150
# The iteration's own error power, relative to that which the noise causes.
WHILE_CHOOSING_THE_RIDGE, AT_THE_END = 1e-2, 1e-4
MOST_INFLATION = 4.0
INFLATION_ITERATIONS = 25


class NotConverged(Exception):
    """The samples are too uneven for this path."""


class IterativeSystem(ABC):
    """`strengths` are the eigenvalues of the model."""

    strongest_column: float

    def __init__(self, count: float, energy: float, projection: Array, strengths: Array) -> None:
        self.count, self.energy, self._projection, self._strengths = count, energy, projection, strengths
        self._solution, self._image = np.zeros((2, *projection.shape), complex)

    @abstractmethod
    def _gram_times(self, x: Array) -> Array: ...

    @abstractmethod
    def _model_times(self, x: Array, ridge: float, power: float) -> Array:
        """By a power of the damped model."""

    def fit(self) -> Fit:
        fit = fit_ridge(self)
        return replace(fit, solution=self.solve(fit.ridge, AT_THE_END)[0])

    def solve(self, ridge: float, share: float = WHILE_CHOOSING_THE_RIDGE) -> tuple[Array, float, float]:
        """Each call goes on from the last."""
        determined = self._determined(ridge)
        steps = self._steps(self._projection, ridge, self._solution, self._image)
        for _, (solution, image, error) in zip(range(MOST_ITERATIONS), steps, strict=False):
            misfit = self.energy + float(np.vdot(solution, image - 2 * self._projection).real)
            if error <= share * self._error_from_noise(misfit, determined):
                self._solution, self._image = solution, image
                return solution, determined, misfit
        raise NotConverged

    def inflation(self, ridge: float) -> float:
        """How much larger the true covariance is than the model's, on average.

        Nothing else shows this, as the samples' own projection is silent where they determine nothing.
        """
        white = self._white(np.random.default_rng(0))
        probe, total = self._model_times(white, ridge, 0.5), float(np.vdot(white, white).real)
        steps = self._steps(probe, ridge, np.zeros_like(probe), np.zeros_like(probe))
        for _, (solution, _, error) in zip(range(INFLATION_ITERATIONS), steps, strict=False):
            if (inflation := float(np.vdot(probe, solution).real) / total) > MOST_INFLATION:
                break
            if error < 1e-3 * total:
                return inflation
        raise NotConverged

    def _white(self, rng: np.random.Generator) -> Array:
        return np.exp(2j * np.pi * rng.random(self._projection.shape))

    def _determined(self, ridge: float) -> float:
        return float(np.sum(self._strengths / (self._strengths + ridge)))

    def _error_from_noise(self, misfit: float, determined: float) -> float:
        return max(misfit, ROUNDING * self.energy) * determined / max(self.count - determined, determined)

    def _steps(self, wanted: Array, ridge: float, x: Array, image: Array) -> Iterator[tuple[Array, Array, float]]:
        """Ever better x, its product with the Gram matrix, and an estimate of its error's power in the samples."""
        left, heading, before = wanted - image - ridge * x, np.zeros_like(x), 1.0
        while True:
            guess = self._model_times(left, ridge, -1)
            error = float(np.vdot(left, guess).real)
            yield x, image, error
            heading, before = guess + error / before * heading, error
            product = self._gram_times(heading)
            damped = product + ridge * heading
            step = error / float(np.vdot(heading, damped).real)
            x, image, left = x + step * heading, image + step * product, left - step * damped


class BlockSystem(IterativeSystem):
    """Its model has one block for each m, which is exact if the samples are spread evenly round the z axis."""

    def __init__(self, count: float, energy: float, projection: Array, grams: list[Array]) -> None:
        self.strongest_column = max(float(gram.diagonal().real.max()) for gram in grams)
        self._blocks = [slice(a, b) for a, b in pairwise(np.cumsum([0, *map(len, grams)]))]
        self._eigen = [(np.maximum(w, 0), v) for w, v in map(np.linalg.eigh, grams)]
        super().__init__(count, energy, projection, np.concatenate([w for w, _ in self._eigen]))

    def inverse_blocks(self, ridge: float) -> list[Array]:
        return [(v / (w + ridge)) @ v.conj().T for w, v in self._eigen]

    def _model_times(self, x: Array, ridge: float, power: float) -> Array:
        parts = zip(self._eigen, self._blocks, strict=True)
        return np.concatenate([v @ ((x[block].conj() @ v).conj() * (w + ridge) ** power) for (w, v), block in parts])
