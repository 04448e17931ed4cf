"""What a probe at any pose reads of each spherical mode.

A pose is split into a rotation about the modes' origin and a remainder that leaves the probe on the z
axis. The remainder gives the probe response constants, which all poses of a spherical scan share, and
the rotation mixes them with Wigner's d (Hansen's transmission formula, for any tilt and probe order).
"""

import numpy as np

from ..arrays import Array, distinct_rows, length
from ..directions import direction, tangents
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from .modes import Modes
from .response import response_constants
from .rotation import Euler, mix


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
    turn = Euler.toward(poses.position, poses.pol)
    theta_hat, phi_hat = tangents(turn.theta, turn.phi)
    cos, sin = np.cos(turn.chi)[:, None], np.sin(turn.chi)[:, None]
    axes = [cos * theta_hat + sin * phi_hat, cos * phi_hat - sin * theta_hat, direction(turn.theta, turn.phi)]
    return turn, length(poses.position), np.stack(axes, axis=1) @ poses.rotation
