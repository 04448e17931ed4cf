"""What an error level does to the figures read from a pattern. Each ± is to hold the truth 95 times in 100.

`error` is the worst vector error over the peak, as a ratio.
"""

import math
from typing import Any

import numpy as np

# The worst of a random error is √ln(n) times its RMS, for n independent lobes: here some 300.
WORST_OVER_RMS = 2.4
MOVING_OUTLINE = 0.2  # what a main beam gains or loses as its outline moves, over the error that moves it
DEEPEST_DB = -100.0  # stands for no field at all


def amplitude_error(error: float) -> float:
    """In one direction, over the peak: two standard deviations of the part in phase with a co-polar field."""
    return 2 * error / WORST_OVER_RMS / math.sqrt(2)


def phase_error(error: Any, level: Any) -> Any:
    """In radians, where the field is `level` times the peak."""
    return amplitude_error(error) / level


def level_error(error: float, level: Any) -> Any:
    """Of levels, or one, that are ratios to the peak, whose own error counts too."""
    return amplitude_error(error) * (1 + level**2) ** 0.5


def level_error_db(level_db: Any, error: float, sign: int) -> Any:
    """How far the truth may lie above such levels, or with a `sign` of −1 below them, which may be without end."""
    level = 10 ** (np.asarray(level_db) / 20)
    ratio = 1 + sign * level_error(error, level) / level
    return np.where(ratio > 0, 20 * np.abs(np.log10(np.maximum(ratio, 1e-300))), np.inf)


def axial_ratio_error_db(axial_ratio_db: float, error: float, sign: int) -> float:
    """Likewise. The minor axis is a level against the major, which is less than the peak."""
    return float(level_error_db(-axial_ratio_db, error * math.hypot(1, 10 ** (-axial_ratio_db / 20)), -sign))


def directivity_error_db(directivity_dbi: float, error: float) -> float:
    """The peak moves, and the error's own power, which may be spread over the sphere, counts as radiated."""
    return 20 * math.log10(1 + amplitude_error(error)) + 10 * math.log10(1 + _own_share(directivity_dbi, error))


def beam_efficiency_error(efficiency: float, directivity_dbi: float, error: float, gap_db: float) -> float:
    """The error beats with the field inside the beam and outside, and adds its own power. A gap hides some."""
    beating = amplitude_error(error) * (2 * math.sqrt(efficiency * (1 - efficiency)) + MOVING_OUTLINE)
    return math.hypot(beating + efficiency * _own_share(directivity_dbi, error), efficiency * (10 ** (gap_db / 10) - 1))


def _own_share(directivity_dbi: float, error: float) -> float:
    return 10 ** (directivity_dbi / 10) * (error / WORST_OVER_RMS) ** 2


def sidelobe_error_db(sidelobe_db: float, error: float) -> float | None:
    """Downward, which is the wider way. None if the lobe could be error and nothing else."""
    level = 10 ** (sidelobe_db / 20)
    share = level_error(error, level) / level
    return None if error >= level or share >= 1 else -20 * math.log10(1 - share)


def front_to_back_error_db(ratio_db: float, error: float, sign: int = 1) -> float | None:
    """Upward, the wider way, or with a `sign` of −1 downward. None if the back could be error and nothing else."""
    share = error * math.hypot(1, 10 ** (ratio_db / 20))  # the whole error, since the back moves with the peak
    return None if share >= 1 else abs(20 * math.log10(1 - sign * share))
