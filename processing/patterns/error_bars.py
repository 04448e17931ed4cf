"""What an error level does to the figures read from a pattern. Each ± is to hold the truth 95 times in 100.

`error` is the worst vector error over the peak, as a ratio.
"""

import math

# The worst of a random error is √ln(n) times its RMS, for n independent lobes: here some 300.
WORST_OVER_RMS = 2.4


def amplitude_error(error: float) -> float:
    """In one direction, over the peak: two standard deviations of the part in phase with a co-polar field."""
    return 2 * error / WORST_OVER_RMS / math.sqrt(2)


def directivity_error_db(directivity_dbi: float, error: float) -> float:
    """The peak moves, and the error's own power, which may be spread over the sphere, counts as radiated."""
    own_share = 10 ** (directivity_dbi / 10) * (error / WORST_OVER_RMS) ** 2
    return 20 * math.log10(1 + amplitude_error(error)) + 10 * math.log10(1 + own_share)


def sidelobe_error_db(sidelobe_db: float, error: float) -> float | None:
    """Downward, which is the wider way. None if the lobe could be error and nothing else."""
    level = 10 ** (sidelobe_db / 20)
    share = amplitude_error(error) * math.hypot(1, level) / level  # the peak's error counts too
    return None if error >= level or share >= 1 else -20 * math.log10(1 - share)
