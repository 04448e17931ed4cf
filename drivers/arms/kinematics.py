"""Which poses an arm can reach, and follow one after another. Lengths are in metres, angles in degrees."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..rigs.transforms import Array, X, Z, placed, separation, slide, turn

LARGEST_JOINT_STEP = 60  # more than this over one short leg is a singularity
REACHED_M, REACHED_DEG = 1e-5, 1e-3


class ArmModel(Protocol):
    def flange(self, joints: Array) -> Array: ...

    def postures(self, pose: Array) -> Array:
        """Sets of joint angles that reach a pose, one per row."""

    def step(self, joints: Array, pose: Array) -> tuple[Array, Array]:
        """From each row of `joints`, the angles at a nearby pose and whether they can be reached."""

    def explain(self, pose: Array) -> str: ...


def follow(model: ArmModel, joints: Array, path: Array) -> tuple[int, Array]:
    """How many poses of the path the best row of `joints` can follow, and the rows that get so far."""
    starts = joints
    if not len(joints):
        return 0, starts
    for index, pose in enumerate(path):
        joints, reached = model.step(joints, pose)
        if not reached.any():
            return index, starts
        starts, joints = starts[reached], joints[reached]
    return len(path), starts


@dataclass(frozen=True)
class SixAxisArm:
    """Standard Denavit-Hartenberg parameters, with `d` and `a` in millimetres."""

    d: tuple[float, ...]
    a: tuple[float, ...]
    alpha: tuple[float, ...]
    offset: tuple[float, ...]
    limits: tuple[tuple[float, float], ...]

    def flange(self, joints: Array) -> Array:
        return self._frames(joints)[..., -1, :, :]

    def postures(self, pose: Array) -> Array:
        low, high = np.clip(self.limits, -180, 180).T
        joints = self._converge(np.random.default_rng(0).uniform(low, high, (48, 6)), pose, 60)
        joints = (joints + 180) % 360 - 180
        joints = joints[self._reaches(joints, pose)]
        return joints[np.unique(joints.round(0), axis=0, return_index=True)[1]]

    def step(self, joints: Array, pose: Array) -> tuple[Array, Array]:
        moved = self._converge(joints, pose, 25)
        return moved, self._reaches(moved, pose) & (np.abs(moved - joints).max(axis=1) < LARGEST_JOINT_STEP)

    def explain(self, pose: Array) -> str:
        if len(self.postures(pose)):
            return "on the way there it would pass a joint limit or a singularity"
        return "that pose is out of its reach"

    @cached_property
    def _links(self) -> Array:
        return slide(Z, np.array(self.d) / 1e3) @ slide(X, np.array(self.a) / 1e3) @ turn(X, self.alpha)

    def _frames(self, joints: Array) -> Array:
        """The base's, then that after each joint."""
        links, frames = turn(Z, joints + self.offset) @ self._links, np.empty((*joints.shape[:-1], 7, 4, 4))
        frames[..., 0, :, :] = np.eye(4)
        for joint in range(6):
            np.matmul(frames[..., joint, :, :], links[..., joint, :, :], out=frames[..., joint + 1, :, :])
        return frames

    def _converge(self, joints: Array, pose: Array, iterations: int) -> Array:
        """Damped Newton steps, with a radian weighed as a tenth of a metre."""
        for _ in range(iterations):
            frames = self._frames(joints)
            tip, axes, origins = frames[:, -1], frames[:, :-1, :3, 2], frames[:, :-1, :3, 3]
            left = pose[:3, :3] @ tip[:, :3, :3].transpose(0, 2, 1)
            twist = (left - left.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / 2
            error = np.hstack([pose[:3, 3] - tip[:, :3, 3], 0.1 * twist])
            if np.abs(error).max() < 1e-7:
                break
            jacobian = np.concatenate([np.cross(axes, tip[:, None, :3, 3] - origins), 0.1 * axes], axis=2)
            damping = (1e-10 + 0.1 * np.sum(error**2, axis=1))[:, None, None] * np.eye(6)
            change = np.linalg.solve(jacobian @ jacobian.transpose(0, 2, 1) + damping, jacobian @ error[..., None])
            joints = joints + np.degrees(change[..., 0])
        return joints

    def _reaches(self, joints: Array, pose: Array) -> Array:
        distance, angle = separation(self.flange(joints), pose)
        low, high = np.transpose(self.limits)
        return (distance < REACHED_M) & (angle < REACHED_DEG) & np.all((joints >= low) & (joints <= high), axis=1)


@dataclass(frozen=True)
class PalletisingArm:
    """Three joints on a parallelogram, which keeps the flange pointing down, and a servo about the vertical."""

    rear: float
    fore: float
    head: float  # from the last pivot out to the point that the controller reports
    limits: tuple[tuple[float, float], ...]

    def flange(self, joints: Array) -> Array:
        base, rear, fore, _ = np.moveaxis(np.radians(joints), -1, 0)
        out = self.rear * np.sin(rear) + self.fore * np.cos(fore) + self.head
        position = np.stack(
            [out * np.cos(base), out * np.sin(base), self.rear * np.cos(rear) - self.fore * np.sin(fore)], -1
        )
        return placed(position) @ turn(Z, joints[..., 0] + joints[..., 3]) @ turn(X, 180)

    def postures(self, pose: Array) -> Array:
        x, y, z = pose[:3, 3]
        out = np.hypot(x, y) - self.head
        span = max(np.hypot(out, z), 1e-9)
        rear = np.arctan2(out, z) - np.arccos(
            np.clip((self.rear**2 + span**2 - self.fore**2) / (2 * self.rear * span), -1, 1)
        )
        fore = np.arctan2(self.rear * np.cos(rear) - z, out - self.rear * np.sin(rear))
        base = np.arctan2(y, x)
        servo = (np.arctan2(pose[1, 0], pose[0, 0]) - base + np.pi) % (2 * np.pi) - np.pi
        joints = np.degrees([[base, rear, fore, servo]])
        (low, high), (distance, angle) = np.transpose(self.limits), separation(self.flange(joints), pose)
        return joints[(distance < REACHED_M) & (angle < REACHED_DEG) & np.all((joints >= low) & (joints <= high))]

    def step(self, joints: Array, pose: Array) -> tuple[Array, Array]:
        found = self.postures(pose)
        moved = found.repeat(len(joints), axis=0) if len(found) else joints
        return moved, (len(found) > 0) & (np.abs(moved - joints).max(axis=1) < LARGEST_JOINT_STEP)

    def explain(self, pose: Array) -> str:
        if (tilt := np.degrees(np.arccos(np.clip(-pose[2, 2], -1, 1)))) > REACHED_DEG:
            return f"that pose tilts the tool by {tilt:.3g}°, and this arm cannot tilt it at all"
        return "that pose is out of its reach"


MYCOBOT_280 = SixAxisArm(
    d=(131.56, 0, 0, 64.62, 73.18, 45.6),
    a=(0, -110.4, -96, 0, 0, 0),
    alpha=(90, 0, 0, 90, -90, 0),
    offset=(0, -90, 0, -90, 90, 0),
    limits=((-168, 168), (-135, 135), (-150, 150), (-145, 145), (-155, 160), (-180, 180)),
)
MECA_500 = SixAxisArm(
    d=(135, 0, 0, 120, 0, 70),
    a=(0, 135, 38, 0, 0, 0),
    alpha=(-90, 0, -90, 90, -90, 0),
    offset=(0, -90, 0, 0, 0, 180),
    limits=((-175, 175), (-70, 90), (-135, 70), (-170, 170), (-115, 115), (-36000, 36000)),
)
DOBOT_MAGICIAN = PalletisingArm(rear=0.135, fore=0.147, head=0.0597, limits=((-90, 90), (0, 85), (-10, 95), (-90, 90)))
