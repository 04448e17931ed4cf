"""Normal equations that grow by addition, so rows may come in any order and are never needed again."""

import numpy as np
from scipy.linalg import blas, cho_solve, cholesky, lapack

from ..arrays import Array


class NormalEquations:
    def __init__(self, unknowns: int) -> None:
        self._gram = np.zeros((unknowns, unknowns), complex, order="F")  # upper triangle only
        self._projection = np.zeros(unknowns, complex)
        self.count = 0
        self.energy = 0.0
        self._last: tuple[float, Array] | None = None  # a ridge, and the inverse of its Cholesky factor

    def add(self, rows: Array, values: Array) -> None:
        self._gram = blas.zherk(1.0, rows, beta=1.0, c=self._gram, trans=2, overwrite_c=True)
        self._projection += blas.zgemv(1.0, rows, values, trans=2)
        self._last = None
        self.count += len(values)
        self.energy += float(np.vdot(values, values).real)

    @property
    def strongest_column(self) -> float:
        return float(self._gram.diagonal().real.max())

    def solve(self, ridge: float) -> tuple[Array, float, float]:
        factor = self._factor(ridge)
        solution = cho_solve((factor, False), self._projection, check_finite=False)
        inverse_factor, _ = lapack.ztrtri(factor, overwrite_c=True)
        self._last = ridge, inverse_factor
        determined = len(solution) - ridge * blas.dznrm2(inverse_factor.ravel("K")) ** 2
        misfit = self.energy - np.vdot(solution, self._projection + ridge * solution).real
        return solution, float(determined), float(misfit)

    def inverse(self, ridge: float) -> Array:
        if self._last is None or self._last[0] != ridge:
            self.solve(ridge)
        assert self._last is not None
        (upper, _), self._last = lapack.zlauum(self._last[1], overwrite_c=True), None
        upper += np.triu(upper, 1).conj().T
        return upper

    def _factor(self, ridge: float) -> Array:
        self._last = None
        damped = self._gram.copy(order="F")
        damped[np.diag_indices_from(damped)] += ridge
        return cholesky(damped, overwrite_a=True, check_finite=False)
