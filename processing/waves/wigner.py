"""Wigner's d functions, the angular part of every spherical wave here."""

import math

import numpy as np
from numba import njit

from ..arrays import Array


@njit(cache=True, nogil=True, fastmath=True)
def wigner_d(m: int, mu: int, order: int, half_cos: Array, half_sin: Array, out: Array) -> int:
    """Fill out[n, i] with dⁿ_mμ(θ_i) from the lowest degree that exists, which is returned, to `order`.

    The recurrence in n is stable, and its seed underflows harmlessly up to degrees of about 1,800.
    """
    first = max(abs(m), abs(mu))
    if first > order:
        return first
    count = len(half_cos)
    sin_power, cos_power = abs(m - mu), abs(m + mu)
    log_scale = (math.lgamma(2 * first + 1.0) - math.lgamma(sin_power + 1.0) - math.lgamma(cos_power + 1.0)) / 2
    sign = -1.0 if m > mu and sin_power % 2 else 1.0
    cosine = np.empty(count)
    for i in range(count):
        cosine[i] = half_cos[i] ** 2 - half_sin[i] ** 2
        logarithm = (
            log_scale + sin_power * math.log(max(half_sin[i], 1e-300)) + cos_power * math.log(max(half_cos[i], 1e-300))
        )
        out[first, i] = sign * math.exp(logarithm) if logarithm > -700 else 0.0
    for n in range(first, order):
        root = math.sqrt(((n + 1.0) ** 2 - m * m) * ((n + 1.0) ** 2 - mu * mu))
        gain = (2 * n + 1.0) * (n + 1) / root
        shift = m * mu / (n * (n + 1.0)) if n else 0.0
        back = (n + 1) * math.sqrt((1.0 * n * n - m * m) * (n * n - mu * mu)) / (n * root) if n else 0.0
        below = max(n - 1, first)
        for i in range(count):
            out[n + 1, i] = gain * (cosine[i] - shift) * out[n, i] - back * out[below, i]
    return first


def half_angles(theta: Array) -> tuple[Array, Array]:
    return np.abs(np.cos(theta / 2)), np.abs(np.sin(theta / 2))
