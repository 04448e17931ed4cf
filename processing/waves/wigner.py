"""Wigner's d functions, the angular part of every spherical wave here."""

import math

import numpy as np
from numba import njit

from ..arrays import Array


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def wigner_d(m: int, mu: int, order: int, polar: Array, out: Array) -> int:
    """Fill out[n, i] with dⁿ_mμ(θ_i) from the lowest degree that exists, which is returned, to `order`.

    The recurrence in n is stable, and its seed underflows harmlessly up to degrees of about 1,500.
    """
    first = max(abs(m), abs(mu))
    if first > order:
        return first
    cosine, log_half_cos, log_half_sin = polar[0], polar[1], polar[2]
    sin_power, cos_power = abs(m - mu), abs(m + mu)
    log_scale = (math.lgamma(2 * first + 1.0) - math.lgamma(sin_power + 1.0) - math.lgamma(cos_power + 1.0)) / 2
    sign = -1.0 if m > mu and sin_power % 2 else 1.0
    for i in range(len(cosine)):
        logarithm = log_scale + sin_power * log_half_sin[i] + cos_power * log_half_cos[i]
        out[first, i] = sign * math.exp(logarithm) if logarithm > -600 else 0.0
    below = 0.0
    for n in range(first, order):
        root = math.sqrt(((n + 1.0) ** 2 - m * m) * ((n + 1.0) ** 2 - mu * mu))
        gain = (2 * n + 1.0) * (n + 1) / root
        shift = m * mu / (n * (n + 1.0)) if n else 0.0
        back = (n + 1) * below / (n * root) if n else 0.0
        above, here, before, below = out[n + 1], out[n], out[max(n - 1, first)], root
        for i in range(len(cosine)):
            above[i] = gain * (cosine[i] - shift) * here[i] - back * before[i]
    return first


def polar_terms(theta: Array) -> Array:
    """The angles in the form that `wigner_d` takes."""
    halves = np.maximum(np.abs([np.cos(theta / 2), np.sin(theta / 2)]), 1e-300)
    return np.array([np.cos(theta), *np.log(halves)])
