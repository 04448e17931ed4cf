"""The linear model for any poses, with its rows kept and its normal equations left unformed.

Forming them costs samples × modes², while a step of conjugate gradients costs samples × modes. Poses that
surround the AUT need only a few dozen steps.
"""

import numpy as np
from numba import njit
from scipy.linalg import blas

from ..arrays import Array
from ..cores import share_out
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from .expansion import Expansion
from .iterative import BlockSystem

MOST_ENTRIES = 250_000_000  # 2 GB
ROWS_PER_PASS = 384  # a power of two would make the columns evict each other from the cache
PARTS = 16  # summed in a fixed order, so that the answer does not depend on the number of threads


class RowSystem(BlockSystem):
    """Rows are held in single precision, which errs by −140 dB; all sums are in double."""

    def __init__(self, expansion: Expansion, probe: ProbeDipoles, readings: Readings) -> None:
        blocks, values = expansion.modes.m_blocks, readings.values
        self._rows = np.empty((len(readings), 2, len(expansion.modes)), np.float32)
        grams = [np.zeros((block.stop - block.start,) * 2, complex, order="F") for block in blocks]
        projection = np.zeros(len(expansion.modes), complex)
        for first in range(0, len(readings), ROWS_PER_PASS):
            part = slice(first, first + ROWS_PER_PASS)
            rows = expansion.rows(readings.poses[part], probe)
            share_out(_transpose, 4 * rows.size, rows.T, self._rows[part])
            projection += blas.zgemv(1.0, rows, values[part], trans=2)
            for gram, block in zip(grams, blocks, strict=True):
                blas.zherk(1.0, rows[:, block], beta=1.0, c=gram, trans=2, lower=True, overwrite_c=True)
        super().__init__(len(values), float(np.vdot(values, values).real), projection, grams)

    def _gram_times(self, x: Array) -> Array:
        parts = np.zeros((PARTS, 2, len(x)))
        share_out(_there_and_back, self._rows.size, self._rows, np.array([x.real, x.imag]), parts)
        return [1, 1j] @ parts.sum(axis=0)


@njit(cache=True, nogil=True)
def _transpose(start: int, stride: int, columns: Array, out: Array) -> None:
    for first in range(16 * start, len(columns), 16 * stride):
        for i in range(len(out)):
            for j in range(first, min(first + 16, len(columns))):
                out[i, 0, j], out[i, 1, j] = columns[j, i].real, columns[j, i].imag


@njit(cache=True, nogil=True, fastmath=True)
def _there_and_back(start: int, stride: int, rows: Array, x: Array, out: Array) -> None:
    """AᴴAx in one pass over A, each row being used twice while it is in the cache."""
    x_re, x_im = x[0], x[1]
    for part in range(start, len(out), stride):
        out_re, out_im = out[part, 0], out[part, 1]
        for i in range(part * len(rows) // len(out), (part + 1) * len(rows) // len(out)):
            row_re, row_im, re, im = rows[i, 0], rows[i, 1], 0.0, 0.0
            for j in range(len(x_re)):
                re += row_re[j] * x_re[j] - row_im[j] * x_im[j]
                im += row_re[j] * x_im[j] + row_im[j] * x_re[j]
            for j in range(len(x_re)):
                out_re[j] += row_re[j] * re + row_im[j] * im
                out_im[j] += row_re[j] * im - row_im[j] * re
