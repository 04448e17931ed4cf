"""Probe response constants: what a probe on the z axis, at any distance and tilt, reads of each mode."""

import numpy as np
from numba import njit

from ..arrays import Array, dot, length
from ..directions import angles, direction, tangents
from ..probes.dipoles import ProbeDipoles
from ..sampling import full_order
from .modes import SPINS
from .radial import radial_functions
from .translation import by_translation, local_order
from .wigner import polar_terms, wigner_d

POINTS_PER_PASS = 4096
FEWEST_TO_TRANSLATE = 100  # poses; for fewer, its tables cost more than they save


def response_constants(
    order: int, k: float, distance: Array, tilt: Array, probe: ProbeDipoles, standing: bool = False
) -> Array:
    """Shaped (μ, spin, n, poses), with μ from −max to max."""
    nearest = float(distance.min())
    max_mu = min(order, full_order(min(order * min(1.0, probe.radius / nearest), k * probe.radius)))
    many = len(distance) >= FEWEST_TO_TRANSLATE and probe.radius > 0 and not standing
    if many and (degree := local_order(order, k * nearest, k * probe.radius)):
        return by_translation(order, min(max_mu, degree), degree, k, distance, tilt, probe)
    step = max(1, POINTS_PER_PASS // len(probe.position))
    passes = (slice(first, first + step) for first in range(0, len(distance), step))
    return np.concatenate([_by_dipoles(order, max_mu, k, distance[i], tilt[i], probe, standing) for i in passes], -1)


def _by_dipoles(
    order: int, max_mu: int, k: float, distance: Array, tilt: Array, probe: ProbeDipoles, standing: bool
) -> Array:
    points = np.einsum("gij,pj->gpi", tilt, probe.position)
    points[..., 2] += distance[:, None]
    points = points.reshape(-1, 3)
    theta, phi = angles(points)
    theta_hat, phi_hat = tangents(theta, phi)
    basis = {c: (theta_hat + 1j * c * phi_hat) / np.sqrt(2) for c in SPINS} | {0: direction(theta, phi)}
    radial = radial_functions(order, k, k * length(points), standing)

    out = np.zeros((2 * max_mu + 1, 2, order + 1, len(distance)), complex)
    phase = np.exp(1j * np.arange(-max_mu, max_mu + 1)[:, None] * phi)
    weights = [
        np.einsum("gij,pj->gpi", tilt, probe.electric - 1j * spin * probe.magnetic).reshape(-1, 3) for spin in SPINS
    ]
    for component, vector in basis.items():
        terms = np.stack(
            [
                (radial[component * spin] if component else spin * radial[0]) * dot(weight, vector)
                for spin, weight in zip(SPINS, weights, strict=True)
            ]
        )
        _sum_over_dipoles(component, polar_terms(theta), phase, terms, out)
    return out


@njit(cache=True, nogil=True, fastmath=True)
def _sum_over_dipoles(component: int, polar: Array, phase: Array, terms: Array, out: Array) -> None:
    max_mu, order, probes = len(out) // 2, out.shape[2] - 1, out.shape[3]
    dipoles = polar.shape[1] // probes
    d = np.empty((order + 1, polar.shape[1]))
    for row in range(len(out)):
        first = wigner_d(row - max_mu, component, order, polar, d)
        for spin in range(2):
            for n in range(max(first, 1), order + 1):
                for g in range(probes):
                    total = 0j
                    for i in range(g * dipoles, (g + 1) * dipoles):
                        total += d[n, i] * phase[row, i] * terms[spin, n, i]
                    out[row, spin, n, g] += total
