"""Summing modes in many directions, in the quickest way that the layout of those directions allows.

A `table` holds the coefficients of Wigner's d for the two spins, as in degree_sums.py, and `last` the highest degree
in use for each m. Every way gives the same Cartesian vectors, to rounding.
"""

import math

import numpy as np
from numba import njit
from scipy import fft

from ..arrays import Array, length
from ..directions import angles
from .degree_sums import over_degree
from .torus import Torus
from .wigner import cosines_and_sines, polar_terms

MOST_SUMMED_DIRECTLY = 5000  # modes
ROUNDING = 1e-12  # radians by which a direction may miss its place on a grid or a circle
SPARSEST_GRID = 8  # nodes for each direction; an FFT of whole rings then still beats a sum for each direction


def far_vectors(table: Array, last: Array, directions: Array) -> Array:
    order, (theta, phi) = table.shape[2] - 1, angles(directions)
    if len(directions) > 4 * order:  # enough to pay for the look at their layout
        meridians, rings, node = _grid_of(theta, phi)
        if meridians:
            return _cartesian(_on_grid(table, last, rings, meridians), node, directions, phi)
        if (fewer := _on_the_same_circle(directions, order + 1)) is not None:
            return _interpolated(far_vectors(table, last, fewer), order + 1, len(directions))
    if len(directions) > 4 * order and len(last) * order > MOST_SUMMED_DIRECTLY:
        torus = Torus(order)
        spins = torus.at(torus.field(table, 1), 1, theta, phi)
    else:
        rings, ring = np.unique(theta.round(12), return_inverse=True)
        spins = _sum_over_m(over_degree(table, 1, polar_terms(rings), len(last), last), ring, phi)
    return _cartesian(spins, np.arange(len(phi)), directions, phi)


@njit(cache=True, nogil=True)
def _grid_of(theta: Array, phi: Array) -> tuple[int, Array, Array]:
    """For directions that come ring by ring, on meridians evenly spaced from φ = 0; a part of such a grid will do.

    Gives the number of meridians, which is zero for any other layout, each ring's θ and each direction's node.
    """
    rings, node, count, step = np.empty(len(theta)), np.empty(len(theta), np.int64), 0, 2 * np.pi
    for i in range(len(theta)):
        if not count or not abs(theta[i] - rings[count - 1]) <= ROUNDING:
            rings[count] = theta[i]
            count += 1
        elif ROUNDING < abs(phi[i] - phi[i - 1]) < step:
            step = abs(phi[i] - phi[i - 1])
        node[i] = count - 1
    meridians = round(2 * np.pi / step)
    if count * float(meridians) > SPARSEST_GRID * len(theta):
        return 0, rings, node
    for i in range(len(theta)):
        place = phi[i] * (meridians / (2 * np.pi))
        nearest = np.rint(place)
        if not abs(place - nearest) <= ROUNDING * meridians / (2 * np.pi):
            return 0, rings, node
        node[i] = node[i] * meridians + int(nearest) + meridians * (nearest < 0)
    return meridians, rings[:count], node


def _on_grid(table: Array, last: Array, rings: Array, meridians: int) -> Array:
    """The two spins at every node. Harmonics that so few meridians cannot tell apart are added."""
    turns = math.ceil(len(last) / meridians)
    harmonics = over_degree(table, 1, polar_terms(rings), turns * meridians, last)
    if turns > 1:
        harmonics = harmonics.reshape(2, len(rings), turns, meridians).sum(axis=2)
    return fft.ifft(harmonics, norm="forward", overwrite_x=True).reshape(2, -1)


def _on_the_same_circle(directions: Array, degree: int) -> Array | None:
    """If they go once round a circle in equal steps, the fewest such directions that fix a series of this degree."""
    series, count = fft.rfft(directions, axis=0, norm="forward"), 2 * degree + 1
    if count >= len(directions) or not np.abs(series[2:]).sum() <= ROUNDING:
        return None
    fewer = fft.irfft(series[:2], count, axis=0, norm="forward")
    return fewer if np.ptp(length(fewer)) <= ROUNDING else None


def _interpolated(vectors: Array, degree: int, count: int) -> Array:
    """Round any circle, each Cartesian part of a field of degree N is a Fourier series of degree N + 1."""
    series, terms = np.zeros((count, 3), complex), np.arange(-degree, degree + 1)
    series[terms] = fft.fft(vectors, axis=0, norm="forward")[terms]
    return fft.ifft(series, axis=0, norm="forward")


@njit(cache=True, nogil=True, fastmath=True)
def _sum_over_m(harmonics: Array, ring: Array, phi: Array) -> Array:
    """By Horner's rule in exp(jφ)."""
    out, top = np.empty((2, len(phi)), np.complex128), harmonics.shape[2] // 2
    for i in range(len(phi)):
        turn, plus, minus = np.exp(1j * phi[i]), 0j, 0j
        for m in range(top, -top - 1, -1):
            plus = plus * turn + harmonics[0, ring[i], m]
            minus = minus * turn + harmonics[1, ring[i], m]
        turn = np.exp(-1j * top * phi[i])
        out[0, i], out[1, i] = plus * turn, minus * turn
    return out


@njit(cache=True, nogil=True, error_model="numpy")
def _cartesian(spins: Array, node: Array, directions: Array, phi: Array) -> Array:
    """Direction i has the circular parts `spins[:, node[i]]`."""
    out = np.empty((len(phi), 3), np.complex128)
    for i in range(len(phi)):
        cos_theta, sin_theta, cos_phi, sin_phi = cosines_and_sines(directions, phi, i)
        plus, minus = spins[0, node[i]], spins[1, node[i]]
        e_theta, e_phi = plus + minus, 1j * (plus - minus)
        out[i, 0] = e_theta * (cos_theta * cos_phi) - e_phi * sin_phi
        out[i, 1] = e_theta * (cos_theta * sin_phi) + e_phi * cos_phi
        out[i, 2] = e_theta * -sin_theta
    return out
