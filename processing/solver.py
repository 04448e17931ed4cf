"""Samples in, far field out: all at once, or as they arrive."""

from collections.abc import Callable, Iterator

import numpy as np

from .arrays import Array
from .errors import DataError
from .fitting.treater import Accumulator
from .jobs import Job, Study, accumulator
from .methods import check_choices
from .patterns.pattern import Pattern
from .readings import Column, readings_at
from .result import FrequencyResult, Result
from .review import Review, over_the_band
from .samples import Samples, frequency_index
from .setup import Setup
from .stored_patterns import STORED, stored_entry
from .transforms.dense import ModelCache
from .units import Amounts, hertz


def process(
    samples: Samples | Pattern,
    setup: Setup | None = None,
    *,
    method: str = "auto",
    freq_hz: Amounts | None = None,
    transform: str = "auto",
) -> Result:
    """Turn samples into a far field and its figures, as `echorange process` does.

    Args:
        samples: of one state. A `Pattern` is only measured.
        setup: what is known of the range. Without one, the probe is taken for an ideal dipole.
        method: "auto", "none", or an echo method such as "gate".
        freq_hz: one of the measured frequencies or several, in hertz; by default all.
        transform: "auto", "spherical", "rings", "least-squares", "planar", "cylindrical" or "cut".

    >>> er.process(run.samples(), run.setup(), method="none", freq_hz="3 GHz")
    <Result at 3 GHz, method none>
    """
    if not isinstance(samples, Samples | Pattern):
        raise DataError("process takes samples or a pattern; get them from run.samples() or echorange.load_samples")
    if not isinstance(setup, Setup | None):
        raise DataError("process takes a Setup; get one from run.setup(), or from a file with echorange.load_setup")
    check_choices(method, transform)
    columns, setup = chosen_columns(samples.freq_hz, freq_hz), setup or Setup()
    if isinstance(samples, Pattern):
        if method not in ("auto", "none") or transform != "auto":
            raise DataError("a pattern holds no samples for a method or a transform to work on; leave those out")
        stored = [Review(len(columns))(stored_entry(samples, column, setup.link)) for column in columns]
        return Result(method=STORED, frequencies=over_the_band(stored))
    entries = _solve(samples, Study(samples, setup, method, transform), columns, lambda _: (ModelCache(), None))
    return Result(method=method, frequencies=over_the_band(list(entries)), state=samples.state)


class IncrementalSolver:
    """Takes samples in any order and at any time gives what `process` would give for those so far.

    Once a scan needs the general least-squares model, `update` adds its rows to the normal equations and
    no sample is worked on twice. Regular grids are only collected, as their transforms are quicker than that.
    A zone calibration or a synthesis filter takes each sample as it comes; other methods run in `result`.

    `setup`, `method`, `freq_hz` and `transform` are as for `process`.

    >>> solver, samples = er.IncrementalSolver(run.setup(), method="none"), run.samples()
    >>> solver.update(samples[:50])
    >>> solver.update(samples[50:])
    >>> round(solver.result().at("3 GHz").metrics.directivity_dbi, 1)
    4.8
    """

    def __init__(
        self,
        setup: Setup,
        *,
        method: str = "auto",
        freq_hz: Amounts | None = None,
        transform: str = "auto",
    ) -> None:
        check_choices(method, transform)
        self._setup, self._method, self._wanted, self._transform = setup, method, hertz(freq_hz), transform
        self._parts: list[Samples] = []
        self._caches: dict[int, ModelCache] = {}
        self._ready: dict[int, Accumulator | None] = {}

    def update(self, samples: Samples) -> None:
        """Add `samples`, which have the frequencies of the earlier ones."""
        if not self._parts:
            self._caches = {column: ModelCache() for column in chosen_columns(samples.freq_hz, self._wanted)}
            self._ready = {c: accumulator(self._setup, self._method, float(samples.freq_hz[c])) for c in self._caches}
        elif not np.array_equal(samples.freq_hz, self._parts[0].freq_hz):
            raise DataError("these samples have other frequencies than the earlier ones; start a new solver")
        else:
            self._parts[0]._require_same_kind(samples)
        for column, cache in self._caches.items():
            if ready := self._ready[column]:
                ready.add(samples, column)
            if cache.model:
                cache.add(readings_at(samples, column), self._setup)
        self._parts.append(samples)

    def result(self, *, method: str | None = None) -> Result:
        """`method` replaces the solver's own for this once; "none" gives a quick look."""
        samples = self._samples()
        check_choices(method := method or self._method, self._transform)
        return self._result_by(Study(samples, self._setup, method, self._transform), method)

    def _result_by(self, study: Study, method: str) -> Result:
        """The study may be of fewer samples, if it is one of `Studies`."""
        samples, ready = self._samples(), self._ready if method == self._method else {}
        entries = _solve(samples, study, list(self._caches), lambda column: (self._caches[column], ready.get(column)))
        return Result(method=method, frequencies=over_the_band(list(entries)), state=samples.state)

    def _samples(self) -> Samples:
        if not self._parts:
            raise DataError("there are no samples yet; call update first")
        if len(self._parts) > 1:
            self._parts[:] = [Samples.concatenate(self._parts)]
        return self._parts[0]


def chosen_columns(available: Array, wanted: Amounts | None) -> list[int]:
    if wanted is None:
        return list(range(len(available)))
    return sorted({frequency_index(available, freq_hz) for freq_hz in np.atleast_1d(hertz(wanted))})


def _solve(
    samples: Samples, study: Study, columns: list[int], so_far: Callable[[int], tuple[ModelCache, Accumulator | None]]
) -> Iterator[FrequencyResult]:
    job, direct = Job(study, samples), study.treater.direct(samples, columns)
    for i, index in enumerate(columns):
        column = Column.taken_from(samples, index, None if direct is None else direct[:, i])
        yield Review(len(columns))(job.solve(column, *so_far(index)))
