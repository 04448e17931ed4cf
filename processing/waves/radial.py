"""How spherical waves vary with distance."""

import numpy as np
from numba import njit
from scipy.special import spherical_jn

from ..arrays import Array


@njit(cache=True, nogil=True)
def spherical_hankel(order: int, x: Array) -> Array:
    """Of the second kind, shaped (degrees, x), from degree −1 to `order`."""
    out = np.empty((order + 2, len(x)), np.complex128)
    out[0] = np.exp(-1j * x) / x
    out[1] = 1j * out[0]
    for degree in range(order):
        for i in range(len(x)):
            out[degree + 2, i] = (2 * degree + 1) / x[i] * out[degree + 1, i] - out[degree, i]
    return out


def radial_functions(order: int, k: float, x: Array, standing: bool = False) -> dict[int, Array]:
    """Waves' components along their own spin (1), the opposite one (−1) and the radius (0)."""
    n = np.arange(order + 1)[:, None]
    waves = np.vstack([np.cos(x) / x, spherical_jn(n, x)]).astype(complex) if standing else spherical_hankel(order, x)
    z = waves[1:]
    slope = waves[:-1] - n * z / x
    scale = -k * np.array([1, -1j, -1, 1j])[n % 4] * np.sqrt((2 * n + 1) / (16 * np.pi))
    return {
        1: scale * (1j * z - slope),
        -1: scale * (1j * z + slope),
        0: scale * np.sqrt(2 * n * (n + 1)) * z / x,
    }
