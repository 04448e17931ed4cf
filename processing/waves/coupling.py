"""What a probe at any pose reads of each spherical mode.

A pose is split into a rotation about the modes' origin and a remainder that leaves the probe on the z
axis. The remainder gives the probe response constants, which all poses of a spherical scan share, and
the rotation mixes them with Wigner's d (Hansen's transmission formula, for any tilt and probe order).
"""

import math

import numpy as np
from numba import njit

from ..arrays import Array, distinct_rows, length
from ..directions import angles
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from .modes import Modes
from .response import response_constants
from .rotation import Euler, mix
from .wigner import cosines_and_sines


def coupling(
    modes: Modes, k: float, poses: Poses, probe: ProbeDipoles, standing: bool = False, scale: Array | None = None
) -> Array:
    """Matrix (poses, modes) of probe readings, each mode times its `scale`. `poses` are in the frame of the modes.

    `standing` modes are regular at the origin: the field there of sources further out than the probe.
    """
    turn, distance, tilt = split_poses(poses)
    signature = np.column_stack([k * distance, tilt.reshape(-1, 9)]).round(10) + 0.0
    first, group = distinct_rows(signature)
    constants = response_constants(modes.order, k, distance[first], tilt[first], probe, standing)
    return mix(modes, constants, group, turn, scale)


def split_poses(poses: Poses) -> tuple[Euler, Array, Array]:
    """The rotation about the origin, then the distance and tilt that remain."""
    theta, phi = angles(poses.position)
    along, across, tilt = _untwisted(poses.position, poses.rotation, phi)
    return Euler(phi, theta, np.arctan2(across, along)), length(poses.position), tilt


@njit(cache=True, nogil=True, error_model="numpy")
def _untwisted(position: Array, rotation: Array, phi: Array) -> tuple[Array, Array, Array]:
    """The polarisation's parts along θ̂ and φ̂, and the rotation as seen from axes that follow it."""
    along, across, tilt = np.empty(len(phi)), np.empty(len(phi)), np.empty((len(phi), 3, 3))
    for i in range(len(phi)):
        cos_theta, sin_theta, cos_phi, sin_phi = cosines_and_sines(position, phi, i)
        cos = sin = 0.0
        for axis in range(3):
            x, y, z = rotation[i, 0, axis], rotation[i, 1, axis], rotation[i, 2, axis]
            level = cos_phi * x + sin_phi * y
            on_theta, on_phi = cos_theta * level - sin_theta * z, cos_phi * y - sin_phi * x
            if not axis:
                size = math.sqrt(on_theta**2 + on_phi**2)
                cos, sin = (on_theta / size, on_phi / size) if size > 1e-100 else (1.0, 0.0)
                along[i], across[i] = cos, sin
            tilt[i, 0, axis], tilt[i, 1, axis] = cos * on_theta + sin * on_phi, cos * on_phi - sin * on_theta
            tilt[i, 2, axis] = sin_theta * level + cos_theta * z
    return along, across, tilt
