"""Reducing echoes in levels, by a mean over frequency.

The mean power is the direct wave's plus the echoes', so it is never too low. Where the direct wave is surely the
stronger, a level is moved toward it from either side. Elsewhere it may be all echo, and a level is only ever lowered.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..samples import Samples
from .ripple import NARROWER, STEPS_IN_A_WIDTH, WIDTHS_IN_THE_BAND, Fit, find_room, inner_columns

FEWEST_SAMPLES, FEWEST_FREQUENCIES = 8, round(WIDTHS_IN_THE_BAND * STEPS_IN_A_WIDTH) + 1
UNUSUAL, STILL_LEVEL = 3.0, 0.5  # a ripple this much stronger than elsewhere, or less level than this, is the antenna's
SURE = 30.0  # times the echoes' mean power, above which the direct wave is the stronger
DEEPEST = 0.7  # of the mean power, below which the direct wave's cannot be told
# An echo too early to ripple stays. At one frequency a later one may happen to cancel it, so that taking that out does
# harm. `auto` acts only where that would have to happen in several places at once, and stops short of the mean.
FEWEST_WAYS, SHORT = 3.3, 0.7
FURTHEST = 1.0  # times the echoes' RMS amplitude; a larger change may be a resonance's


@dataclass(frozen=True, eq=False)
class Averaging:
    """For each frequency, the `common` power of all samples, and the `echo`'s and the `peak`'s against that.

    The `echo` is NaN where nothing is to be done.
    """

    freq_hz: Array
    common: Array
    echo: Array
    peak: Array
    width_hz: float
    is_wary: bool

    def acts_at(self, column: int) -> bool:
        return bool(np.isfinite(self.echo[column]))

    def words(self, column: int) -> str:
        return (
            f"echoes of about {10 * np.log10(self.echo[column] / self.peak[column]):.0f} dB ripple the levels, which "
            f"were moved toward their mean over ±{2 * self.width_hz / 1e6:.3g} MHz"
        )

    def amplitudes(self, samples: Samples, columns: Sequence[int]) -> Array:
        power = np.abs(samples.values) ** 2 / self.common
        found = np.sqrt(power[:, columns])
        for place in (place for place, column in enumerate(columns) if self.acts_at(column)):
            fit = Fit.of(power, self.freq_hz, columns[place], self.width_hz)
            rows = np.flatnonzero(fit.mean > 0)  # and not NaN, for a sweep with a gap
            mean, variance = fit.mean[rows], fit.variance[rows]
            direct = np.maximum(mean**2 - variance, (DEEPEST * mean) ** 2) ** 0.25  # by Rice's moments
            margin = SHORT * self.is_wary * np.sqrt(variance / mean) / 2
            lowest = np.where(mean > SURE * self.echo[columns[place]], direct - margin, 0)
            change = np.clip(found[rows, place], lowest, direct + margin) - found[rows, place]
            most = FURTHEST * np.sqrt(self.echo[columns[place]]) if self.is_wary else np.inf
            found[rows, place] += np.clip(change, -most, most)
        return found * np.sqrt(self.common[columns])


def find_averaging(some: Samples, radius: float | None, is_wary: bool) -> Averaging | None:
    """None if no room shows, or if it `is_wary` and no frequency is safe."""
    some = some[np.isfinite(some.values).all(axis=1)]
    freq_hz, power = some.freq_hz, np.abs(some.values) ** 2
    if len(some) < FEWEST_SAMPLES or len(freq_hz) < FEWEST_FREQUENCIES or not power.any(axis=0).all():
        return None
    power = power / (common := power.mean(axis=0))
    if (room := find_room(some, power, radius)) is None:
        return None
    (width_hz, usual), (echo, peak) = room, np.full((2, len(freq_hz)), np.nan)
    inner = inner_columns(freq_hz, width_hz)
    for group in np.array_split(inner, min(len(inner), round(3 * np.ptp(freq_hz) / width_hz))):
        fit, wider = (Fit.of(power, freq_hz, group[len(group) // 2], width_hz * by) for by in (1, NARROWER))
        if STILL_LEVEL * wider.echo < fit.echo < UNUSUAL * usual and (not is_wary or fit.ways > FEWEST_WAYS):
            echo[group], peak[group] = fit.echo * fit.mean.max(), fit.mean.max()
    return Averaging(freq_hz, common, echo, peak, width_hz, is_wary) if np.isfinite(echo).any() else None
