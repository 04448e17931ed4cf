"""Response constants of a large probe at many poses, from its own modes instead of its dipoles.

A mode of degree n reaches a probe at distance d along z as plane waves weighted by Σ_l (−j)^l (2l+1) h_l(kd) P_l.
The probe's reception has modes of degree ν, so each constant is a sum over ν and l of h_l, the probe's tilted
modes, and the integral of three angular functions, which depends on neither the pose nor the frequency.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import eval_legendre, roots_legendre, spherical_jn

from ..arrays import Array
from ..cores import share_out
from ..probes.dipoles import ProbeDipoles
from ..sampling import full_order
from .modes import Modes
from .radial import spherical_hankel
from .rotation import TILE, rotated
from .wigner import polar_terms, wigner_d

NEGLIGIBLE = 1e-7
LOST_IN_ROUNDING = 1e-14


def local_order(order: int, kd: float, kb: float) -> int | None:
    """The degree at which the sum over ν has converged, or None if a probe of radius b is too near for that."""
    degree = np.arange(int(kb) + 1, 2 * full_order(kb))
    share = (2 * degree + 1) * np.abs(spherical_jn(degree, kb))
    hankel = np.abs(spherical_hankel(order + degree[-1], np.array([kd]))[1:, 0])
    converged = (share * hankel[order + degree] < NEGLIGIBLE * hankel[order]) & (share > LOST_IN_ROUNDING)
    return int(degree[converged][0]) if converged.any() else None


def by_translation(
    order: int, max_mu: int, degree: int, k: float, distance: Array, tilt: Array, probe: ProbeDipoles
) -> Array:
    """Shaped (μ, spin, n, poses). `degree` is from `local_order`."""
    modes = Modes.up_to(degree)
    tilted = np.zeros((2, 2 * degree + 1, degree + 1, len(tilt)), complex)
    tilted[modes.spin_index, modes.m, modes.n] = rotated(modes, _own_modes(probe, k, degree), tilt).T
    terms = np.arange(order + degree + 1)[:, None]
    waves = spherical_hankel(order + degree, k * distance)[1:] * (-1j) ** (terms % 4) * (2 * terms + 1)
    out = np.zeros((2 * max_mu + 1, 2, order + 1, len(tilt)), complex)
    overlaps = _overlaps(order, max_mu, degree)
    share_out(_translate, overlaps.size * len(tilt), overlaps, waves * (-1j * k / (4 * np.pi)), tilted, out)
    return out


@lru_cache(maxsize=2)
def _own_modes(probe: ProbeDipoles, k: float, degree: int) -> Array:
    """The integral over the sphere of the probe's reception times each mode's far field."""
    modes = Modes.up_to(degree)
    return modes.coefficients_of(lambda travel: probe.reception(k, travel, np.eye(3)).conj(), 2 * degree + 2).conj()


@lru_cache(maxsize=2)
def _overlaps(order: int, max_mu: int, degree: int) -> Array:
    """For spin +1, shaped (μ, n, ν, l − n + degree). Those for −μ and spin −1 are the same."""
    highest = max(order, degree)
    cosine, weight = roots_legendre(order + degree + 1)
    terms = np.arange(order + 1)[:, None] + np.arange(-degree, degree + 1)
    legendre = eval_legendre(np.arange(order + degree + 1)[:, None], cosine) * weight
    out = np.empty((2 * max_mu + 1, order + 1, degree + 1, 2 * degree + 1))
    for mu in range(-max_mu, max_mu + 1):
        d = np.zeros((highest + 1, len(cosine)))
        wigner_d(mu, 1, highest, polar_terms(np.arccos(cosine)), d)
        d *= np.sqrt(np.arange(highest + 1) + 0.5)[:, None]
        out[mu + max_mu] = (d[: order + 1, None] * d[: degree + 1]) @ legendre[terms].transpose(0, 2, 1)
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _translate(start: int, stride: int, overlaps: Array, waves: Array, tilted: Array, out: Array) -> None:
    max_mu, order, degree = len(out) // 2, out.shape[2] - 1, tilted.shape[2] - 1
    # Tiles of real and of imaginary parts stand end to end, as in rotation.py.
    wave, local = np.zeros((len(waves), 2 * TILE)), np.zeros((degree + 1, 4 * TILE))
    link, sums = np.empty(2 * TILE), np.empty(4 * TILE)
    for first in range(start * TILE, out.shape[3], stride * TILE):
        count = min(TILE, out.shape[3] - first)
        tile = slice(first, first + count)
        wave[:, :count], wave[:, TILE : TILE + count] = waves[:, tile].real, waves[:, tile].imag
        for mu in range(-max_mu, max_mu + 1):
            for at, part in ((0, tilted[0, mu, :, tile]), (2 * TILE, tilted[1, -mu, :, tile])):
                local[:, at : at + count], local[:, at + TILE : at + TILE + count] = part.real, part.imag
            for n in range(max(1, abs(mu)), order + 1):
                sums[:] = 0
                for nu in range(max(1, abs(mu)), degree + 1):
                    # Outside |n − ν| to n + ν the overlap is zero, and its rounding error would meet huge values.
                    weights, low = overlaps[mu + max_mu, n, nu, abs(n - nu) - n + degree :], abs(n - nu)
                    weight = weights[0]
                    for i in range(2 * TILE):
                        link[i] = weight * wave[low, i]
                    for term in range(1, 2 * min(n, nu), 2):
                        weight, following = weights[term], weights[term + 1]
                        for i in range(2 * TILE):
                            link[i] += weight * wave[low + term, i] + following * wave[low + term + 1, i]
                    for i in range(TILE):
                        re, im = link[i], link[TILE + i]
                        sums[i] += re * local[nu, i] - im * local[nu, TILE + i]
                        sums[TILE + i] += re * local[nu, TILE + i] + im * local[nu, i]
                        sums[2 * TILE + i] += re * local[nu, 2 * TILE + i] - im * local[nu, 3 * TILE + i]
                        sums[3 * TILE + i] += re * local[nu, 3 * TILE + i] + im * local[nu, 2 * TILE + i]
                for i in range(count):
                    out[max_mu + mu, 0, n, first + i] = complex(sums[i], sums[TILE + i])
                    out[max_mu - mu, 1, n, first + i] = complex(sums[2 * TILE + i], sums[3 * TILE + i])
