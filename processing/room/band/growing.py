"""The room of a scan that is still growing."""

from copy import copy

import numpy as np

from ...errors import DataError
from ...fitting.scene import Scene
from ...fitting.treatment import Treatment
from ..layout import Layout
from .learning import Progress
from .learnt import LearntRoom
from .rig_faults import Shapes, named_faults
from .selection import Selection

FIRST_ROUNDS = 5  # fewer than a finished scan takes, since every later room adds some


class RoomSoFar(LearntRoom):
    """It also treats the samples that have come since it was learnt."""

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
        room = RoomSoFar(selection, self._progress, FIRST_ROUNDS)
        self._progress = room.progress
        return room
