"""Matrices of a fit whose prior treats real and imaginary parts apart."""

import numpy as np
from scipy.linalg import lapack

from ..arrays import Array
from ..fitting.algebra import from_upper


def as_real(matrix: Array) -> Array:
    """As it acts on real parts stacked above imaginary ones."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def inverse(matrix: Array) -> Array:
    """Of a positive definite matrix, which rounding may have left just short of that."""
    factor, failed = lapack.dpotrf(matrix)
    if failed:
        return np.linalg.inv(matrix + np.diag(1e-12 * np.diag(matrix)))
    return from_upper(lapack.dpotri(factor, overwrite_c=True)[0])
