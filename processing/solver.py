"""Samples in, far field out: all at once, or as they arrive."""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Array
from .errors import DataError
from .geometry.polarisation import Polarisation
from .patterns.metrics import measure
from .poses import Poses
from .result import FrequencyResult, Result
from .samples import Readings, Samples, frequency_index, readings_at
from .setup import Setup
from .transforms.choose import TRANSFORMS, transform
from .transforms.dense import ModelCache

METHODS = ("auto", "none")
FEWEST_SAMPLES = 4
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
    entries = []
    for column in _columns(samples.freq_hz, freq_hz):
        entries.append(_solve(readings_at(samples, column), len(samples), setup, transform, ModelCache()))
        if on_frequency:
            on_frequency(entries[-1])
    return Result(method="none", frequencies=tuple(entries))


class IncrementalSolver:
    """Takes samples in any order and at any time gives what `process` would give for those so far.

    Once a scan needs the general least-squares model, `update` adds its rows to the normal equations and
    no sample is worked on twice. Regular grids are only collected, as their transforms are quicker than that.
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
        self._setup, self._wanted, self._transform = setup, freq_hz, transform
        self._freq_hz: Array | None = None
        self._readings: dict[int, list[Readings]] = {}
        self._caches: dict[int, ModelCache] = {}
        self._count = 0

    def update(self, samples: Samples) -> None:
        if self._freq_hz is None:
            for column in _columns(samples.freq_hz, self._wanted):
                self._readings[column], self._caches[column] = [], ModelCache()
            self._freq_hz = samples.freq_hz
        elif not np.array_equal(samples.freq_hz, self._freq_hz):
            raise DataError("these samples have other frequencies than the earlier ones; start a new solver")
        self._count += len(samples)
        for column, parts in self._readings.items():
            parts.append(readings_at(samples, column))
            self._caches[column].add(parts[-1], self._setup)

    def result(self) -> Result:
        if not self._count:
            raise DataError("there are no samples yet; call update first")
        entries = []
        for column, parts in self._readings.items():
            poses = Poses.concatenate([part.poses for part in parts])
            parts[:] = [Readings(parts[0].freq_hz, poses, np.concatenate([part.values for part in parts]))]
            entries.append(_solve(parts[0], self._count, self._setup, self._transform, self._caches[column]))
        return Result(method="none", frequencies=tuple(entries))


def _check_choices(method: str, transform: str) -> None:
    for kind, choice, choices in (("method", method, METHODS), ("transform", transform, TRANSFORMS)):
        if choice not in choices:
            raise DataError(f"there is no {kind} called {choice!r}; choose from {', '.join(choices)}")


def _columns(available: Array, wanted: float | Sequence[float] | None) -> list[int]:
    if wanted is None:
        return list(range(len(available)))
    return sorted({frequency_index(available, freq_hz) for freq_hz in np.atleast_1d(wanted)})


def _solve(readings: Readings, taken: int, setup: Setup, name: str, cache: ModelCache) -> FrequencyResult:
    where = f"at {readings.freq_hz / 1e9:.6g} GHz"
    if len(readings) < FEWEST_SAMPLES:
        raise DataError(f"there are only {len(readings)} samples {where}, too few for a pattern; take more")
    if not readings.values.any():
        raise DataError(f"every sample {where} is zero; check the cables, the source power and the columns")
    geometry, outcome = transform(readings, setup, name, cache)
    if outcome.transform not in ("least-squares", "cut"):
        cache.model = None
    metrics, traces = measure(outcome.far_field)

    warnings = list(outcome.warnings)
    if taken > len(readings):
        warnings.append(f"{taken - len(readings)} of {taken} samples have no value and were left out")
    if outcome.far_field.polarisation in ONE_POLARISATION:
        warnings.append(ONE_POLARISATION[outcome.far_field.polarisation])
    if not metrics.valid_fraction:
        warnings.append("no direction is valid: the scan is too small or too coarse for this antenna")
    return FrequencyResult(
        freq_hz=readings.freq_hz,
        samples=len(readings),
        geometry=geometry,
        transform=outcome.transform,
        residual_db=outcome.residual_db,
        metrics=metrics,
        warnings=tuple(warnings),
        _far_field=outcome.far_field,
        _traces=traces,
    )
