"""A linear model with unknowns that all samples share, and a field for each probe state, which is integrated out."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..fitting.algebra import drawn, hermitian_inverse, inner, made_real, times


@dataclass(frozen=True, eq=False)
class StateRows:
    """Which samples are this state's, what they read of its field, and the precision of that field's prior."""

    rows: Array
    of_field: Array
    prior: Array


class Posterior:
    """The shared unknowns have unit priors, and those listed in `real` no imaginary part.

    `pulls` are, for each state, the gradient of the log evidence in its field's prior mean.
    """

    def __init__(self, shared: Array, real: Array, states: list[StateRows], values: Array, noise: float) -> None:
        self._real, self._states, self._inverses, self._ties = real, states, list[Array](), list[Array]()
        self._given_fields = inner(shared, shared) / noise + np.eye(shared.shape[1])
        precision, pull, alone = self._given_fields.copy(), inner(shared, values) / noise, []
        for state in states:
            columns = state.of_field
            self._inverses.append(hermitian_inverse(inner(columns, columns) / noise + state.prior))
            cross, own = inner(columns, shared[state.rows]) / noise, inner(columns, values[state.rows]) / noise
            self._ties.append(tie := times(self._inverses[-1], cross))
            alone.append(times(self._inverses[-1], own))
            precision -= inner(cross, tie)
            pull -= inner(tie, own)
        self.covariance = hermitian_inverse((precision + precision.conj().T) / 2)
        self.mean = made_real(times(self.covariance, pull), self.covariance, real)
        self.fields = np.array([one - times(tie, self.mean) for one, tie in zip(alone, self._ties, strict=True)])
        self.pulls = [times(state.prior, field) for state, field in zip(states, self.fields, strict=True)]

    @property
    def determined(self) -> float:
        left_open = np.trace(self.covariance) + sum(
            np.vdot(state.prior, inverse) + np.vdot(times(state.prior, tie), times(tie, self.covariance))
            for state, inverse, tie in zip(self._states, self._inverses, self._ties, strict=True)
        )
        return float(len(self.mean) + self.fields.size - left_open.real)

    def curvatures(self) -> list[Array]:
        """Of the log evidence, as for `pulls`."""
        spreads = (
            inverse + times(times(tie, self.covariance), tie.conj().T)
            for inverse, tie in zip(self._inverses, self._ties, strict=True)
        )
        priors = (state.prior for state in self._states)
        return [prior - times(prior, times(spread, prior)) for prior, spread in zip(priors, spreads, strict=True)]

    def shared_errors(self, rng: np.random.Generator, count: int, given_fields: bool = False) -> Array:
        covariance = hermitian_inverse(self._given_fields) if given_fields else self.covariance
        return made_real(drawn(covariance, rng, count), covariance, self._real)

    def field_errors(self, rng: np.random.Generator, count: int) -> Array:
        """Shaped (state, draw, mode)."""
        shared, parts = self.shared_errors(rng, count), zip(self._inverses, self._ties, strict=True)
        return np.array([(drawn(inverse, rng, count) - times(tie, shared)).T for inverse, tie in parts])
