"""What arms share: the place of base and tool, and the rig's axes in terms of a flange pose."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..driver import DriverConfig, MotionDriver
from ..rigs.transforms import Array, X, Y, Z, inverse, placed, separation, turn
from .kinematics import ArmModel, follow

AXES = ("x", "y", "z", "yaw", "tilt", "pol")
MODEL_MISMATCH = (0.015, 3.0)  # metres and degrees between the arm's own pose and that of our model


def from_zyx(numbers: Any) -> Array:
    """Millimetres, then rx, ry and rz for Rz·Ry·Rx."""
    return placed(np.array(numbers[:3]) / 1e3) @ turn(Z, numbers[5]) @ turn(Y, numbers[4]) @ turn(X, numbers[3])


def to_zyx(pose: Array) -> Array:
    rz = np.degrees(np.arctan2(pose[1, 0], pose[0, 0]))
    rest = turn(Z, -rz) @ pose  # taken from what is left, the other two stay exact at ry = ±90°
    ry, rx = np.degrees([np.arctan2(-rest[2, 0], rest[0, 0]), np.arctan2(-rest[1, 2], rest[1, 1])])
    return np.array([*pose[:3, 3] * 1e3, rx, ry, rz])


def from_xyz(numbers: Any) -> Array:
    """Millimetres, then a, b and c for Rx·Ry·Rz."""
    return placed(np.array(numbers[:3]) / 1e3) @ turn(X, numbers[3]) @ turn(Y, numbers[4]) @ turn(Z, numbers[5])


def to_xyz(pose: Array) -> Array:
    return np.array([*pose[:3, 3] * 1e3, *-to_zyx(inverse(pose))[3:]])


@dataclass(frozen=True, eq=False)
class Mounting:
    """`base` is the arm's base in the room, and `tool` is the probe on the flange."""

    base: Array = field(default_factory=lambda: np.eye(4))
    tool: Array = field(default_factory=lambda: np.eye(4))

    def flange_for(self, values: Array) -> Array:
        turned = turn(Z, values[..., 3]) @ turn(Y, values[..., 4]) @ turn(Z, values[..., 5]) @ turn(X, 180)
        return inverse(self.base) @ placed(values[..., :3]) @ turned @ inverse(self.tool)

    def values_for(self, flange: Array, near: Array) -> Array:
        """Of the many sets of angles for one pose, the one closest to `near`."""
        pose = self.base @ flange @ self.tool @ turn(X, 180)
        yaw = np.degrees(np.arctan2(pose[1, 2], pose[0, 2])) if np.hypot(*pose[:2, 2]) > 1e-9 else near[3]
        yaw = near[3] + (yaw - near[3] + 90) % 180 - 90
        rest = turn(Z, -yaw) @ pose
        tilt, pol = np.degrees([np.arctan2(rest[0, 2], rest[2, 2]), np.arctan2(rest[1, 0], rest[1, 1])])
        likely_pol = near[5] - (yaw - near[3]) * np.cos(np.radians(tilt))
        tilt, pol = (guess + (angle - guess + 180) % 360 - 180 for angle, guess in ((tilt, near[4]), (pol, likely_pol)))
        return np.array([*pose[:3, 3], yaw, tilt, pol])


class Arm(MotionDriver):
    """Its channels are the axes of a robot rig, in metres and degrees. Moves are straight lines."""

    MODEL: ClassVar[ArmModel]
    CHANNELS = AXES
    TOLERANCES: ClassVar[Mapping[str, float]] = {}  # by unit, where it misses its targets by more than usual

    def __init__(self, config: DriverConfig) -> None:
        super().__init__(config)
        self.mounting: Mounting = config.options.get("mounting", Mounting())
        self._target = np.array([config.channels.get(name, 0.0) for name in AXES])

    def flange(self) -> Array:
        raise NotImplementedError

    def joints(self) -> Array:
        raise NotImplementedError

    def move_flange(self, pose: Array, speed_m_s: float) -> None:
        raise NotImplementedError

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        self._target = np.array([targets[name] for name in AXES])
        self.move_flange(self.mounting.flange_for(self._target), min(speeds[name] for name in "xyz"))

    def position(self) -> dict[str, float]:
        return dict(zip(AXES, self.mounting.values_for(self.flange(), self._target).tolist(), strict=True))

    def can_follow(self, waypoints: Array) -> bool:
        """From its present posture. Also catches a controller whose frames are not what we take them for."""
        joints, flange = self.joints(), self.flange()
        distance, angle = separation(self.MODEL.flange(joints), flange)
        if distance > MODEL_MISMATCH[0] or angle > MODEL_MISMATCH[1]:
            raise self.fault(
                f"reports a pose {distance * 1e3:.0f} mm and {angle:.1f}° from where its joints put the flange; "
                "clear any tool or world frame in its controller, and give base and tool in the scan file"
            )
        return follow(self.MODEL, joints[None], self.mounting.flange_for(waypoints))[0] == len(waypoints)
