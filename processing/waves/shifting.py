"""Small shifts of a field of modes, a different one for each sample.

A shift d multiplies the far field by exp(jk d·r̂). Each part of r̂ couples a mode only to those of the same spin
whose degree and m differ by at most one, so each term of the exponential's series costs nine products for a mode.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import roots_legendre

from ..arrays import Array, length
from .modes import Modes

NEGLIGIBLE = 1e-6  # of a term of the series
STEPS = np.array([-1, 0, 1])


def shifted(modes: Modes, columns: Array, phases: Array) -> Array:
    """Each column of coefficients, moved by its row of `phases`, which is k·d. What passes the top degree is lost."""
    largest = float(length(phases).max(initial=0))
    terms, following = 0, largest
    while following > NEGLIGIBLE:
        terms += 1
        following *= largest / (terms + 1)
    total = columns
    for power in range(terms, 0, -1):  # Horner's rule
        total = _with_first_order(modes, columns, total, phases / power)
    return total


def shift_slopes(modes: Modes, coefficients: Array) -> Array:
    """Columns: the change for a radian of phase along x, y and z."""
    columns = np.tile(coefficients[:, None], 3)
    return _with_first_order(modes, 0 * columns, columns, np.eye(3))


def _with_first_order(modes: Modes, start: Array, columns: Array, phases: Array) -> Array:
    """`start` plus `columns` times j·phases·r̂."""
    x, y, z = phases.T
    factors, out = 1j * np.array([(x - 1j * y) / 2, z, (x + 1j * y) / 2]), np.array(start, complex, order="C")
    _add_neighbours(*_neighbours(modes), factors, np.ascontiguousarray(columns, complex), out)
    return out


@lru_cache(maxsize=2)
def _neighbours(modes: Modes) -> tuple[Array, Array]:
    """Shaped (mode, step in m, step in n): which they are, and how much of each reaches the mode.

    The steps in m come of sin θ·exp(jφ), cos θ and sin θ·exp(−jφ), for which Gauss's quadrature is exact.
    """
    place = np.full((2, 2 * modes.order + 3, modes.order + 2), -1)  # with a margin for modes that do not exist
    place[modes.spin_index, modes.m, modes.n] = np.arange(len(modes))
    spin, m, n = (one[:, None, None] for one in (modes.spin_index, modes.m, modes.n))
    which, (cosine, weight) = place[spin, m + STEPS[:, None], n + STEPS], roots_legendre(modes.order + 2)
    table, parts = modes.polar_table(np.arccos(cosine)), np.where(STEPS[:, None], np.sqrt(1 - cosine**2), cosine)
    shares = np.einsum("it,iabt,at->iab", table, table[which], 2 * np.pi * weight * parts)
    return np.maximum(which, 0), shares * (which >= 0)


@njit(cache=True, nogil=True, fastmath=True)
def _add_neighbours(which: Array, shares: Array, factors: Array, columns: Array, out: Array) -> None:
    for mode in range(len(out)):
        total = out[mode]
        for step in range(3):
            near = which[mode, step]
            low, same, high = columns[near[0]], columns[near[1]], columns[near[2]]
            (a, b, c), factor = shares[mode, step], factors[step]
            for i in range(len(total)):
                real = a * low[i].real + b * same[i].real + c * high[i].real
                total[i] += factor[i] * complex(real, a * low[i].imag + b * same[i].imag + c * high[i].imag)
