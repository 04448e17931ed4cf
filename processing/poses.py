"""Positions with orientations, as arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from .arrays import Array, dot, length, unit
from .directions import X, Y
from .errors import DataError

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Poses:
    """`position` is (n, 3) in metres; the columns of `rotation` (n, 3, 3) are the body's x, y and z.

    A probe's polarisation is its x axis and its boresight is its z axis.

    >>> poses = er.Poses.of_probe([[2, 0, 0]], pol=[0, 0, 1])
    >>> poses.look.round().astype(int).tolist()
    [[-1, 0, 0]]
    """

    position: Array
    rotation: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", np.asarray(self.position, float))
        object.__setattr__(self, "rotation", np.asarray(self.rotation, float))
        count = len(self.position)
        if self.position.shape != (count, 3) or self.rotation.shape != (count, 3, 3):
            raise DataError(
                f"poses need positions shaped (n, 3) and rotations shaped (n, 3, 3), "
                f"not {self.position.shape} and {self.rotation.shape}"
            )

    @classmethod
    def identity(cls, count: int) -> Poses:
        return cls(np.zeros((count, 3)), np.broadcast_to(np.eye(3), (count, 3, 3)))

    @classmethod
    def of_probe(cls, position: Array, pol: Array, look: Array | None = None) -> Poses:
        """Probe poses that keep `pol` exactly and turn `look` (default: toward the origin) square to it."""
        position = np.asarray(position, float)
        pol = unit(np.broadcast_to(np.asarray(pol, float), position.shape))
        aim = -position if look is None else np.broadcast_to(np.asarray(look, float), position.shape)
        aim = aim - dot(aim, pol)[:, None] * pol
        any_normal = np.cross(pol, np.where(np.abs(pol[:, :1]) < 0.9, X, Y))
        aim = unit(np.where(length(aim)[:, None] > 1e-9, aim, any_normal))
        return cls(position, np.stack([pol, np.cross(aim, pol), aim], axis=-1))

    @classmethod
    def concatenate(cls, parts: Sequence[Poses]) -> Poses:
        return cls(np.concatenate([p.position for p in parts]), np.concatenate([p.rotation for p in parts]))

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: Array | slice) -> Poses:
        return Poses(self.position[rows], self.rotation[rows])

    @cached_property
    def _answers(self) -> dict[str, tuple[Any, Any]]:
        return {}

    @property
    def pol(self) -> Array:
        return self.rotation[:, :, 0]

    @property
    def look(self) -> Array:
        return self.rotation[:, :, 2]

    def seen_from(self, origin: Array, rotation: Array) -> Poses:
        """The same poses in another frame, given once or once per pose."""
        if np.all(rotation == np.eye(3)):
            return Poses(self.position - origin, self.rotation)
        inverse = np.swapaxes(rotation, -1, -2)
        return Poses((inverse @ (self.position - origin)[..., None])[..., 0], inverse @ self.rotation)

    def toward(self, end: Poses, share: float | Array) -> Poses:
        """Part of the way along the screw motion to `end`, which is exact for one axis at a steady speed."""
        if end is self or not len(self):
            return self
        from scipy.spatial.transform import RigidTransform, Rotation  # the planner uses Poses, and must start quickly

        start, stop = (
            RigidTransform.from_components(p.position, Rotation.from_matrix(np.array(p.rotation))) for p in (self, end)
        )
        twist = (stop * start.inv()).as_exp_coords() * np.reshape(share, (-1, 1))
        matrices = (RigidTransform.from_exp_coords(twist) * start).as_matrix()
        return Poses(matrices[:, :3, 3], matrices[:, :3, :3])


def mounting_offsets(aut: Poses) -> Array:
    """From the room's origin to the AUT frame's, along its axes."""
    return np.einsum("nji,nj->ni", aut.rotation, aut.position)


def remembered(find: Callable[Concatenate[Poses, Arguments], Found]) -> Callable[Concatenate[Poses, Arguments], Found]:
    """Keeps the last answer with the poses, so that the frequencies of a scan share the study of its geometry.

    A caller's own poses may change, so ask only of poses made here, such as a slice of them.
    """

    name = f"{find.__module__}.{find.__name__}"

    @wraps(find)
    def remembering(poses: Poses, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Found:
        question, answer = poses._answers.get(name, (None, None))
        if question != (arguments, keywords):
            answer = find(poses, *arguments, **keywords)
            poses._answers[name] = (arguments, keywords), answer
        return cast(Found, answer)

    return remembering
