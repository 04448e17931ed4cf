"""Turning a probe about the modes' origin, which mixes its response constants with Wigner's d."""

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Array, dot
from ..cores import share_out
from ..directions import angles, tangents
from .modes import Modes
from .wigner import polar_terms, recurrence, seed

TILE = 64  # poses whose working arrays stay in the cache


class Euler(NamedTuple):
    """A turn by χ about z, then θ about y, then φ about z."""

    phi: Array
    theta: Array
    chi: Array

    @classmethod
    def toward(cls, z_axis: Array, x_axis: Array) -> "Euler":
        """The turn that takes z to `z_axis`, and x as near as it can to `x_axis`."""
        theta, phi = angles(z_axis)
        theta_hat, phi_hat = tangents(theta, phi)
        return cls(phi, theta, np.arctan2(dot(x_axis, phi_hat), dot(x_axis, theta_hat)))


def rotated(modes: Modes, constants: Array, rotations: Array) -> Array:
    """Matrix (rotations, modes) of Σ_μ Dⁿ_mμ · constants_sμn, for a full set of modes and one constant for each."""
    table = np.zeros((2 * modes.order + 1, 2, modes.order + 1, 1), complex)
    table[modes.m + modes.order, modes.spin_index, modes.n, 0] = constants
    return mix(modes, table, np.zeros(len(rotations), np.int64), Euler.toward(rotations[:, :, 2], rotations[:, :, 0]))


def mix(modes: Modes, constants: Array, group: Array, turn: Euler, scale: Array | None = None) -> Array:
    """Matrix (poses, modes). Pose i has constants[..., group[i]], shaped (μ, spin, n)."""
    out = np.empty((len(modes), len(group)), complex)
    share_out(
        _mix, out.size * len(constants), modes.m, modes.spin_index, modes.n, modes.bounds,
        np.ones(len(modes)) if scale is None else scale,
        np.ascontiguousarray(constants), group, turn.phi, polar_terms(turn.theta), turn.chi, out,
    )  # fmt: skip
    return out.T


@njit(cache=True, nogil=True, fastmath=True)
def _mix(
    start: int, stride: int, m: Array, spin: Array, degree: Array, bounds: Array, scale: Array,
    constants: Array, group: Array, phi: Array, polar: Array, chi: Array, out: Array,
) -> None:  # fmt: skip
    max_mu, degrees = len(constants) // 2, constants.shape[2]
    # The last axis holds tiles end to end, for each spin a real one and an imaginary one. The compiler vectorises
    # the innermost loop only because their number and length are fixed.
    own, sums, d = np.zeros((len(constants), degrees, 4 * TILE)), np.empty((degrees, 4 * TILE)), np.zeros(3 * TILE)
    for first in range(start * TILE, len(group), stride * TILE):
        count = min(TILE, len(group) - first)
        tile = slice(first, first + count)
        angles, groups = polar[:, tile].copy(), group[tile]
        d[2 * TILE : 2 * TILE + count] = angles[0]
        for row in range(len(constants)):
            phase = np.exp(1j * (row - max_mu) * chi[tile])
            for s in range(2):
                for n in range(abs(row - max_mu), degrees):
                    for i in range(count):
                        value = constants[row, s, n, groups[i]] * phase[i]
                        own[row, n, 2 * s * TILE + i], own[row, n, (2 * s + 1) * TILE + i] = value.real, value.imag
        step, phase = np.exp(1j * phi[tile]), np.exp(1j * m[0] * phi[tile])
        for block in range(0, len(bounds) - 1, 2):
            low, high = bounds[block], bounds[block + 2]
            sums[abs(m[low]) : degree[high - 1] + 1] = 0
            for row in range(len(constants)):
                d[: 2 * TILE], root = 0, 0.0
                seed(m[low], row - max_mu, angles, d)
                for n in range(max(abs(m[low]), abs(row - max_mu)), degree[high - 1] + 1):
                    gain, shift, back, root = recurrence(m[low], row - max_mu, n, root)
                    for i in range(TILE):
                        here = d[i]
                        d[i], d[TILE + i] = gain * (d[2 * TILE + i] - shift) * here - back * d[TILE + i], here
                        sums[n, i] += here * own[row, n, i]
                        sums[n, TILE + i] += here * own[row, n, TILE + i]
                        sums[n, 2 * TILE + i] += here * own[row, n, 2 * TILE + i]
                        sums[n, 3 * TILE + i] += here * own[row, n, 3 * TILE + i]
            for j in range(low, high):
                readings, parts = out[j, tile], sums[degree[j], 2 * TILE * spin[j] :]
                for i in range(count):
                    readings[i] = complex(scale[j] * parts[i], scale[j] * parts[TILE + i]) * phase[i]
            phase *= step
