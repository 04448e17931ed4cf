"""The electric field of a sum of outgoing modes at any points, without forming their matrix."""

import numpy as np
from numba import njit

from ..arrays import Array, length
from ..directions import angles, direction, tangents
from .modes import Modes
from .radial import radial_functions
from .shells import Shells
from .wigner import polar_terms, wigner_d

SHELL, SHELL_PER_POINT, SHELL_PER_MODE = 300_000, 80, 200  # its cost, in that of one mode at one point
NEAR = 1.2  # kr over the degree
POINTS_PER_PASS = 2000  # whose radial functions stay in the cache


def electric_field(modes: Modes, coefficients: Array, k: float, points: Array) -> Array:
    (theta, phi), kr = angles(points), k * length(points)
    affordable = len(modes) * len(points) / (SHELL_PER_POINT * len(points) + SHELL_PER_MODE * len(modes) + SHELL)
    is_near = kr < NEAR * modes.order
    if affordable > 1 and is_near.any() and not is_near.all():  # a few near points would spoil the series for all
        field = np.empty(points.shape, complex)
        for part in (is_near, ~is_near):
            field[part] = electric_field(modes, coefficients, k, points[part])
        return field
    if affordable > 1 and (shells := Shells(modes, coefficients, k, kr)).count < affordable:
        minus, outward, plus = shells.components(theta, phi)
    else:
        parts = np.array_split(np.arange(len(points)), 1 + len(points) // POINTS_PER_PASS)
        minus, outward, plus = np.hstack([_summed(modes, coefficients, k, kr[i], theta[i], phi[i]) for i in parts])
    theta_hat, phi_hat = tangents(theta, phi)
    across = (plus + minus)[:, None] * theta_hat + 1j * (plus - minus)[:, None] * phi_hat
    return across / np.sqrt(2) + outward[:, None] * direction(theta, phi)


def _summed(modes: Modes, coefficients: Array, k: float, kr: Array, theta: Array, phi: Array) -> Array:
    radial = radial_functions(modes.order, k, kr)
    return _components(
        modes.m, modes.spin, modes.n, modes.bounds, coefficients,
        polar_terms(theta), phi, np.stack([radial[-1], radial[0], radial[1]]),
    )  # fmt: skip


@njit(cache=True, nogil=True, fastmath=True)
def _components(
    m: Array, spin: Array, n: Array, bounds: Array, coefficients: Array,
    polar: Array, phi: Array, radial: Array,
) -> Array:  # fmt: skip
    out = np.zeros((3, len(phi)), np.complex128)
    d = np.empty((n.max() + 1, len(phi)))
    turn = np.exp(1j * phi)
    for block in range(len(bounds) - 3, -1, -2):  # Horner's rule in exp(jφ)
        first, stop = bounds[block], bounds[block + 2]
        for component in range(-1, 2):
            wigner_d(m[first], component, n[stop - 1], polar, d)
            total = out[component + 1]
            total *= turn
            for j in range(first, stop):
                weight = coefficients[j] * (1 if component else spin[j])
                wave, angular = radial[component * spin[j] + 1, n[j]], d[n[j]]
                for i in range(len(phi)):
                    total[i] += weight * wave[i] * angular[i]
    return out * np.exp(1j * m[0] * phi)
