"""What is plotted: a solved result or a stored pattern, in one form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from processing.arrays import Array, decibels, length
from processing.gain import Curve, calibration_warnings
from processing.geometry.polarisation import Polarisation
from processing.patterns.far_field import FarField
from processing.patterns.metrics import measure
from processing.patterns.pattern import Pattern
from processing.patterns.sampled import ROUGH, Interpolated
from processing.patterns.traces import Trace
from processing.result import Figures, FrequencyResult, Summary
from processing.samples import FREQUENCY_TOLERANCE
from processing.stored_patterns import STORED, stored_entry

MOST_KEPT = 100  # a report asks for about forty
Found = TypeVar("Found")
ONE_POLARISATION = {
    Polarisation.THETA: "Eθ only",
    Polarisation.PHI: "Eφ only",
    Polarisation.SINGLE: "one polarisation",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Beam:
    """The field of one frequency, which is valid somewhere.

    `gain_db` and `directivity_db` turn 20 log |E| into dBi. Beams of one `source` and frequency share a scale.
    """

    name: str
    state: str | None
    source: object
    point: Figures
    far_field: FarField
    traces: tuple[Trace, ...]
    peak: Array
    peak_level: float
    gain_db: float | None
    gain_name: str
    directivity_db: float | None
    is_eirp: bool = False
    error_db: float | None = None
    untreated: FarField | None = None
    warnings: tuple[str, ...] = ()
    _kept: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def valid_directions(self) -> Array:
        return np.vstack([self.peak, self.far_field.valid_directions()])

    @property
    def is_rough(self) -> bool:
        """Whether it is stored on a grid that its phase turns too fast for."""
        return isinstance(self.far_field, Interpolated) and self.far_field.field_error > ROUGH

    def kept(self, key: object, make: Callable[[], Found]) -> Found:
        """Several views read the same directions, and a far field is slow to evaluate."""
        if (found := self._kept.get(key)) is None:
            if len(self._kept) >= MOST_KEPT:
                self._kept.clear()
            found = self._kept[key] = make()
        return found


def remembered(function: Callable[..., Found]) -> Callable[..., Found]:
    """For a function of a beam and of what can be hashed."""

    @wraps(function)
    def recall(beam: Beam, *arguments: object) -> Found:
        return beam.kept((function, arguments), lambda: function(beam, *arguments))

    return recall


@dataclass(frozen=True, eq=False, kw_only=True)
class Subject:
    """One antenna in one state. `beams` are those of its `points` whose fields are at hand.

    `match` is the mismatch of the antenna itself, and `s11` that of whatever stands at the analyser's first port.
    """

    name: str
    state: str | None = None
    points: tuple[Figures, ...] = ()
    beams: tuple[Beam, ...] = ()
    gain_name: str = "gain"
    match: Curve | None = None
    s11: Curve | None = None
    warnings: tuple[str, ...] = ()

    def at(self, freq_hz: float) -> "Subject":
        points = tuple(point for point in self.points if point.freq_hz == freq_hz)
        return replace(self, points=points, beams=tuple(replace(beam) for beam in self.beams if beam.point in points))


def of_result(result: Summary, name: str = "", source: object = None, warnings: Sequence[str] = ()) -> Subject:
    """`warnings` are those of the samples."""
    points = tuple(sorted(result.frequencies, key=lambda entry: entry.freq_hz))
    gain_name = "gain" if result.method == STORED or any(point._is_absolute for point in points) else "realised gain"
    subject = Subject(name=name, state=result.state, points=points, gain_name=gain_name)
    beams = tuple(
        _beam(subject, source or object(), entry, warnings)
        for entry in points
        if isinstance(entry, FrequencyResult) and entry._traces
    )
    return replace(
        subject,
        beams=beams,
        warnings=tuple(dict.fromkeys([*warnings, *result.warnings, *calibration_warnings(points)])),
    )


def of_pattern(pattern: Pattern, name: str = "") -> Subject:
    entries = []
    for entry in (stored_entry(pattern, index) for index in range(len(pattern.freq_hz))):
        far_field = entry._far_field
        if not far_field.has_phase and not pattern.polarisations:
            far_field = replace(far_field, polarisation=Polarisation.BOTH)  # a file of levels names none
        # One that is too coarse to give figures is still drawn, with its warning.
        traces = entry._traces or measure(far_field)[1]
        entries.append(replace(entry, _far_field=far_field, _traces=traces))
    return of_result(Summary(method=STORED, frequencies=tuple(entries)), name)


def default_frequencies(available: Sequence[Array]) -> list[float]:
    """For each subject: the middle one of the frequencies that all have, or else of its own."""
    shared = np.sort(available[0])
    for own in available[1:]:
        shared = shared[np.abs(shared[:, None] / own - 1).min(axis=1) <= FREQUENCY_TOLERANCE]
    return [float(np.sort(one)[len(one) // 2]) for one in ([shared] * len(available) if len(shared) else available)]


def _beam(subject: Subject, source: object, entry: FrequencyResult, warnings: Sequence[str]) -> Beam:
    far_field, tops = entry._far_field, np.vstack([trace.toward(np.zeros(1)) for trace in entry._traces])
    levels = length(far_field.measured(far_field.vectors(tops), tops))
    level = (far_field.steadied and entry._peak_level) or float(levels.max()) or 1.0
    gain_db, directivity_db = (
        None if dbi is None else dbi - decibels(level) for dbi in (entry.peak_gain_dbi, entry.metrics.directivity_dbi)
    )
    return Beam(
        name=subject.name,
        state=subject.state,
        source=source,
        point=entry,
        far_field=far_field,
        traces=entry._traces,
        peak=tops[np.argmax(levels)],
        peak_level=level,
        gain_db=gain_db,
        gain_name=subject.gain_name,
        directivity_db=directivity_db,
        is_eirp=far_field.unit == "eirp",
        error_db=entry.error_estimate_db,
        untreated=entry._untreated,
        warnings=(*warnings, *entry.warnings, *calibration_warnings([entry])),
    )
