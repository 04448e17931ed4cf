"""The figures of a pattern whose level is a gain or an EIRP."""

from dataclasses import replace

from .arrays import decibels
from .link import Link
from .result import FrequencyResult

LOSSLESS_DB = 0.1  # by which a gain may pass the directivity, for the errors in both


def with_absolute_levels(entry: FrequencyResult, link: Link | None = None) -> FrequencyResult:
    """The total radiated power is the mean of the EIRP over the sphere, and so its peak over the directivity."""
    unit, metrics = entry._far_field.unit, entry.metrics
    if unit is None or not entry._peak_level:
        return entry
    peak_db, power_dbm = decibels(entry._peak_level), link.at("power", entry.freq_hz) if link else None
    gain = peak_db if unit == "gain" else None if power_dbm is None else peak_db - power_dbm
    eirp = peak_db if unit == "eirp" else None if power_dbm is None else peak_db + power_dbm
    directivity, doubt_db = metrics.directivity_dbi, metrics.directivity_uncertainty_db
    efficiency = None if gain is None or directivity is None else 10 ** ((gain - directivity) / 10)
    trp = None if eirp is None or directivity is None else eirp - directivity
    is_too_high = efficiency is not None and efficiency > 10 ** (LOSSLESS_DB / 10)
    too_high = "the gain passes the directivity, which no antenna's can; check what the levels are referred to"
    return replace(
        entry,
        peak_gain_dbi=gain,
        total_efficiency=efficiency,
        total_efficiency_uncertainty=efficiency * (10 ** (doubt_db / 10) - 1) if efficiency and doubt_db else None,
        peak_eirp_dbm=eirp,
        trp_dbm=trp,
        trp_uncertainty_db=None if trp is None else doubt_db,
        _is_absolute=True,
        warnings=entry.warnings + (too_high,) * is_too_high,
    )
