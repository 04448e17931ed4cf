"""Running a method by name on one frequency after another."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..samples import Readings, Samples, readings_at
from ..setup import Setup
from . import filters, incoming, sources
from .auto import Auto
from .delays import Delays, Gate
from .pencil import direct_by_pencil
from .scene import Scene
from .treatment import Treatment

SPATIAL: dict[str, Callable[[Scene], Treatment]] = {
    "none": lambda scene: Treatment(outcome=scene.plain, steps={"none": "as asked"}),
    "mode-filter": filters.mode_filter,
    "aperture": filters.aperture,
    "beamform": filters.beamform,
    "centres": sources.centres,
    "centres-unlocated": sources.unlocated_centres,
    "images": sources.images,
    "multiprobe": incoming.multiprobe,
    "multiprobe-centres": incoming.multiprobe_centres,
    "multidistance": incoming.multidistance,
    "svd": incoming.svd,
}


class Suppressor:
    def __init__(self, samples: Samples, setup: Setup, method: str) -> None:
        self._samples, self._setup, self._method = samples, setup, method

    @cached_property
    def _delays(self) -> Delays:
        return Delays(self._samples, self._setup)

    @cached_property
    def gate(self) -> Gate | None:
        try:
            return Gate(self._delays) if self._method in ("auto", "gate") else None
        except DataError:
            if self._method == "gate":
                raise
            return None

    @cached_property
    def _auto(self) -> Auto:
        return Auto(self.gate)

    def treat(self, scene: Scene, column: int) -> Treatment:
        if self._method in SPATIAL:
            return SPATIAL[self._method](scene)
        if self._method == "pencil":
            outcome = self._direct_only(scene, column, direct_by_pencil(self._delays, column)).plain
            return Treatment(
                outcome=outcome, steps={"pencil": "kept the exponentials that arrive with the direct path"}
            )
        if self._method == "gate":
            assert self.gate is not None
            low, high = (1e9 * delay for delay in self.gate.span_s)
            outcome = self._direct_only(scene, column, self.gate.direct(column)).plain
            return Treatment(outcome=outcome, steps={"gate": f"kept {low:.2g} to {high:.2g} ns round the direct path"})
        if not (self.gate and self._auto.gates):
            return self._auto.treat(scene)
        whole = scene.with_readings(scene.readings[self._delays.whole[np.isfinite(self._samples.values[:, column])]])
        gated = self._direct_only(scene, column, self.gate.direct(column))
        return self._auto.treat(
            whole, gated, 1 / self._delays.restore(column, np.ones(len(gated.readings)))[self._delays.whole]
        )

    def _direct_only(self, scene: Scene, column: int, direct: Array) -> Scene:
        readings: Readings = readings_at(self._samples[self._delays.whole], column)
        return scene.with_readings(replace(readings, values=self._delays.restore(column, direct)[self._delays.whole]))
