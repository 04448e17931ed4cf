"""The three ways in which a point of the room can reach the probe.

A source radiates the same whatever the AUT does; with a fixed AUT, any echo can be one. When the AUT turns, a
scatterer re-radiates the field that the AUT sends it. A wall shows the AUT's image, which takes few unknowns, and so
also gives away the part of its echo that looks like the AUT.
"""

from copy import copy
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Array, distinct_rows, dot, length, unit
from ..fitting.joint import JointModel
from ..fitting.scene import Scene
from ..transforms.expansion import Expansion
from ..waves.modes import Modes

NEGLIGIBLE = 1e-6  # of the AUT's power
SHARP_ORDER = 18  # of an AUT whose lobes fall between the directions and ranges of a plain search
IMAGES_OF_IMAGES = 2  # which leaves the fourth power of the reflection
NORMAL_SHARE = 0.2  # how far a wall may treat the two polarisations differently
SLANT_SHARE = 0.5  # and how far its reflection may change from head on to grazing


class Kind(IntEnum):
    SOURCE = 0
    SCATTERER = 1
    WALL = 2


@dataclass(eq=False)
class Paths:
    """Columns of the linear model for a point. Those tied to the AUT use its present `solution`."""

    scene: Scene
    expansion: Expansion
    solution: Array
    _kept: tuple[Array, Expansion, Array] | None = None

    @cached_property
    def middle(self) -> Array:
        return self.scene.center_in_room.mean(axis=0)

    @cached_property
    def _aut_poses(self) -> tuple[Array, Array]:
        aut = self.scene.readings.aut
        signature = np.column_stack([aut.position, aut.rotation.reshape(-1, 9)]).round(9) + 0.0
        return distinct_rows(signature)

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        """The polarisations share theirs."""
        return distinct_rows(np.column_stack([self._aut_poses[1], self.scene.readings.probe.position.round(7) + 0.0]))

    def columns(self, kind: Kind, point: Array) -> Array:
        """For a wall, `point` is the image of the AUT's mean position."""
        if kind is Kind.WALL:
            return self._wall(point)
        seen = self.scene.read_dipoles(point)
        if kind is Kind.SOURCE:
            return seen
        return _every_product(self._lit(point), seen)

    def fine_columns(self, kind: Kind, point: Array, model: JointModel) -> tuple[Array, Array]:
        """The `columns` of a point that follows the AUT, and further ones that a large AUT's echo needs."""
        if kind is Kind.WALL:
            return self._spoilt_wall(point, model)
        lit, seen = self._lit(point), self.scene.read_dipoles(point)
        # In the AUT's near field, the magnetic field says more than the electric one did.
        unlike_a_ray = self._lit(point, magnetic=True) - np.cross(unit(point - self.scene.center_in_room), lit)
        return _every_product(lit, seen), _every_product(unlike_a_ray, seen)

    def _lit(self, point: Array, magnetic: bool = False) -> Array:
        first, which = self._aut_poses
        return self._aut_field(np.broadcast_to(point, (len(first), 3)), first, magnetic)[which]

    def _spoilt_wall(self, image: Array, model: JointModel) -> tuple[Array, Array]:
        """`solution` may still hold what passes for the AUT of this same wall's echo.

        The image of that part is to be taken off again, and so on. Beside a narrow beam it shows as much as the echo.
        """
        series = [self._wall(image)]
        phase = np.exp(1j * np.angle(np.vdot(series[0][:, 0], model.residual)))  # so that all stay in step as it moves
        for _ in range(IMAGES_OF_IMAGES):
            series.append(self._solved_as(model.modes_for(phase * series[-1][:, :1])[:, 0])._wall(image)[:, :1])
        return phase * series[0], phase * np.hstack(series[1:])

    def _solved_as(self, solution: Array) -> "Paths":
        other = copy(self)  # with what is known of the poses
        other.solution = solution
        return other

    @property
    def is_sharp(self) -> bool:
        return not self.scene.plain.far_field.cut and self.trimmed()[0].modes.order > SHARP_ORDER

    def trimmed(self) -> tuple[Expansion, Array]:
        """Without the highest degrees, which cost most and add nothing to an echo."""
        if self._kept is None or self._kept[0] is not self.solution:
            full = self.expansion
            tail = np.cumsum(np.bincount(full.modes.n, np.abs(self.solution * full.scale) ** 2)[::-1])[::-1]
            kept = full.modes.n < max(np.count_nonzero(tail > NEGLIGIBLE * tail[0]), 2)
            modes = Modes(full.modes.m[kept], full.modes.spin[kept], full.modes.n[kept])
            self._kept = self.solution, replace(full, modes=modes, scale=full.scale[kept]), self.solution[kept]
        return self._kept[1:]

    def _aut_field(self, points: Array, rows: Array, magnetic: bool = False) -> Array:
        aut, (expansion, solution) = self.scene.readings.aut[rows], self.trimmed()
        solution = -1j * expansion.modes.spin * solution if magnetic else solution
        local = ((points - aut.position)[:, None] @ aut.rotation)[:, 0]
        return (aut.rotation @ expansion.near_field(solution, local)[..., None])[..., 0]

    def _wall(self, image: Array) -> Array:
        probe, normal = self.scene.readings.probe, (image - self.middle) / length(image - self.middle)
        mirror = np.eye(3) - 2 * np.outer(normal, normal)
        behind = probe.position - 2 * np.outer((probe.position - (image + self.middle) / 2) @ normal, normal)
        first, which = self._places
        field = self._aut_field(behind[first], first)[which] @ mirror
        travel, dipoles = unit((behind - self.scene.center_in_room) @ mirror), self.scene.probe
        reception = dipoles.reception(self.scene.k, travel, probe.rotation)
        read, slant = dot(reception, field), travel @ normal
        if self.is_sharp and dipoles.magnetic.any():  # its waves do not all come from its centre
            unlike_a_ray = -self._aut_field(behind[first], first, magnetic=True)[which] @ mirror - np.cross(
                travel, field
            )
            phases = np.exp(-1j * self.scene.k * np.einsum("ni,nij->nj", travel, probe.rotation) @ dipoles.position.T)
            read += dot(phases @ dipoles.magnetic, np.einsum("ni,nij->nj", unlike_a_ray, probe.rotation))
        slant -= np.average(slant, weights=np.abs(read) ** 2 + 1e-300)
        return np.column_stack(
            [read, SLANT_SHARE * slant * read, NORMAL_SHARE * (reception @ normal) * (field @ normal)]
        )


def _every_product(lit: Array, seen: Array) -> Array:
    return (lit[:, :, None] * seen[:, None, :]).reshape(-1, 9)
