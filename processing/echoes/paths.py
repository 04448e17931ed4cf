"""The three ways in which a point of the room can reach the probe.

A source radiates the same whatever the AUT does; with a fixed AUT, every echo is one. When the AUT turns, a
scatterer re-radiates the field that the AUT sends it, and a wall shows the AUT's image.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Array, distinct_rows, dot, length
from ..transforms.expansion import Expansion
from .scene import Scene

NORMAL_SHARE = 0.2  # how far a wall may treat the two polarisations differently


class Kind(IntEnum):
    SOURCE = 0
    SCATTERER = 1
    WALL = 2
    LEAKAGE = 3  # not a path through the room at all, but a constant


@dataclass(eq=False)
class Paths:
    """Columns of the linear model for a point. Those tied to the AUT use its present `solution`."""

    scene: Scene
    expansion: Expansion
    solution: Array

    @cached_property
    def middle(self) -> Array:
        return self.scene.center_in_room.mean(axis=0)

    @cached_property
    def _aut_poses(self) -> tuple[Array, Array]:
        aut = self.scene.readings.aut
        signature = np.column_stack([aut.position, aut.rotation.reshape(-1, 9)]).round(9) + 0.0
        return distinct_rows(signature)

    def columns(self, kind: Kind, point: Array) -> Array:
        """For a wall, `point` is the image of the AUT's mean position."""
        if kind is Kind.LEAKAGE:
            return np.ones((len(self.scene.readings), 1), complex)
        if kind is Kind.WALL:
            return self._wall(point)
        seen = self.of_dipoles(point)
        if kind is Kind.SOURCE:
            return seen
        first, which = self._aut_poses
        lit = self._aut_field(np.broadcast_to(point, (len(first), 3)), first)[which]
        return (lit[:, :, None] * seen[:, None, :]).reshape(-1, 9)

    def of_dipoles(self, point: Array, rows: Array | slice = slice(None)) -> Array:
        """What the probe reads of dipoles along x, y and z at a point well outside its own near field."""
        probe = self.scene.readings.probe[rows]
        distance = length(probe.position - point)[:, None]
        travel = (probe.position - point) / distance
        reception = self.scene.probe.reception(self.scene.k, travel, probe.rotation)
        return (reception - dot(reception, travel)[:, None] * travel) * np.exp(-1j * self.scene.k * distance) / distance

    def _aut_field(self, points: Array, rows: Array | slice) -> Array:
        aut = self.scene.readings.aut[rows]
        local = ((points - aut.position)[:, None] @ aut.rotation)[:, 0]
        return (aut.rotation @ self.expansion.near_field(self.solution, local)[..., None])[..., 0]

    def _wall(self, image: Array) -> Array:
        probe, normal = self.scene.readings.probe, (image - self.middle) / length(image - self.middle)
        mirror = np.eye(3) - 2 * np.outer(normal, normal)
        behind = probe.position - 2 * np.outer((probe.position - (image + self.middle) / 2) @ normal, normal)
        field = self._aut_field(behind, slice(None)) @ mirror
        travel = (behind - self.scene.center_in_room) @ mirror
        reception = self.scene.probe.reception(self.scene.k, travel / length(travel)[:, None], probe.rotation)
        return np.column_stack([dot(reception, field), NORMAL_SHARE * (reception @ normal) * (field @ normal)])
