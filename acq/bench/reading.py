"""One sweep, as levels and as a delay profile."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from drivers.rigs.transforms import Array
from processing.band.delays import BLACKMAN_HARRIS
from processing.sampling import FEWEST_FREQUENCIES
from processing.wording import band_in_words

PADDING = 16  # places an arrival to a thirtieth of the resolution
ARRIVALS_DB = 40  # below the strongest; well above the window's sidelobes
ABOVE_FLOOR_DB = 13  # over the profile's lower quartile, which noise alone seldom passes
MOST_ARRIVALS = 5
BLOCKS, SPARK_WIDTH, SPARK_DB = "▁▂▃▄▅▆▇█", 48, 50


def decibels(amplitude: Any) -> Any:
    return 20 * np.log10(np.abs(amplitude) + 1e-15)


def unit_of(levels_only: bool) -> str:
    return "dBm" if levels_only else "dB"


@dataclass(frozen=True, eq=False)
class Reading:
    freq_hz: Array
    parameters: tuple[str, ...]
    traces: Array
    levels_only: bool

    @property
    def unit(self) -> str:
        return unit_of(self.levels_only)

    @property
    def names(self) -> tuple[str, ...]:
        return ("level",) if self.levels_only else self.parameters

    @property
    def why_no_profile(self) -> str | None:
        if self.levels_only:
            return "a receiver without phase gives no delays"
        steps = np.diff(self.freq_hz)
        if len(self.freq_hz) < FEWEST_FREQUENCIES or np.ptp(steps) > 1e-3 * steps.mean():
            return f"delays need a sweep of {FEWEST_FREQUENCIES} or more evenly spaced frequencies"
        return None

    @cached_property
    def profile(self) -> tuple[Array, Array]:
        """Delays, cables included, over the period after which they repeat; and the level at each."""
        count = len(self.freq_hz)
        window = np.cos(np.outer(np.linspace(0, 2 * np.pi, count), range(4))) @ BLACKMAN_HARRIS
        response = np.fft.ifft(self.traces[0] * window / window.sum(), PADDING * count, norm="forward")
        return np.arange(len(response)) / len(response) / np.diff(self.freq_hz).mean(), decibels(response)

    def arrivals(self) -> list[dict[str, float]]:
        """The profile's peaks, strongest first."""
        delay, level = self.profile
        least = min(level.max(), max(level.max() - ARRIVALS_DB, np.quantile(level, 0.25) + ABOVE_FLOOR_DB))
        peaks = np.flatnonzero((level > np.roll(level, 1)) & (level >= np.roll(level, -1)) & (level >= least))
        strongest = peaks[np.argsort(-level[peaks])][:MOST_ARRIVALS]
        return [{"delay_s": float(delay[i]), "level_db": float(level[i])} for i in strongest]

    def summary(self, column: int) -> dict[str, Any]:
        values = dict(zip(self.names, self.traces[:, column], strict=False))
        return {
            "freq_hz": float(self.freq_hz[column]),
            "unit": self.unit,
            "levels": {name: float(decibels(value)) for name, value in values.items()},
            "phases_deg": None if self.levels_only else {n: float(np.angle(v, deg=True)) for n, v in values.items()},
            "arrivals": None if self.why_no_profile else self.arrivals(),
        }

    def in_brief(self, column: int) -> str:
        levels = self.summary(column)["levels"].items()
        return ", ".join(f"{name} {level:.2f} {self.unit}" for name, level in levels)

    def in_words(self, column: int) -> str:
        lines, gigahertz = [], self.freq_hz / 1e9
        for name, trace in zip(self.names, self.traces, strict=False):
            level, phase = decibels(trace), "" if self.levels_only else f", {np.angle(trace[column], deg=True):.1f}°"
            lines.append(f"{name} {level[column]:.2f} {self.unit}{phase} at {gigahertz[column]:.6g} GHz")
            if len(trace) > 1:
                band = band_in_words(self.freq_hz[0], self.freq_hz[-1])
                lines.append(f"  {_spark(level)}  {level.min():.1f} to {level.max():.1f} {self.unit} over {band}")
        if self.why_no_profile:
            return "\n".join([*lines, f"({self.why_no_profile})"])
        delay, level = self.profile
        found = ", ".join(f"{one['delay_s'] * 1e9:.1f} ns ({one['level_db']:.1f} dB)" for one in self.arrivals())
        return "\n".join([*lines, f"arrivals at {found}", f"  {_spark(level)}  0 to {delay[-1] * 1e9:.3g} ns"])


def thinned(x: Array, level: Array, count: int) -> tuple[Array, Array]:
    """At most `count` points, each the highest of its neighbours."""
    starts = np.linspace(0, len(x), min(count, len(x)), endpoint=False).astype(int)
    return x[starts], np.maximum.reduceat(level, starts)


def _spark(level: Array) -> str:
    level = thinned(level, level, SPARK_WIDTH)[1]
    height = 1 - (level.max() - level) / np.clip(np.ptp(level), 1, SPARK_DB)
    return "".join(BLOCKS[i] for i in np.rint(height.clip(0) * (len(BLOCKS) - 1)).astype(int))
