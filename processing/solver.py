"""Samples in, far field out: all at once, or as they arrive."""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Array
from .choices import METHODS, TRANSFORMS
from .errors import DataError
from .geometry.polarisation import Polarisation
from .jobs import Accumulator, Job, Solved, accumulator
from .patterns.metrics import measure
from .result import FrequencyResult, Result
from .samples import Samples, frequency_index, readings_at
from .setup import Setup
from .transforms.dense import ModelCache

ONE_POLARISATION = {
    Polarisation.THETA: "only Eθ was measured, so Eφ is left empty",
    Polarisation.PHI: "only Eφ was measured, so Eθ is left empty",
    Polarisation.SINGLE: "only one polarisation was measured, so the pattern is the co-polar field alone",
}


def process(
    samples: Samples,
    setup: Setup,
    *,
    method: str = "auto",
    freq_hz: float | Sequence[float] | None = None,
    transform: str = "auto",
    on_frequency: Callable[[FrequencyResult], None] | None = None,
) -> Result:
    """The far field at `freq_hz` (default: every frequency). `on_frequency` is told of each in turn."""
    _check_choices(method, transform)
    job, entries = Job(samples, setup, method, transform), []
    for column in _columns(samples.freq_hz, freq_hz):
        if ready := accumulator(setup, method, float(samples.freq_hz[column])):
            ready.add(samples, column)
        entries.append(_entry(job.solve(column, ModelCache(), ready), samples, column))
        if on_frequency:
            on_frequency(entries[-1])
    return Result(method=method, frequencies=tuple(entries))


class IncrementalSolver:
    """Takes samples in any order and at any time gives what `process` would give for those so far.

    Once a scan needs the general least-squares model, `update` adds its rows to the normal equations and
    no sample is worked on twice. Regular grids are only collected, as their transforms are quicker than that.
    A zone calibration or a synthesis filter takes each sample as it comes; other methods run in `result`.
    """

    def __init__(
        self,
        setup: Setup,
        *,
        method: str = "auto",
        freq_hz: float | Sequence[float] | None = None,
        transform: str = "auto",
    ) -> None:
        _check_choices(method, transform)
        self._setup, self._method, self._wanted, self._transform = setup, method, freq_hz, transform
        self._parts: list[Samples] = []
        self._caches: dict[int, ModelCache] = {}
        self._ready: dict[int, Accumulator | None] = {}

    def update(self, samples: Samples) -> None:
        if not self._parts:
            self._caches = {column: ModelCache() for column in _columns(samples.freq_hz, self._wanted)}
            self._ready = {c: accumulator(self._setup, self._method, float(samples.freq_hz[c])) for c in self._caches}
        elif not np.array_equal(samples.freq_hz, self._parts[0].freq_hz):
            raise DataError("these samples have other frequencies than the earlier ones; start a new solver")
        for column, cache in self._caches.items():
            if ready := self._ready[column]:
                ready.add(samples, column)
            if cache.model:
                cache.add(readings_at(samples, column), self._setup)
        self._parts.append(samples)

    def result(self, *, method: str | None = None) -> Result:
        """`method` replaces the solver's own for this once; "none" gives a quick look."""
        if not self._parts:
            raise DataError("there are no samples yet; call update first")
        _check_choices(method := method or self._method, self._transform)
        self._parts[:] = [samples := Samples.concatenate(self._parts)]
        job, entries = Job(samples, self._setup, method, self._transform), []
        for column, cache in self._caches.items():
            solved = job.solve(column, cache, self._ready[column] if method == self._method else None)
            entries.append(_entry(solved, samples, column))
        return Result(method=method, frequencies=tuple(entries))


def _check_choices(method: str, transform: str) -> None:
    for kind, choice, choices in (("method", method, METHODS), ("transform", transform, TRANSFORMS)):
        if choice not in choices:
            raise DataError(f"there is no {kind} called {choice!r}; choose from {', '.join(choices)}")


def _columns(available: Array, wanted: float | Sequence[float] | None) -> list[int]:
    if wanted is None:
        return list(range(len(available)))
    return sorted({frequency_index(available, freq_hz) for freq_hz in np.atleast_1d(wanted)})


def _entry(solved: Solved, samples: Samples, column: int) -> FrequencyResult:
    treatment, taken, used = solved.treatment, len(samples), int(np.isfinite(samples.values[:, column]).sum())
    outcome = treatment.outcome
    metrics, traces = measure(outcome.far_field)
    warnings = [*outcome.warnings, *treatment.warnings]
    if taken > used:
        warnings.append(f"{taken - used} of {taken} samples have no value and were left out")
    if outcome.far_field.polarisation in ONE_POLARISATION:
        warnings.append(ONE_POLARISATION[outcome.far_field.polarisation])
    if not metrics.valid_fraction:
        warnings.append("no direction is valid: the scan is too small or too coarse for this antenna")
    return FrequencyResult(
        freq_hz=float(samples.freq_hz[column]),
        samples=used,
        geometry=solved.geometry,
        transform=outcome.transform,
        steps=treatment.steps,
        residual_db=outcome.residual_db,
        error_estimate_db=treatment.error_estimate_db,
        echoes=treatment.echoes,
        metrics=metrics,
        warnings=tuple(warnings),
        _far_field=outcome.far_field,
        _untreated=solved.untreated,
        _gate_s=solved.gate_s,
        _traces=traces,
    )
