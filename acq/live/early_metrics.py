"""Which metrics the samples of an unfinished scan support."""

from dataclasses import replace

from processing.arrays import decibels
from processing.geometry.polarisation import Polarisation
from processing.patterns.metrics import Metrics, metric_warnings
from processing.result import FrequencyResult
from processing.transforms.modal import NONE_TO_SPARE

WORST_ERROR_DB = -15  # which already moves the half-power level by 2 dB
CLEAR_DB = 6  # above the error level, for a low level to be more than that error
WHOLE = 0.99  # of the directions; no beam can hide in the rest
STEADY, SINCE = 1.02, 2 / 3  # growth of the valid region, since this share of the samples
UNDETERMINED = "the samples do not yet determine the pattern"
ONE_POLARISATION = "only one polarisation has been measured so far"
GROWING = "the peak may lie in a direction that is not yet valid"


class EarlyMetrics:
    """Is shown each result of one scan in turn."""

    def __init__(self) -> None:
        self._valid: dict[float, list[tuple[int, float]]] = {}

    def lack(self, entry: FrequencyResult, has_every_point: bool) -> str | None:
        """Why it should show no metric."""
        valid, before = entry.metrics.valid_fraction, self._valid.setdefault(entry.freq_hz, [])
        earlier = next((share for count, share in reversed(before) if count <= SINCE * entry.samples), 0.0)
        field = entry._far_field
        # Levels are valid afresh as their second polarisation comes in.
        before.append((entry.samples, valid * (field.has_phase or field.polarisation is Polarisation.BOTH)))
        error_db = _error_db(entry)
        is_close = error_db is not None and error_db <= WORST_ERROR_DB
        if not valid or not (is_close if field.has_phase else not _is_undersampled(entry)):
            return UNDETERMINED
        if has_every_point:
            return None
        if field.polarisation is not Polarisation.BOTH:
            return ONE_POLARISATION
        return None if valid > WHOLE or valid <= STEADY * earlier else GROWING


def without_metrics(entry: FrequencyResult) -> FrequencyResult:
    of_metrics = metric_warnings(entry.metrics, entry._traces)
    warnings = tuple(text for text in entry.warnings if text not in of_metrics)
    return replace(entry, metrics=Metrics(valid_fraction=entry.metrics.valid_fraction), warnings=warnings)


def without_faint_levels(entry: FrequencyResult) -> FrequencyResult:
    metrics, floor_db = entry.metrics, (_error_db(entry) or 0) + CLEAR_DB
    if (metrics.sidelobe_db or 0) < floor_db:
        planes = tuple(replace(one, sidelobe_db=None, sidelobe_uncertainty_db=None) for one in metrics.planes)
        metrics = replace(metrics, sidelobe_db=None, sidelobe_uncertainty_db=None, planes=planes)
    if (metrics.cross_polar_db or 0) < floor_db:
        metrics = replace(metrics, cross_polar_db=None)
    if -(metrics.axial_ratio_db or 0) < floor_db:
        metrics = replace(metrics, axial_ratio_db=None)
    return replace(entry, metrics=metrics)


def _is_undersampled(entry: FrequencyResult) -> bool:
    return any(text.startswith(("undersampled", NONE_TO_SPARE)) for text in entry.warnings)


def _error_db(entry: FrequencyResult) -> float | None:
    """Apart from echoes that the scan would hide however long it went on. Without a budget, the residual."""
    if _is_undersampled(entry):
        return None
    terms = [10 ** (level / 10) for level in (entry.error_budget or {}).values() if level is not None]
    return decibels(sum(terms) ** 0.5) if terms else entry.residual_db
