"""The rigs, each as two chains of joints from the room's origin: one to the probe and one to the AUT.

Every rotary axis turns right-handedly. Every probe chain ends in `pol`, about the line from the AUT to the
probe; at zero the probe is polarised along θ̂ (along x on a scanner).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .transforms import Array, X, Y, Z, slide, turn


class Joint(NamedTuple):
    name: str
    move: Callable[[int, Array | float], Array]
    axis: int


class Goal(NamedTuple):
    """Probe poses wanted in the AUT frame. The angles, in degrees, settle what a pose leaves open at a pole."""

    pose: Array
    theta: Array
    phi: Array

    @property
    def position(self) -> Array:
        return self.pose[:, :3, 3]

    @property
    def distance(self) -> Array:
        return np.linalg.norm(self.position, axis=1)


Chain = tuple[Joint | Array, ...]


@dataclass(frozen=True, eq=False)
class RigKind:
    probe: Chain
    aut: Chain
    solve: Callable[[Goal], dict[str, Array]]  # every axis but pol
    can_reach: str
    is_arm: bool = False

    @property
    def joints(self) -> list[Joint]:
        return [link for link in (*self.aut, *self.probe) if isinstance(link, Joint)]


def _arm(goal: Goal) -> dict[str, Array]:
    back = -goal.pose[:, :3, 2]
    sideways = np.hypot(back[:, 0], back[:, 1])
    tilt = np.degrees(np.arctan2(sideways, back[:, 2]))
    yaw = np.where(sideways > 1e-9, np.degrees(np.arctan2(back[:, 1], back[:, 0])), goal.phi)
    flipped = np.cos(np.radians(yaw - goal.phi)) < -0.99
    angles = {"yaw": np.where(flipped, yaw - 180, yaw), "tilt": np.where(flipped, -tilt, tilt)}
    return dict(zip("xyz", goal.position.T, strict=True)) | angles


def _turntable(goal: Goal) -> dict[str, Array]:
    x, y, z = goal.position.T
    return {"azimuth": -np.degrees(np.arctan2(y, x)), "distance": np.hypot(x, y), "height": z}


def _floor(goal: Goal) -> dict[str, Array]:
    pose = turn(Z, -goal.phi) @ goal.pose
    aim = np.degrees(np.arctan2(-pose[:, 1, 2], -pose[:, 0, 2]))
    return {"azimuth": -goal.phi, "x": pose[:, 0, 3], "y": pose[:, 1, 3], "aim": aim}


_FACING_BACK = (Joint("pol", turn, Z), turn(X, 180))
_RADIAL = (Joint("distance", slide, Z), *_FACING_BACK)
_XYZ = (Joint("x", slide, X), Joint("y", slide, Y), Joint("z", slide, Z))
_AZIMUTH = Joint("azimuth", turn, Z)
_TOWARD_ORIGIN = "poses that look at the origin"

RIG_KINDS = {
    "roll-over-azimuth": RigKind(
        probe=(turn(Y, 90) @ turn(Z, -90), *_RADIAL),
        aut=(_AZIMUTH, turn(Y, 90) @ turn(Z, 90), Joint("roll", turn, Z)),
        solve=lambda g: {"azimuth": g.theta, "roll": 180 - g.phi, "distance": g.distance},
        can_reach=_TOWARD_ORIGIN,
    ),
    "azimuth-over-elevation": RigKind(
        probe=(turn(Y, 90), *_RADIAL),
        aut=(Joint("elevation", turn, Y), _AZIMUTH),
        solve=lambda g: {"elevation": 90 - g.theta, "azimuth": -g.phi, "distance": g.distance},
        can_reach=_TOWARD_ORIGIN,
    ),
    "arch": RigKind(
        probe=(Joint("theta", turn, Y), *_RADIAL),
        aut=(_AZIMUTH,),
        solve=lambda g: {"theta": g.theta, "azimuth": -g.phi, "distance": g.distance},
        can_reach=_TOWARD_ORIGIN,
    ),
    "gantry": RigKind(
        probe=(_AZIMUTH, Joint("theta", turn, Y), *_RADIAL),
        aut=(),
        solve=lambda g: {"theta": g.theta, "azimuth": g.phi, "distance": g.distance},
        can_reach=_TOWARD_ORIGIN,
    ),
    "turntable": RigKind(
        probe=(Joint("height", slide, Z), turn(Y, 90), *_RADIAL),
        aut=(_AZIMUTH,),
        solve=_turntable,
        can_reach="poses that look horizontally at the z axis",
    ),
    "floor": RigKind(
        probe=(*_XYZ[:2], Joint("aim", turn, Z), turn(Y, 90), *_FACING_BACK),
        aut=(_AZIMUTH,),
        solve=_floor,
        can_reach="poses in the plane z = 0 that look along it",
    ),
    "scanner": RigKind(
        probe=(*_XYZ, *_FACING_BACK),
        aut=(),
        solve=lambda g: dict(zip("xyz", g.position.T, strict=True)),
        can_reach="poses that look along −z",
    ),
    "robot": RigKind(
        probe=(*_XYZ, Joint("yaw", turn, Z), Joint("tilt", turn, Y), *_FACING_BACK),
        aut=(),
        solve=_arm,
        can_reach="any pose",
        is_arm=True,
    ),
}
