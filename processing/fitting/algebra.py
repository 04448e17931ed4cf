"""Products and factorisations that all go to SciPy's BLAS. NumPy has its own, and their threads hinder each other."""

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from ..arrays import Array, white


def inner(a: Array, b: Array) -> Array:
    """aᴴb, without copying a."""
    if not a.size or not b.size:
        return np.zeros((a.shape[1], *b.shape[1:]), complex)
    if a is b and a.shape[1] > 16:
        return from_upper(blas.zherk(1.0, a, trans=2))
    return blas.zgemm(1.0, a, b.reshape(len(b), -1), trans_a=2).reshape(a.shape[1], *b.shape[1:])


def times(a: Array, b: Array) -> Array:
    if not a.size or not b.size:
        return np.zeros((len(a), *b.shape[1:]), complex)
    return blas.zgemv(1.0, a, b) if b.ndim == 1 else blas.zgemm(1.0, a, b)


def eigen(upper: Array) -> tuple[Array, Array]:
    """Without the checks of SciPy's eigh, which take longer than a small matrix does."""
    values, vectors, failed = lapack.zheevd(upper)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values, vectors


def inverse(matrix: Array) -> Array:
    return lapack.zgesv(matrix, np.eye(len(matrix), dtype=complex))[2] if len(matrix) else matrix


def hermitian_inverse(matrix: Array) -> Array:
    """Of one that is positive definite."""
    root, failed = lapack.zpotrf(matrix)
    if failed:
        return inverse(matrix)
    return from_upper(lapack.zpotri(root, overwrite_c=True)[0])


def from_upper(upper: Array) -> Array:
    """The Hermitian matrix, from one that is zero below the diagonal."""
    whole = upper + upper.conj().T
    np.fill_diagonal(whole, upper.diagonal())
    return whole


def made_real(amplitudes: Array, covariance: Array, real: Array) -> Array:
    """The most likely amplitudes, given that those listed have no imaginary part."""
    if not len(real):
        return amplitudes
    pull = np.linalg.solve(covariance[np.ix_(real, real)].real, amplitudes[real].imag)
    return amplitudes - 1j * covariance[:, real] @ pull


def energy(columns: Array) -> Array:
    return np.sum(np.abs(columns) ** 2, axis=0)


def drawn(covariance: Array, rng: np.random.Generator, count: int) -> Array:
    """Columns of complex Gaussian numbers."""
    root = cholesky(covariance + 1e-10 * np.diag(covariance.diagonal().real), lower=True)
    return times(root, white(rng, len(covariance), count))
