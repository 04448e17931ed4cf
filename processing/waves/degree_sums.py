"""Sums of Wigner's d over degree and over angle, for μ and −μ at once: the core of the fast spherical transforms.

Coefficients are shaped (2, m, n) and harmonics (2, θ, m). The first axis is μ, then −μ, and negative m count from
the end, as in an FFT. One run of the recurrence serves (m, μ) and (−m, −μ), and no table is kept.
"""

import numpy as np
from numba import njit

from ..arrays import Array
from ..cores import share_out
from .wigner import recurrence, seed


def over_degree(coefficients: Array, mu: int, polar: Array, width: int, last: Array | None = None) -> Array:
    """Σ_n coefficient·dⁿ_mμ(θ), in `width` places for m. `last` is the highest degree in use, for each m."""
    out = np.zeros((2, polar.shape[1], width), complex)
    last = np.full(coefficients.shape[1], coefficients.shape[2] - 1) if last is None else last
    share_out(_over_degree, coefficients.size * polar.shape[1], coefficients, mu, last, polar, out)
    return out


def over_angle(harmonics: Array, mu: int, polar: Array, order: int) -> Array:
    """Σ_θ harmonic·dⁿ_mμ(θ): the transpose of `over_degree`."""
    out = np.zeros((2, 2 * order + 1, order + 1), complex)
    share_out(_over_angle, out.size * polar.shape[1], np.ascontiguousarray(harmonics), mu, polar, out)
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _over_degree(start: int, stride: int, coefficients: Array, mu: int, last: Array, polar: Array, out: Array) -> None:
    top, count = coefficients.shape[1] // 2, polar.shape[1]
    d, before, sums = np.empty(count), np.empty(count), np.empty((4, count))
    cosine, re, im, mirrored_re, mirrored_im = polar[0], sums[0], sums[1], sums[2], sums[3]
    for m in range(start - top, top + 1, stride):
        sums[:], before[:], root = 0, 0, 0.0
        seed(m, mu, polar, d)
        for n in range(max(abs(m), abs(mu)), last[m] + 1):
            own, mirrored = coefficients[0, m, n], coefficients[1, -m, n]
            for i in range(count):
                re[i] += own.real * d[i]
                im[i] += own.imag * d[i]
            for i in range(count):
                mirrored_re[i] += mirrored.real * d[i]
                mirrored_im[i] += mirrored.imag * d[i]
            gain, shift, back, root = recurrence(m, mu, n, root)
            for i in range(count):
                d[i], before[i] = gain * (cosine[i] - shift) * d[i] - back * before[i], d[i]
        sign = -1.0 if (m - mu) % 2 else 1.0
        for i in range(count):
            out[0, i, m] = complex(re[i], im[i])
            out[1, i, -m] = complex(sign * mirrored_re[i], sign * mirrored_im[i])


@njit(cache=True, nogil=True, fastmath=True)
def _over_angle(start: int, stride: int, harmonics: Array, mu: int, polar: Array, out: Array) -> None:
    order, count = out.shape[2] - 1, polar.shape[1]
    d, before, parts = np.empty(count), np.empty(count), np.empty((4, count))
    cosine, re, im, mirrored_re, mirrored_im = polar[0], parts[0], parts[1], parts[2], parts[3]
    for m in range(start - order, order + 1, stride):
        sign, before[:], root = -1.0 if (m - mu) % 2 else 1.0, 0, 0.0
        for i in range(count):
            own, mirrored = harmonics[0, i, m], sign * harmonics[1, i, -m]
            re[i], im[i], mirrored_re[i], mirrored_im[i] = own.real, own.imag, mirrored.real, mirrored.imag
        seed(m, mu, polar, d)
        for n in range(max(abs(m), abs(mu)), order + 1):
            gain, shift, back, root = recurrence(m, mu, n, root)
            a = b = c = e = 0.0
            for i in range(count):
                here = d[i]
                d[i], before[i] = gain * (cosine[i] - shift) * here - back * before[i], here
                a += re[i] * here
                b += im[i] * here
                c += mirrored_re[i] * here
                e += mirrored_im[i] * here
            out[0, m, n], out[1, -m, n] = complex(a, b), complex(c, e)
