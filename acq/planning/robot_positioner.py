"""A robot arm that carries the AUT before a probe that stands still, and so mounts it anywhere by itself."""

import numpy as np

from drivers.rigs.kinds import RIG_KINDS, Goal, RigKind
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array, X, Y, Z, slide, turn

from ..scanfile.grid_sections import SphericalGrid
from ..scanfile.rig_sections import ROBOT_POSITIONER
from ..scanfile.scan import Scan


class RobotPositioner(Rig):
    """Its `pol` turns the AUT about its z axis, so nothing is left to turn the probe."""

    def solve(self, goal: Goal) -> Array:
        solved = self.kind.solve(goal)
        return np.column_stack([solved[name] for name in self.names]).round(9) + 0.0


def robot_positioner(scan: Scan) -> RigKind:
    """The arm's tool is the AUT frame. It moves as a roll-over-azimuth rig does, with the probe on +x."""
    grid, error = scan.grid, scan.document.error
    if not isinstance(grid, SphericalGrid) or len(grid.distance) > 1:
        raise error(
            ("rig", "kind"), f'a {ROBOT_POSITIONER} scans a sphere at one distance; change [grid], or use "robot"'
        )
    if grid.polarisations != (0,):
        raise error(
            ("grid", "polarisations"),
            f'a {ROBOT_POSITIONER} cannot turn the probe; set polarisations = ["0 deg"], and give its two ports as '
            '[rig] probes = [{ pol = "0 deg" }, { pol = "90 deg" }]',
        )
    probe = turn(Y, 90) @ turn(Z, -90) @ slide(Z, grid.distance[0]) @ turn(X, 180)
    return RigKind((probe,), RIG_KINDS["robot"].probe, _turned, "poses that look at the origin", is_arm=True)


def moved_along_x(rig: Rig, stops: Array, offset: float) -> Array:
    """With the AUT so far along its own x axis."""
    return stops + np.pad(offset * rig.poses(stops)[1][:, :3, 0], ((0, 0), (0, 3))).round(9)


def _turned(goal: Goal) -> dict[str, Array]:
    zero = np.zeros(len(goal.pose))
    return {"x": zero, "y": zero, "z": zero, "yaw": goal.theta, "tilt": zero - 90, "pol": goal.phi - 90}
