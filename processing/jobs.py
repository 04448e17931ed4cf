"""The work of one method at the chosen frequencies, in the form that both batch and incremental solving use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from .arrays import Array, length
from .calibrated.synthesis import SynthesisSolver, synthesis_filter
from .calibrated.zone import ZoneSolver
from .directions import direction
from .echoes.methods import Suppressor
from .echoes.scene import Scene
from .echoes.treatment import Treatment
from .errors import DataError
from .geometry.polarisation import Polarisation
from .patterns.far_field import FarField
from .patterns.metrics import Metrics, measure
from .plates.methods import PlateMethods, suits_plates
from .poses import Poses
from .result import FrequencyResult
from .samples import Column, Readings, Samples, readings_of
from .setup import Setup
from .transforms.dense import ModelCache

FEWEST_SAMPLES = 4
MOST_VALUES_TO_LEARN_FROM = 2**20
ONE_POLARISATION = {
    Polarisation.THETA: "only Eθ was measured, so Eφ is left empty",
    Polarisation.PHI: "only Eφ was measured, so Eθ is left empty",
    Polarisation.SINGLE: "only one polarisation was measured, so the pattern is the co-polar field alone",
}
Accumulator = ZoneSolver | SynthesisSolver


def accumulator(setup: Setup, method: str, freq_hz: float) -> Accumulator | None:
    """For the methods that are fully prepared beforehand, and so can take samples one by one."""
    if method == "tzf" or (method == "auto" and setup.zone):
        return ZoneSolver(setup, freq_hz)
    if setup.synthesis and method in ("auto", "synthesis", "synthesis-disc"):
        return SynthesisSolver(setup.synthesis, setup, freq_hz)
    return None


class Rows(Protocol):
    freq_hz: Array

    def __len__(self) -> int: ...

    def __getitem__(self, rows: Array) -> Samples: ...


class Study:
    """What a method learns from the whole band, after which each frequency stands alone.

    `scan` may be anything that gives samples by their rows, so that a large one need not be in memory.
    """

    def __init__(self, scan: Rows, setup: Setup, method: str, transform: str) -> None:
        self.setup, self.method, self.transform = setup, method, transform
        some = scan[rows := fair_share(scan)]
        is_calibrated = method == "auto" and bool(setup.zone or setup.synthesis)
        if method == "auto" and not is_calibrated and suits_plates(some, len(scan), setup):
            method = "plates"
        self.plates = PlateMethods(scan[np.arange(len(scan))], setup, method) if method.startswith("plates") else None
        self.suppressor = Suppressor(some, rows, len(scan), setup, "none" if is_calibrated else method, transform)


def fair_share(scan: Rows) -> Array:
    """Rows drawn at random, since a stride could miss a polarisation or a channel."""
    most = max(200, MOST_VALUES_TO_LEARN_FROM // len(scan.freq_hz))
    return np.sort(np.random.default_rng(0).permutation(len(scan))[:most])


@dataclass(frozen=True, eq=False)
class Job:
    """Solves frequencies of a scan whose poses are those of `places`."""

    study: Study
    places: Samples

    def solve(
        self, column: Column, cache: ModelCache | None = None, ready: Accumulator | None = None
    ) -> FrequencyResult:
        """`ready` has already been given the samples."""
        one, study, cache = column.at(self.places), self.study, cache or ModelCache()
        readings, setup = readings_of(one, self._still_poses), study.setup
        _check(readings)
        if ready is None and (ready := self._accumulator(readings)):
            ready.add(one, 0)
        if ready:
            return _result(column, ready.treatment(), "calibrated")
        if study.plates:
            return _result(column, study.plates.treat(column.index), "plates")

        scene = Scene.of(readings, setup, study.transform, cache)
        if scene.plain.transform not in ("least-squares", "cut"):
            cache.model = None
        treatment = study.suppressor.treat(scene, column)
        untreated = None if treatment.outcome.far_field is scene.plain.far_field else scene.plain.far_field
        gate = study.suppressor.gate if "gate" in treatment.steps else None
        return _result(column, treatment, scene.geometry, untreated, gate.span_s if gate else None)

    @cached_property
    def _still_poses(self) -> Poses | None:
        """One object for all frequencies, so that they share what is found out about it."""
        places = self.places
        return None if places._in_flight else places.probe.seen_from(places.aut.position, places.aut.rotation)

    def _accumulator(self, readings: Readings) -> Accumulator | None:
        setup, method = self.study.setup, self.study.method
        if method.startswith("synthesis") and not setup.synthesis:
            made = synthesis_filter(readings.poses, np.array([readings.freq_hz]), setup, disc=method != "synthesis")
            return SynthesisSolver(made, setup, readings.freq_hz)
        return accumulator(setup, method, readings.freq_hz)


def _check(readings: Readings) -> None:
    where = f"at {readings.freq_hz / 1e9:.6g} GHz"
    if len(readings) < FEWEST_SAMPLES:
        raise DataError(f"there are only {len(readings)} samples {where}, too few for a pattern; take more")
    if not readings.values.any():
        raise DataError(f"every sample {where} is zero; check the cables, the source power and the columns")


def _result(
    column: Column,
    treatment: Treatment,
    geometry: str,
    untreated: FarField | None = None,
    gate_s: tuple[float, float] | None = None,
) -> FrequencyResult:
    outcome, taken, used = treatment.outcome, len(column.values), int(np.isfinite(column.values).sum())
    metrics, traces = measure(outcome.far_field)
    warnings = [*outcome.warnings, *treatment.warnings]
    if taken > used:
        warnings.append(f"{taken - used} of {taken} samples have no value and were left out")
    if outcome.far_field.polarisation in ONE_POLARISATION:
        warnings.append(ONE_POLARISATION[outcome.far_field.polarisation])
    if not metrics.valid_fraction:
        warnings.append("no direction is valid: the scan is too small or too coarse for this antenna")
    return FrequencyResult(
        freq_hz=column.freq_hz,
        samples=used,
        geometry=geometry,
        transform=outcome.transform,
        steps=treatment.steps,
        residual_db=outcome.residual_db,
        error_estimate_db=treatment.error_estimate_db,
        echoes=treatment.echoes,
        metrics=metrics,
        warnings=tuple(warnings),
        _peak_level=_peak_level(outcome.far_field, metrics),
        _far_field=outcome.far_field,
        _untreated=untreated,
        _gate_s=gate_s,
        _traces=traces,
    )


def _peak_level(far_field: FarField, metrics: Metrics) -> float | None:
    if metrics.peak_theta_deg is None:
        return None
    peak = direction(*np.radians([[metrics.peak_theta_deg], [metrics.peak_phi_deg or 0]]))
    return float(length(far_field.measured(far_field.vectors(peak), peak))[0])
