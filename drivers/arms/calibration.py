"""Finding an arm's base and tool from known points that the probe's tip has touched."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ..rigs.transforms import Array, placed
from .arm import Mounting

FEWEST_TOUCHES = 4
LEAST_TURN = 0.1  # radians of change in orientation that reveal a component of the tool's offset


@dataclass(frozen=True, eq=False)
class MountingFit:
    mounting: Mounting
    misses: Array  # of each touch, in metres
    hidden: int  # components of the tool's offset that the touches do not show, and that were kept as given


def fit_mounting(points: Array, flanges: Array, given: Mounting) -> MountingFit:
    """`points` are in the room and `flanges` in the arm's base. A tip shows nothing of the tool's rotation."""
    if len(points) < FEWEST_TOUCHES or np.linalg.svd(points - points.mean(axis=0))[1][1] < 0.01:
        raise ValueError(f"at least {FEWEST_TOUCHES} touches are needed, of points that do not lie on one line")
    rotations = flanges[:, :3, :3]
    _, spread, directions = np.linalg.svd((rotations - rotations.mean(axis=0)).reshape(-1, 3))
    shown = directions[spread > LEAST_TURN]

    def place(shift: Array) -> tuple[Mounting, Array]:
        tip = given.tool[:3, 3] + shift @ shown
        reached = rotations @ tip + flanges[:, :3, 3]
        turn = Rotation.align_vectors(points - points.mean(axis=0), reached - reached.mean(axis=0))[0]
        base = placed(points.mean(axis=0) - turn.apply(reached.mean(axis=0)), turn.as_matrix())
        return Mounting(base, placed(tip, given.tool[:3, :3])), turn.apply(reached) + base[:3, 3] - points

    shift = np.zeros(len(shown))
    if len(shown):
        starts = np.vstack([shift, 0.15 * np.eye(len(shown)), -0.15 * np.eye(len(shown))])
        shift = min((least_squares(lambda s: place(s)[1].ravel(), start) for start in starts), key=lambda f: f.cost).x
    mounting, misses = place(shift)
    return MountingFit(mounting, np.linalg.norm(misses, axis=1), 3 - len(shown))
