"""A linear model with unknowns that all samples share, and a field for each probe state, which is integrated out."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ..arrays import Array
from ..fitting.algebra import drawn, hermitian_inverse, inner, made_real, times


@dataclass(frozen=True, eq=False)
class StateRows:
    """Which samples are this state's, what they read of its field, and a lower square root of that field's prior."""

    rows: Array
    of_field: Array
    root: Array


class Posterior:
    """The shared unknowns have unit priors, and those listed in `real` no imaginary part."""

    def __init__(self, shared: Array, real: Array, states: list[StateRows], values: Array, noise: float) -> None:
        self._real, self._states, self._inverses, self._ties = real, states, list[Array](), list[Array]()
        self._given_fields = inner(shared, shared) / noise + np.eye(shared.shape[1])
        precision, pull, alone = self._given_fields.copy(), inner(shared, values) / noise, []
        for state in states:
            columns = times(state.of_field, state.root)
            self._inverses.append(hermitian_inverse(inner(columns, columns) / noise + np.eye(len(state.root))))
            cross, own = inner(columns, shared[state.rows]) / noise, inner(columns, values[state.rows]) / noise
            self._ties.append(tie := times(self._inverses[-1], cross))
            alone.append(times(self._inverses[-1], own))
            precision -= inner(cross, tie)
            pull -= inner(tie, own)
        self.covariance = hermitian_inverse((precision + precision.conj().T) / 2)
        self.mean = made_real(times(self.covariance, pull), self.covariance, real)
        self._whitened = [one - times(tie, self.mean) for one, tie in zip(alone, self._ties, strict=True)]
        self._spreads = [
            inverse + times(times(tie, self.covariance), tie.conj().T)
            for inverse, tie in zip(self._inverses, self._ties, strict=True)
        ]

    @property
    def fields(self) -> Array:
        return np.array([times(state.root, one) for state, one in zip(self._states, self._whitened, strict=True)])

    @property
    def determined(self) -> float:
        return float(sum(len(one) - np.trace(one).real for one in (self.covariance, *self._spreads)))

    def evidence_slopes(self) -> tuple[list[Array], list[Array]]:
        """For each state, the gradient of the log evidence in its field's prior mean, and the curvature."""
        pulls, precisions = [], []
        for state, whitened, spread in zip(self._states, self._whitened, self._spreads, strict=True):
            back = solve_triangular(state.root, np.eye(len(spread)), lower=True)
            pulls.append(inner(back, whitened))
            precisions.append(inner(back, back - times(spread, back)))
        return pulls, precisions

    def shared_errors(self, rng: np.random.Generator, count: int, given_fields: bool = False) -> Array:
        covariance = hermitian_inverse(self._given_fields) if given_fields else self.covariance
        return made_real(drawn(covariance, rng, count), covariance, self._real)

    def field_errors(self, rng: np.random.Generator, count: int) -> Array:
        """Shaped (state, draw, mode)."""
        shared, parts = self.shared_errors(rng, count), zip(self._states, self._inverses, self._ties, strict=True)
        return np.array(
            [times(one.root, drawn(inverse, rng, count) - times(tie, shared)).T for one, inverse, tie in parts]
        )
