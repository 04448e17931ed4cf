"""The figures of a pattern file, in the form of those of a scan."""

from collections.abc import Sequence
from dataclasses import replace

from .absolute import LOSSLESS_DB, with_absolute_levels
from .acceptance.rules import Rule
from .arrays import decibels
from .geometry.polarisation import Polarisation
from .link import Link
from .patterns.metrics import Metrics, measure, metric_warnings, peak_level
from .patterns.pattern import Pattern
from .patterns.sampled import ROUGH, Interpolated, far_field_of
from .patterns.steadying import with_steadied
from .patterns.traces import Trace
from .result import FrequencyResult, Summary
from .review import Review, over_the_band

STORED = "stored"


def summarise(pattern: Pattern, rules: Sequence[Rule] = (), link: Link | None = None) -> Summary:
    review = Review(len(pattern.freq_hz), rules=rules)
    entries = [review(stored_entry(pattern, index, link))._figures() for index in range(len(pattern.freq_hz))]
    return Summary(method=STORED, frequencies=over_the_band(entries))


def measure_grid(far_field: Interpolated) -> tuple[Metrics, tuple[Trace, ...], list[str]]:
    """Only the figures that its grid is fine enough for, with warnings."""
    metrics, traces = measure(far_field)
    if not far_field.is_resolved:
        metrics, traces = Metrics(valid_fraction=metrics.valid_fraction), ()
    if far_field.field_error > ROUGH:
        planes = tuple(replace(plane, first_nulls_db=(None, None)) for plane in metrics.planes)
        metrics = replace(metrics, planes=planes, phase_center_m=None, phase_residual_deg=None)
    of_metrics = metric_warnings(metrics, traces, "give a pattern that covers those directions")
    return metrics, traces, [*_grid_warnings(far_field, metrics), *of_metrics]


def stored_entry(pattern: Pattern, index: int, link: Link | None = None) -> FrequencyResult:
    far_field, steps = with_steadied(far_field_of(pattern, index))
    metrics, traces, warnings = measure_grid(far_field)
    warnings = (_polarisation_warnings(pattern, index, far_field, metrics) if traces else []) + warnings
    level, most_dbi = peak_level(far_field, metrics), metrics.directivity_dbi
    # Most formats with a phase do not say whether their level is a gain, a directivity or neither.
    is_stated = not far_field.has_phase or pattern.polarisations is not None
    gain_dbi = decibels(level) if pattern.is_gain and level else None
    if not is_stated and gain_dbi is not None and most_dbi is not None and gain_dbi > most_dbi + LOSSLESS_DB:
        gain_dbi, warnings = None, [*warnings, "the file's level passes its directivity, so it is not taken for a gain"]
    entry = FrequencyResult(
        freq_hz=far_field.freq_hz,
        samples=int(pattern.valid[index].sum()),
        geometry="cut" if far_field.circles else "spherical",
        transform=STORED,
        steps=steps,
        residual_db=None,
        error_estimate_db=None,
        error_budget=None,
        error_not_included=(),
        echoes=None,
        rig={},
        rig_uncertainty={},
        metrics=metrics,
        peak_gain_dbi=gain_dbi,
        warnings=tuple(warnings),
        _peak_level=level,
        _keeps_angles=True,
        _far_field=far_field,
        _untreated=None,
        _gate_s=None,
        _waves=None,
        _traces=traces,
    )
    return with_absolute_levels(entry, link) if is_stated else entry


def _grid_warnings(far_field: Interpolated, metrics: Metrics) -> list[str]:
    if not metrics.valid_fraction:
        return ["no direction is valid"]
    warnings, cure = [], "export it on a finer step"
    if not far_field.is_resolved:
        return [f"the grid is too coarse for this pattern, or the pattern too noisy, to give any figure; {cure}"]
    if far_field.level_error > ROUGH:
        warnings.append(
            f"the grid is coarse, and between its angles the level may be off by "
            f"{decibels(far_field.level_error):.0f} dB of the peak; {cure}"
        )
    if far_field.has_phase and far_field.field_error > ROUGH:
        warnings.append(f"the phase turns too fast for the grid to give a phase centre or a group delay; {cure}")
    return warnings


def _polarisation_warnings(pattern: Pattern, index: int, far_field: Interpolated, metrics: Metrics) -> list[str]:
    if far_field.polarisation is not Polarisation.BOTH and (far_field.has_phase or pattern.polarisations):
        return ["the file holds one polarisation, and its figures are those of that one alone"]
    if pattern.polarisations:
        return []
    if not far_field.has_phase:
        is_assumed = (metrics.directivity_dbi or metrics.directivity_upper_bound_dbi) is not None
        return [
            "a file of levels does not say that it holds both polarisations, as the directivity assumes"
        ] * is_assumed
    return [
        f"{name} is zero throughout; if it was not measured, the figures are of one polarisation"
        for name, part in (("Eθ", pattern.e_theta[index]), ("Eφ", pattern.e_phi[index]))
        if pattern.is_gain and not part[pattern.valid[index]].any()
    ]
