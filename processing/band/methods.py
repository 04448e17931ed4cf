"""The methods that work across frequency alone."""

from collections.abc import Sequence
from functools import partial

from ..arrays import Array
from ..fitting.treater import Frequency, Rows, Treater, fair_share
from ..fitting.treatment import Treatment
from ..samples import Samples
from ..setup import Setup
from .cut_gate import gate_for
from .delays import Delays
from .pencil import direct_by_pencil


class Gating(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        self._gate = gate_for(scan[fair_share(scan)], setup)

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array:
        return self._gate.delays.filtered(samples, columns, self._gate.direct)

    def treat(self, frequency: Frequency) -> Treatment:
        steps = {"gate": f"kept {self._gate.description}"}
        return Treatment(outcome=frequency.direct_scene.plain, steps=steps, gate_s=self._gate.span_s)


class Pencil(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        self._delays = Delays(scan[fair_share(scan)], setup)

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array:
        return self._delays.filtered(samples, columns, partial(direct_by_pencil, self._delays))

    def treat(self, frequency: Frequency) -> Treatment:
        steps = {"pencil": "split each sweep into paths, and kept those that arrive with the direct one"}
        return Treatment(outcome=frequency.direct_scene.plain, steps=steps)
