"""What a probe at any pose reads of each spherical mode.

A pose is split into a rotation about the modes' origin and a remainder that leaves the probe on the z
axis. The remainder gives the probe response constants, which all poses of a spherical scan share, and
the rotation mixes them with Wigner's d (Hansen's transmission formula, for any tilt and probe order).
"""

import numpy as np
from numba import njit
from scipy.special import spherical_jn

from ..arrays import Array, dot, length
from ..directions import angles, direction, tangents
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from ..sampling import full_order
from .modes import SPINS, Modes
from .wigner import half_angles, wigner_d

POINTS_PER_PASS = 4096


def coupling(modes: Modes, k: float, poses: Poses, probe: ProbeDipoles, standing: bool = False) -> Array:
    """Matrix (poses, modes) of probe readings. `poses` are in the frame of the modes.

    `standing` modes are regular at the origin: the field there of sources further out than the probe.
    """
    theta, phi = angles(poses.position)
    distance = length(poses.position)
    theta_hat, phi_hat = tangents(theta, phi)
    chi = np.arctan2(dot(poses.pol, phi_hat), dot(poses.pol, theta_hat))
    cos, sin = np.cos(chi)[:, None], np.sin(chi)[:, None]
    turned = [cos * theta_hat + sin * phi_hat, cos * phi_hat - sin * theta_hat, direction(theta, phi)]
    tilt = np.stack(turned, axis=1) @ poses.rotation

    signature = np.column_stack([k * distance, tilt.reshape(-1, 9)]).round(10) + 0.0
    _, first, group = np.unique(signature, axis=0, return_index=True, return_inverse=True)
    reach = modes.order * min(1.0, probe.radius / distance.min())
    max_mu = min(modes.order, full_order(min(reach, k * probe.radius)))
    per_pass = max(1, POINTS_PER_PASS // len(probe.position))
    constants = np.concatenate(
        [
            _response_constants(modes.order, max_mu, k, distance[rows], tilt[rows], probe, standing)
            for rows in np.split(first, range(per_pass, len(first), per_pass))
        ],
        axis=-1,
    )

    return _mix(modes, constants, group.ravel(), phi, theta, chi)


def rotated(modes: Modes, constants: Array, rotations: Array) -> Array:
    """Matrix (rotations, modes) of Σ_μ Dⁿ_mμ · constants_sμn, for a full set of modes and one constant for each."""
    table = np.zeros((2 * modes.order + 1, 2, modes.order + 1, 1), complex)
    table[modes.m + modes.order, (1 - modes.spin) // 2, modes.n, 0] = constants
    theta, phi = angles(rotations[:, :, 2])
    theta_hat, phi_hat = tangents(theta, phi)
    chi = np.arctan2(dot(rotations[:, :, 0], phi_hat), dot(rotations[:, :, 0], theta_hat))
    return _mix(modes, table, np.zeros(len(rotations), np.int64), phi, theta, chi)


def _mix(modes: Modes, constants: Array, group: Array, phi: Array, theta: Array, chi: Array) -> Array:
    out, max_mu, halves = np.zeros((len(modes), len(phi)), complex), len(constants) // 2, half_angles(theta)
    spin_phase = np.exp(1j * np.arange(-max_mu, max_mu + 1)[:, None] * chi)
    for m, block in zip(modes.m_values, modes.m_blocks, strict=True):
        phase, spin_index = spin_phase * np.exp(1j * m * phi), (1 - modes.spin[block]) // 2
        _rotate(m, spin_index, modes.n[block], *halves, phase, constants, group, out[block])
    return out.T


def _response_constants(
    order: int, max_mu: int, k: float, distance: Array, tilt: Array, probe: ProbeDipoles, standing: bool
) -> Array:
    """Readings of mode (μ, s, n) by probes on the z axis, shaped (μ, spin, n, probes)."""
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
        _sum_over_dipoles(component, *half_angles(theta), phase, terms, out)
    return out


def radial_functions(order: int, k: float, x: Array, standing: bool = False) -> dict[int, Array]:
    """Outgoing waves' components along their own spin (1), the opposite one (−1) and the radius (0)."""
    hankel = np.empty((order + 2, len(x)), complex)  # of the second kind, from degree −1
    hankel[0] = np.exp(-1j * x) / x
    hankel[1] = 1j * hankel[0]
    for degree in range(0 if standing else order):
        hankel[degree + 2] = (2 * degree + 1) / x * hankel[degree + 1] - hankel[degree]
    n = np.arange(order + 1)[:, None]
    if standing:  # upward recurrence is unstable for these
        hankel = np.vstack([np.cos(x) / x, spherical_jn(n, x)]).astype(complex)
    z = hankel[1:]
    slope = hankel[:-1] - n * z / x
    scale = -k * np.array([1, -1j, -1, 1j])[n % 4] * np.sqrt((2 * n + 1) / (16 * np.pi))
    return {
        1: scale * (1j * z - slope),
        -1: scale * (1j * z + slope),
        0: scale * np.sqrt(2 * n * (n + 1)) * z / x,
    }


@njit(cache=True, nogil=True, fastmath=True)
def _sum_over_dipoles(component: int, half_cos: Array, half_sin: Array, phase: Array, terms: Array, out: Array) -> None:
    max_mu, order, probes = len(out) // 2, out.shape[2] - 1, out.shape[3]
    dipoles = len(half_cos) // probes
    d = np.empty((order + 1, len(half_cos)))
    for row in range(len(out)):
        first = wigner_d(row - max_mu, component, order, half_cos, half_sin, d)
        for spin in range(2):
            for n in range(max(first, 1), order + 1):
                for g in range(probes):
                    total = 0j
                    for i in range(g * dipoles, (g + 1) * dipoles):
                        total += d[n, i] * phase[row, i] * terms[spin, n, i]
                    out[row, spin, n, g] += total


@njit(cache=True, nogil=True, fastmath=True)
def _rotate(
    m: int,
    spin: Array,
    degree: Array,
    half_cos: Array,
    half_sin: Array,
    phase: Array,
    constants: Array,
    group: Array,
    out: Array,
) -> None:
    max_mu, order = len(constants) // 2, degree[-1]
    d = np.empty((order + 1, len(group)))
    for row in range(len(constants)):
        first = wigner_d(m, row - max_mu, order, half_cos, half_sin, d)
        for j in range(len(degree)):
            n = degree[j]
            if n >= first:
                for i in range(len(group)):
                    out[j, i] += d[n, i] * phase[row, i] * constants[row, spin[j], n, group[i]]
