"""The room of a scan that is still growing."""

from copy import copy
from dataclasses import replace

import numpy as np

from ...arrays import unit
from ...errors import DataError
from ...fitting.scene import Scene
from ...fitting.treatment import Treatment
from ..layout import Layout
from .learning import Progress
from .learnt import LearntRoom
from .rig_faults import Shapes, named_faults
from .search import NEAR_ANGLE
from .selection import Selection

FIRST_ROUNDS = 5  # fewer than a finished scan takes, since every later room adds some


class RoomSoFar(LearntRoom):
    """It also treats the samples that have come since it was learnt.

    Over its many rounds, rays from beside the probe build up that only scale the AUT. They are not reported.
    """

    def __init__(self, selection: Selection, earlier: Progress | None) -> None:
        super().__init__(selection, earlier, FIRST_ROUNDS)
        probe, waves = unit(selection.places.probe.position.mean(axis=0)), self._waves
        self._waves = replace(waves, powers=waves.powers * (waves.directions @ probe < np.cos(NEAR_ANGLE)))
        self.echoes = tuple(one for one in self.echoes if probe @ (one.direction or -probe) < np.cos(NEAR_ANGLE))

    def treat(self, scene: Scene) -> Treatment:
        learnt_from, seq = self._room.shapes.seq, scene.readings.seq
        scene = scene.with_readings(scene.readings[np.isin(seq, learnt_from) | (seq > learnt_from.max())])
        if np.array_equal(scene.readings.seq, learnt_from):
            return super().treat(scene)
        layout = Layout.of(scene, fewest=1)
        if len(layout.offsets) > 1 or len(layout.first_of_each_state) != len(self._layout.first_of_each_state):
            raise DataError("the scan has gone on to another mounting or probe, for which the room is not yet learnt")
        shapes, now = Shapes.of(scene, named_faults(scene, layout)), copy(self)
        now._room, now._errors = self._room.with_shapes(shapes), self._room.sizes_for(shapes, self._errors)
        now._layout, now._standings = layout, {}
        return now.treat(scene)


class Relearning:
    """Each room that it gives goes on from the one before."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    def __call__(self, selection: Selection) -> LearntRoom:
        room = RoomSoFar(selection, self._progress)
        self._progress = room.progress
        return room
