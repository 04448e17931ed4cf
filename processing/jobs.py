"""The work of one method at the chosen frequencies, in the form that both batch and incremental solving use."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .absolute import with_absolute_levels
from .as_given import GIVEN, as_given, idle_settings, in_place_of
from .fitting.treater import Accumulator, Frequency, Rows, Spatial, Treater, fair_share
from .fitting.treatment import Budget, Treatment
from .geometry.cut import find_cut
from .geometry.polarisation import Polarisation
from .levels.method import Levels
from .methods import METHODS, Method, load
from .patterns.far_field import FarField
from .patterns.metrics import measure, metric_warnings, peak_level
from .patterns.sampled import Interpolated
from .poses import Poses
from .presence import NO_ANTENNA, is_without_antenna
from .probes.measured import PatternProbe
from .quantity import is_far
from .readings import Column
from .result import FrequencyResult
from .samples import Samples
from .setup import OPTIONAL_PARTS, Setup
from .stored_patterns import measure_grid
from .transforms.dense import ModelCache

ONE_POLARISATION = {
    Polarisation.THETA: "only Eθ was measured, so Eφ is left empty",
    Polarisation.PHI: "only Eφ was measured, so Eθ is left empty",
    Polarisation.SINGLE: "only one polarisation was measured, so the pattern is the co-polar field alone",
}


class Scan(Rows, Protocol):
    levels_only: bool


def _method_for(name: str, setup: Setup, scan: Rows | None = None) -> Method:
    for method in METHODS.values() if name == "auto" else ():
        if (method.stored and getattr(setup, method.stored)) or (
            scan is not None and method.suits and load(method.suits)(scan, setup)
        ):
            return method
    return METHODS[name]


def accumulator(setup: Setup, name: str, freq_hz: float) -> Accumulator | None:
    method = _method_for(name, setup)
    return load(method.code).accumulator(setup, freq_hz) if method.stored else None


def _is_given(scan: Scan, setup: Setup, name: str, transform: str) -> bool:
    """A far field is kept as it is, unless a method, a transform or a correction is asked for by name."""
    is_corrected = setup.zone or setup.synthesis or isinstance(setup.probe, PatternProbe)
    is_plain = scan.levels_only or (name in ("auto", "none") and transform == "auto" and not is_corrected)
    return is_plain and len(scan) > 0 and is_far(scan[np.arange(1)].probe)


def _is_cut_over_a_band(scan: Scan) -> bool:
    if len(scan.freq_hz) == 1:
        return False
    some = scan[fair_share(scan)]
    return bool(find_cut(some.probe.seen_from(some.aut.position, some.aut.rotation)))


class Study:
    """What a method learns from the whole band, after which each frequency stands alone."""

    def __init__(self, scan: Scan, setup: Setup, name: str, transform: str, **options: Any) -> None:
        """`options` are for the method's `Treater`."""
        self.is_given = _is_given(scan, setup, name, transform)
        if self.is_given and not scan.levels_only and not _is_cut_over_a_band(scan):
            name, options = "none", {}
        method = (
            Levels.method(name, transform, len(scan.freq_hz) > 1)
            if scan.levels_only
            else _method_for(name, setup, scan)
        )
        code, self.setup, self.transform = load(method.code), setup, transform
        self.treater: Treater = code(scan, setup, transform, **options) if isinstance(code, type) else Spatial(code)
        unread = [key for part, key in OPTIONAL_PARTS.items() if getattr(setup, part) and part not in method.reads]
        unread += ["--transform"] * (transform != "auto" and self.treater.geometry is not None)
        user = "a far field" if self.is_given and method.name == "none" else f"the {method.name} method"
        self.warnings = tuple(f"{user} makes no use of {key}" for key in unread)


@dataclass(frozen=True, eq=False)
class Job:
    """Solves frequencies of a scan whose poses are those of `places`."""

    study: Study
    places: Samples

    def solve(
        self, column: Column, cache: ModelCache | None = None, ready: Accumulator | None = None
    ) -> FrequencyResult:
        """`ready` has already been given the samples."""
        places, study = self.places, self.study
        frequency = Frequency(column, places, study.setup, study.transform, cache or ModelCache(), self._still_poses)
        entry = self._judged(frequency, ready)
        far_field = entry._far_field
        is_kept = study.is_given and entry.transform in (GIVEN, "levels")
        idle = idle_settings(study.setup, bool(far_field.cut) or not far_field.has_phase) if is_kept else []
        entry = replace(
            entry,
            warnings=(*entry.warnings, *study.warnings, *idle),
            _far_field=replace(far_field, unit=far_field.unit or places._quantity.unit),
            _gain_tolerance_db=(study.setup.tolerances and study.setup.tolerances.gain) or 0.0,
            # A cut with a phase may be gated at some frequencies, and has always been written on the usual step.
            _keeps_angles=far_field.given is not None and not (far_field.cut and far_field.has_phase),
        )
        return with_absolute_levels(entry, study.setup.link if places.levels_only else None)

    def _judged(self, frequency: Frequency, ready: Accumulator | None) -> FrequencyResult:
        column, is_levels = frequency.column, self.places.levels_only
        given = as_given(frequency) if self.study.is_given and not is_levels else None
        if given and not find_cut(frequency.readings.poses):
            return _result(column, given)
        treatment = ready.treatment() if ready else self.study.treater.treat(frequency)
        if is_levels:
            return _result(column, treatment)
        if geometry := self.study.treater.geometry:
            return _result(column, treatment, geometry)
        scene = frequency.scene
        if is_without_antenna(frequency.direct_scene if treatment.gate_s else scene):
            return _result(column, _without_antenna(treatment), scene.geometry)
        untreated = None if treatment.outcome.far_field is scene.plain.far_field else scene.plain.far_field
        if given and not (treatment.gate_s or treatment.waves):  # only what the band shows is taken out
            return _result(column, in_place_of(treatment, given, untreated is None))
        return _result(column, treatment, scene.geometry, untreated)

    @cached_property
    def _still_poses(self) -> Poses | None:
        """One object for all frequencies, so that they share what is found out about it."""
        places = self.places
        return None if places._in_flight else places.probe.seen_from(places.aut.position, places.aut.rotation)


def _without_antenna(treatment: Treatment) -> Treatment:
    nowhere = replace(treatment.outcome.far_field, supported=lambda directions: np.zeros(len(directions), bool))
    outcome = replace(treatment.outcome, far_field=nowhere, warnings=())
    return Treatment(
        outcome=outcome, steps={"none": "there is no antenna to treat"}, budget=Budget(), warnings=(NO_ANTENNA,)
    )


def _result(
    column: Column, treatment: Treatment, geometry: str | None = None, untreated: FarField | None = None
) -> FrequencyResult:
    outcome, taken, used = treatment.outcome, len(column.values), int(np.isfinite(column.values).sum())
    budget = treatment.budget
    geometry = geometry or ("cut" if outcome.far_field.circles else "spherical")
    if isinstance(outcome.far_field, Interpolated):
        metrics, traces, of_metrics = measure_grid(outcome.far_field)
    else:
        metrics, traces = measure(outcome.far_field, budget.total_db, geometry in ("spherical", "irregular"))
        of_metrics = metric_warnings(metrics, traces)
    warnings = [*outcome.warnings, *treatment.warnings, *of_metrics]
    if taken > used:
        warnings.append(f"{taken - used} of {taken} samples had no value, so the pattern is from the rest")
    if outcome.far_field.has_phase and outcome.far_field.polarisation in ONE_POLARISATION:
        warnings.append(ONE_POLARISATION[outcome.far_field.polarisation])
    if not metrics.valid_fraction and NO_ANTENNA not in warnings:
        warnings.append("no direction is valid: the scan is too small or too coarse for this antenna")
    return FrequencyResult(
        freq_hz=column.freq_hz,
        samples=used,
        geometry=geometry,
        transform=outcome.transform,
        steps=treatment.steps,
        residual_db=outcome.residual_db,
        error_estimate_db=budget.total_db,
        error_budget=budget.terms_db,
        error_not_included=budget.not_included,
        echoes=treatment.echoes,
        rig={name: finding.value for name, finding in treatment.rig.items()},
        rig_uncertainty={name: finding.uncertainty for name, finding in treatment.rig.items()},
        metrics=metrics,
        warnings=tuple(warnings),
        _peak_level=peak_level(outcome.far_field, metrics),
        _far_field=outcome.far_field,
        _untreated=untreated,
        _gate_s=treatment.gate_s,
        _waves=treatment.waves,
        _traces=traces,
    )
