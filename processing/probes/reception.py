"""What a set of dipoles reads of plane waves."""

import numpy as np
from numba import njit

from ..arrays import Array


@njit(cache=True, nogil=True, fastmath=True)
def reception(phases: Array, weights: Array, travel: Array, rotation: Array) -> Array:
    """`phases` are k times the positions, and each row of `weights` is an electric vector, then a magnetic one."""
    out, local, sums = np.zeros((len(travel), 3), np.complex128), np.empty(3), np.empty(6, np.complex128)
    for i in range(len(travel)):
        for a in range(3):
            local[a] = (
                travel[i, 0] * rotation[i, 0, a] + travel[i, 1] * rotation[i, 1, a] + travel[i, 2] * rotation[i, 2, a]
            )
        sums[:] = 0
        for j in range(len(phases)):
            angle = local[0] * phases[j, 0] + local[1] * phases[j, 1] + local[2] * phases[j, 2]
            phase = complex(np.cos(angle), -np.sin(angle))
            for a in range(6):
                sums[a] += phase * weights[j, a]
        for a in range(3):
            b, c = (a + 1) % 3, (a + 2) % 3
            part = sums[a] + sums[3 + b] * local[c] - sums[3 + c] * local[b]
            for row in range(3):
                out[i, row] += rotation[i, row, a] * part
    return out
