"""The work of one method at the chosen frequencies, in the form that both batch and incremental solving use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .calibrated.synthesis import SynthesisSolver, synthesis_filter
from .calibrated.zone import ZoneSolver
from .echoes.methods import Suppressor
from .echoes.scene import Scene
from .echoes.treatment import Treatment
from .errors import DataError
from .patterns.far_field import FarField
from .plates.methods import PlateMethods, suits_plates
from .samples import Samples, readings_at
from .setup import Setup
from .transforms.choose import transform
from .transforms.dense import ModelCache

FEWEST_SAMPLES = 4
Accumulator = ZoneSolver | SynthesisSolver


@dataclass(frozen=True, eq=False)
class Solved:
    treatment: Treatment
    geometry: str
    untreated: FarField | None = None
    gate_s: tuple[float, float] | None = None


def accumulator(setup: Setup, method: str, freq_hz: float) -> Accumulator | None:
    """For the methods that are fully prepared beforehand, and so can take samples one by one."""
    if method == "tzf" or (method == "auto" and setup.zone):
        return ZoneSolver(setup, freq_hz)
    if setup.synthesis and method in ("auto", "synthesis", "synthesis-disc"):
        return SynthesisSolver(setup.synthesis, setup, freq_hz)
    return None


class Job:
    """All the samples so far, and what their frequencies share."""

    def __init__(self, samples: Samples, setup: Setup, method: str, transform_name: str) -> None:
        self._samples, self._setup, self._transform = samples, setup, transform_name
        self._method = "plates" if method == "auto" and suits_plates(samples, setup) else method
        self._suppressor = Suppressor(samples, setup, method)

    @cached_property
    def _plates(self) -> PlateMethods:
        return PlateMethods(self._samples, self._setup, self._method)

    def solve(self, column: int, cache: ModelCache, ready: Accumulator | None) -> Solved:
        """`ready` has already been given the samples."""
        readings = readings_at(self._samples, column)
        where = f"at {readings.freq_hz / 1e9:.6g} GHz"
        if len(readings) < FEWEST_SAMPLES:
            raise DataError(f"there are only {len(readings)} samples {where}, too few for a pattern; take more")
        if not readings.values.any():
            raise DataError(f"every sample {where} is zero; check the cables, the source power and the columns")
        if ready is None and self._method.startswith("synthesis"):
            made = synthesis_filter(
                readings.poses, np.array([readings.freq_hz]), self._setup, disc=self._method != "synthesis"
            )
            ready = SynthesisSolver(made, self._setup, readings.freq_hz)
            ready.add(self._samples, column)
        if ready:
            return Solved(ready.treatment(), "calibrated")
        if self._method.startswith("plates"):
            return Solved(self._plates.treat(column), "plates")

        geometry, outcome = transform(readings, self._setup, self._transform, cache)
        if outcome.transform not in ("least-squares", "cut"):
            cache.model = None
        treatment = self._suppressor.treat(Scene(readings, self._setup, geometry, outcome, self._transform), column)
        untreated = None if treatment.outcome.far_field is outcome.far_field else outcome.far_field
        gate = self._suppressor.gate if "gate" in treatment.steps else None
        return Solved(treatment, geometry, untreated, gate.span_s if gate else None)
