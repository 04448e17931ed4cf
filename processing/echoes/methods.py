"""Running a method by name on one frequency after another."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..samples import Column, Samples, readings_of
from ..setup import Setup
from . import filters, incoming, sources
from .auto import Auto
from .centres import Centre
from .delays import Delays, Gate
from .late import locate_late
from .listing import extra_path, list_echoes
from .pencil import direct_by_pencil
from .scene import Scene
from .treatment import Echo, Treatment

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
    """Learns what it needs of the band from `some` samples, which are `rows` of the scan's `count`."""

    def __init__(self, some: Samples, rows: Array, count: int, setup: Setup, method: str, transform: str) -> None:
        self._rows, self._setup, self._method, self._transform = rows, setup, method, transform
        self._pencil = Delays(some, setup) if method == "pencil" else None
        try:
            gate = Gate(Delays(some, setup)) if method in ("auto", "gate") else None
        except DataError:
            if method == "gate":
                raise
            gate = None
        self._auto = Auto(gate)
        self.gate = gate if method == "gate" or self._auto.gates else None
        self._whole_scan = some if self.gate and len(some) == count else None
        self._middle = len(some.freq_hz) // 2

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array | None:
        """The direct path alone, if the method tells it by its delay. The scan may be given block by block."""
        if self._pencil:
            return self._pencil.filtered(samples, columns, partial(direct_by_pencil, self._pencil))
        return self.gate.delays.filtered(samples, columns, self.gate.direct) if self.gate else None

    def treat(self, scene: Scene, column: Column) -> Treatment:
        if self._method in SPATIAL:
            return SPATIAL[self._method](scene)
        if column.direct is None:
            return self._auto.treat(scene)
        gate, (whole, gated) = self.gate, _before_and_after(scene, column)
        if gate is None:
            steps = {"pencil": "kept the exponentials that arrive with the direct path"}
            return Treatment(outcome=gated.plain, steps=steps)
        if self._method == "gate":
            low, high = (1e9 * delay for delay in gate.span_s)
            steps = {"gate": f"kept {low:.2g} to {high:.2g} ns round the direct path"}
            return Treatment(outcome=gated.plain, steps=steps)

        return self._auto.treat(whole, gated, partial(self._late_echoes, gate, whole, gated, column))

    def _late_echoes(self, gate: Gate, whole: Scene, gated: Scene, column: Column) -> list[Echo] | None:
        assert column.direct is not None
        places = (np.cumsum(np.isfinite(column.direct)) - 1)[self._rows[gate.delays.whole]]

        def path_of(signal: Array) -> float:
            return extra_path(gate, signal[places] * gate.delays.advance[:, column.index])

        locator = locate_late(whole, gated, None if column.index == self._middle else self._centres_at_middle)
        return list_echoes(locator, gated.readings.values, path_of) if locator else None

    @cached_property
    def _centres_at_middle(self) -> list[Centre] | None:
        """The room is the same at every frequency, so it is searched at one, if the whole scan is at hand."""
        scan, middle = self._whole_scan, self._middle
        if scan is None or (direct := self.direct(scan, [middle])) is None:
            return None
        column = Column.of(scan.freq_hz, middle, scan.values[:, middle], direct[:, 0])
        try:
            scene = Scene.of(readings_of(column.at(scan)), self._setup, self._transform)
            locator = locate_late(*_before_and_after(scene, column))
        except DataError:  # such as a probe that is not known at that frequency
            return None
        return locator.centres if locator else None


def _before_and_after(scene: Scene, column: Column) -> tuple[Scene, Scene]:
    """Of the samples whose sweeps are whole."""
    assert column.direct is not None
    is_whole = np.isfinite(column.direct)
    whole = scene.with_readings(scene.readings[is_whole[np.isfinite(column.values)]])
    return whole, whole.with_values(column.direct[is_whole])
