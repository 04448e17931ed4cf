"""Running a method by name on one frequency after another."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..samples import Column, Samples
from ..setup import Setup
from . import filters, incoming, sources
from .auto import Auto
from .delays import Delays, Gate
from .listing import extra_path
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
    """Learns what it needs of the band from `some` samples, which are `rows` of the scan."""

    def __init__(self, some: Samples, rows: Array, setup: Setup, method: str) -> None:
        self._rows, self._method = rows, method
        self._pencil = Delays(some, setup) if method == "pencil" else None
        try:
            gate = Gate(Delays(some, setup)) if method in ("auto", "gate") else None
        except DataError:
            if method == "gate":
                raise
            gate = None
        self._auto = Auto(gate)
        self.gate = gate if method == "gate" or self._auto.gates else None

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
        gate, is_whole = self.gate, np.isfinite(column.direct)
        whole = scene.readings[is_whole[np.isfinite(column.values)]]
        gated = scene.with_readings(replace(whole, values=column.direct[is_whole]))
        if gate is None:
            steps = {"pencil": "kept the exponentials that arrive with the direct path"}
            return Treatment(outcome=gated.plain, steps=steps)
        if self._method == "gate":
            low, high = (1e9 * delay for delay in gate.span_s)
            steps = {"gate": f"kept {low:.2g} to {high:.2g} ns round the direct path"}
            return Treatment(outcome=gated.plain, steps=steps)

        def path_of(signal: Array) -> float:
            places = (np.cumsum(is_whole) - 1)[self._rows[gate.delays.whole]]
            return extra_path(gate, signal[places] * gate.delays.advance[:, column.index])

        return self._auto.treat(scene.with_readings(whole), gated, path_of)
