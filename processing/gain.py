"""Absolute gain, by Friis's formula: a pattern's |E|² is realised gain × system × (λ/4π)².

`system` is the probe's realised gain less the loss of the cables. All quantities here are in dB.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .absolute import LOSSLESS_DB
from .arrays import Array
from .errors import DataError
from .patterns.pattern import Pattern
from .result import Figures, Summary
from .samples import FREQUENCY_TOLERANCE
from .sampling import SPEED_OF_LIGHT
from .wording import band_in_words


@dataclass(frozen=True, eq=False)
class Curve:
    """Decibels over rising frequency."""

    name: str
    freq_hz: Array
    db: Array

    def at(self, freq_hz: Array) -> Array:
        low, high = self.freq_hz[0], self.freq_hz[-1]
        if freq_hz.min() < low * (1 - FREQUENCY_TOLERANCE) or freq_hz.max() > high * (1 + FREQUENCY_TOLERANCE):
            raise DataError(
                f"{self.name} covers {band_in_words(low, high)}, and {band_in_words(freq_hz.min(), freq_hz.max())} "
                "is needed; extend it, or pick a frequency with --freq"
            )
        return np.interp(freq_hz, self.freq_hz, self.db)


def spreading_db(freq_hz: Array) -> Array:
    return 20 * np.log10(SPEED_OF_LIGHT / freq_hz / (4 * np.pi))


def mismatch(name: str, freq_hz: Array, reflection: Array) -> Curve:
    if not np.all(np.abs(reflection) < 1):
        raise DataError(f"{name} reflects as much as it is given, or more; calibrate the analyser at the antenna")
    return Curve(name, freq_hz, 10 * np.log10(1 - np.abs(reflection) ** 2))


def link_of_scan(name: str, result: Summary) -> Curve:
    """Realised gain at the peak, plus system."""
    levels = []
    for entry in result.frequencies:
        if entry._peak_level is None:
            raise DataError(
                f"{name} has no valid direction at {entry.freq_hz / 1e9:.6g} GHz, and so no gain; scan more"
            )
        levels.append(entry._peak_level)
    freq_hz = np.array([entry.freq_hz for entry in result.frequencies])
    order = np.argsort(freq_hz)
    return Curve(name, freq_hz[order], (20 * np.log10(levels) - spreading_db(freq_hz))[order])


def link_of_sweep(name: str, freq_hz: Array, transmission: Array, distance: float) -> Curve:
    """The same, from two antennas that face each other in their far fields."""
    return Curve(
        name, freq_hz, 20 * np.log10(np.maximum(np.abs(transmission), 1e-300) * distance) - spreading_db(freq_hz)
    )


def three_antennas(ab: Array, ac: Array, bc: Array) -> tuple[Array, Array, Array]:
    """The realised gains of A, B and C from those of each pair."""
    half = (ab + ac + bc) / 2
    return half - bc, half - ac, half - ab


def as_gain(pattern: Pattern, system: Curve) -> Pattern:
    scale = 10 ** (-(system.at(pattern.freq_hz) + spreading_db(pattern.freq_hz)) / 20)[:, None, None]
    return replace(pattern, e_theta=scale * pattern.e_theta, e_phi=scale * pattern.e_phi, is_gain=True)


def gain_figures(result: Summary, system: Curve, match: Curve | None) -> dict[str, Array]:
    """For each frequency; NaN without the AUT's `match`, the whole sphere, or an error estimate."""
    freq_hz = np.array([entry.freq_hz for entry in result.frequencies])
    realised = link_of_scan("the scan", result).at(freq_hz) - system.at(freq_hz)
    gain = realised - (match.at(freq_hz) if match else np.nan)
    directivity = np.array([entry.metrics.directivity_dbi for entry in result.frequencies], float)
    error_db = np.array([entry.error_estimate_db for entry in result.frequencies], float)
    tolerance_db = [entry._gain_tolerance_db for entry in result.frequencies]
    return {
        "freq_hz": freq_hz,
        "realised_gain_dbi": realised,
        "gain_dbi": gain,
        "directivity_dbi": directivity,
        "radiation_efficiency": 10 ** ((gain - directivity) / 10),
        "total_efficiency": 10 ** ((realised - directivity) / 10),
        "gain_uncertainty_db": np.hypot(20 * np.log10(1 + 10 ** (error_db / 20)), tolerance_db),
    }


def calibration_warnings(entries: Sequence[Figures]) -> list[str]:
    """A gain that the input stated owes nothing to a calibration, and has a warning of its own."""
    return efficiency_warnings([entry.total_efficiency for entry in entries if not entry._is_absolute])


def efficiency_warnings(efficiencies: Array | Sequence[float | None]) -> list[str]:
    text = "an efficiency is above 100 %, so the calibration does not hold for this scan; make it again"
    return [text] * bool(np.any(np.array(efficiencies, float) > 10 ** (LOSSLESS_DB / 10)))
