"""Undoing the probe's response, one plane or cylindrical wave at a time."""

import numpy as np
from numba import njit

from ..arrays import Array


def correct(response: Array, measured: Array) -> Array:
    """Least-squares x with response (..., orientations, unknowns) @ x = measured; zero where it is blind."""
    shape, (orientations, unknowns) = response.shape[:-2], response.shape[-2:]
    stack = np.ascontiguousarray(response, complex).reshape(-1, orientations, unknowns)
    return _correct(stack, np.ascontiguousarray(measured).reshape(-1, orientations)).reshape(*shape, unknowns)


@njit(cache=True, nogil=True)
def _correct(response: Array, measured: Array) -> Array:
    """For one unknown or two. Each system is scaled first, as a probe may read a wave as 1e100."""
    out, two = np.zeros((len(response), response.shape[2]), np.complex128), response.shape[2] == 2
    for i in range(len(response)):
        size = 1e-100
        for value in response[i].flat:
            size = max(size, abs(value.real) + abs(value.imag))
        first = second = 0.0
        overlap = first_sum = second_sum = 0j
        for j in range(response.shape[1]):
            a, b = response[i, j, 0] * (1 / size), response[i, j, -1] * (two / size)
            first, second, overlap = (
                first + (a * a.conjugate()).real,
                second + (b * b.conjugate()).real,
                overlap + a.conjugate() * b,
            )
            first_sum, second_sum = (
                first_sum + a.conjugate() * measured[i, j],
                second_sum + b.conjugate() * measured[i, j],
            )
        damping = 1e-12 * (first + second) + 1e-100
        first, second = first + damping, second + damping
        scale = 1 / (size * (first * second - (overlap * overlap.conjugate()).real))
        out[i, -1] = (first * second_sum - overlap.conjugate() * first_sum) * scale
        out[i, 0] = (second * first_sum - overlap * second_sum) * scale
    return out


def spans_two_polarisations(rotations: Array) -> bool:
    pol = rotations[:, :, 0]
    return bool(np.abs(pol @ pol.T).min() < 0.9)
