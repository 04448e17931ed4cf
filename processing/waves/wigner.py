"""Wigner's d functions, the angular part of every spherical wave here."""

import math

import numpy as np
from numba import njit

from ..arrays import Array


@njit(cache=True, nogil=True, fastmath=True)
def wigner_d(m: int, mu: int, order: int, polar: Array, out: Array) -> int:
    """Fill out[n, i] with dⁿ_mμ(θ_i) from the lowest degree that exists, which is returned, to `order`."""
    first = max(abs(m), abs(mu))
    if first > order:
        return first
    seed(m, mu, polar, out[first])
    root = 0.0
    for n in range(first, order):
        gain, shift, back, root = recurrence(m, mu, n, root)
        below = max(n - 1, first)
        for i in range(polar.shape[1]):
            out[n + 1, i] = gain * (polar[0, i] - shift) * out[n, i] - back * out[below, i]
    return first


@njit(cache=True, nogil=True, fastmath=True)
def seed(m: int, mu: int, polar: Array, out: Array) -> None:
    """d at the lowest degree that exists. It underflows harmlessly up to degrees of about 1,500."""
    sin_power, cos_power = abs(m - mu), abs(m + mu)
    log_scale = (
        math.lgamma(sin_power + cos_power + 1.0) - math.lgamma(sin_power + 1.0) - math.lgamma(cos_power + 1.0)
    ) / 2
    sign = -1.0 if m > mu and sin_power % 2 else 1.0
    for i in range(polar.shape[1]):
        logarithm = log_scale + cos_power * polar[1, i] + sin_power * polar[2, i]
        out[i] = sign * math.exp(logarithm) if logarithm > -600 else 0.0


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def recurrence(m: int, mu: int, n: int, last_root: float) -> tuple[float, float, float, float]:
    """dⁿ⁺¹ = gain·(cos θ − shift)·dⁿ − back·dⁿ⁻¹, which is stable. The root is for the next call; start with 0."""
    root, inverse = math.sqrt(((n + 1.0) ** 2 - m * m) * ((n + 1.0) ** 2 - mu * mu)), 1 / max(n * (n + 1.0), 1.0)
    ratio = (n + 1) / root
    return (2 * n + 1) * ratio, m * mu * inverse, (n + 1) * inverse * last_root * ratio, root


def polar_terms(theta: Array) -> Array:
    """The angles in the form that `wigner_d` takes."""
    halves = np.maximum(np.abs([np.cos(theta / 2), np.sin(theta / 2)]), 1e-300)
    return np.array([np.cos(theta), *np.log(halves)])


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def cosines_and_sines(vectors: Array, phi: Array, i: int) -> tuple[float, float, float, float]:
    """Of θ and then φ of vector i, by division, which is far quicker. Only on the axis is `phi` needed."""
    x, y, z = vectors[i, 0], vectors[i, 1], vectors[i, 2]
    across, size = math.sqrt(x * x + y * y), math.sqrt(x * x + y * y + z * z)
    if across < 1e-100:
        return math.copysign(1.0, z), 0.0, math.cos(phi[i]), math.sin(phi[i])
    return z / size, across / size, x / across, y / across
