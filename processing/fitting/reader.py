"""What the probe would read of a solved AUT if its poses were a little off."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, distinct_rows, length
from ..geometry.axes import RigAxes
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from ..sampling import full_order
from ..transforms.expansion import Expansion
from ..waves.modes import Modes

ENTRIES_PER_PASS = 4_000_000


@dataclass(frozen=True, eq=False)
class Motion:
    """For each sample, a turn round `axis` through the point `about`; without one, a slide along it."""

    axis: Array
    about: Array | None = None

    def moved(self, poses: Poses, rows: Array, amount: float) -> Poses:
        if self.about is None:
            return Poses(poses.position + amount * self.axis[rows], poses.rotation)
        turn, about = Rotation.from_rotvec(amount * self.axis[rows]), self.about[rows]
        return Poses(about + turn.apply(poses.position - about), turn.as_matrix() @ poses.rotation)


class Reader:
    """On circles one pose stands for each, as the rig's errors turn with it."""

    def __init__(self, axes: RigAxes, expansion: Expansion, solution: Array, probe: ProbeDipoles) -> None:
        self._axes, self._probe, self._ring = axes, probe, axes.ring
        if self._ring is not None and expansion.origin[:2].any():
            reach = expansion.modes.order + full_order(expansion.k * float(length(expansion.origin)))
            if reach < expansion.k * length(axes.readings.poses.position).min():
                modes = Modes.up_to(reach)
                solution = modes.coefficients_of(partial(expansion.far_field, solution), reach + 2)
                expansion = Expansion(expansion.k, modes, np.ones(len(modes)), np.zeros(3), np.eye(3))
            else:
                self._ring = None
        self._expansion, self._solution = expansion, solution
        if self._ring is not None:
            self._first = np.unique(self._ring, return_index=True)[1]
            turns = (axes.fast - axes.fast[self._first][self._ring]) % (2 * np.pi)
            first, self._turn = distinct_rows(turns.round(10)[:, None])
            self._waves = np.exp(1j * np.outer(expansion.modes.m_values, turns[first]))
        self.nominal = self.read(())

    def read(self, moves: Iterable[tuple[Motion, float]], probe: ProbeDipoles | None = None) -> Array:
        moves = list(moves)

        def rows_at(rows: Array) -> Array:
            poses = self._axes.readings.poses[rows]
            for motion, amount in moves:
                poses = motion.moved(poses, rows, amount)
            return self._expansion.rows(poses, probe or self._probe)

        if self._ring is None:
            count = len(self._axes.readings)
            passes = np.array_split(np.arange(count), math.ceil(count * len(self._solution) / ENTRIES_PER_PASS))
            return np.concatenate([rows_at(rows) @ self._solution for rows in passes])
        starts = self._expansion.modes.bounds[:-1:2]
        passes = np.array_split(self._first, math.ceil(len(self._first) * len(self._solution) / ENTRIES_PER_PASS))
        harmonics = np.vstack([np.add.reduceat(rows_at(rows) * self._solution, starts, axis=1) for rows in passes])
        return (harmonics @ self._waves)[self._ring, self._turn]

    def slope(self, motion: Motion, amount: float) -> Array:
        """The change for so much of a motion, if it stayed as linear as it begins."""
        return (self.read([(motion, 1e-3 * amount)]) - self.nominal) * 1e3
