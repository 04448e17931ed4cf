"""A scan's traces in terms of delay, with the direct path brought to zero in all of them."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, length
from ..errors import DataError
from ..samples import Samples
from ..sampling import FEWEST_FREQUENCIES, SPEED_OF_LIGHT
from ..setup import Setup
from .ringing import shared_resonance

OVERSAMPLING = 4
BLACKMAN_HARRIS = (0.35875, -0.48829, 0.14128, -0.01168)  # scipy.signal has it, but takes a second to import
MOST_TRACES = 1000  # enough for a mean profile
CHANCE = 6  # standard deviations, which noise does not reach at any of some hundred delays


class Delays:
    """`traces` are the `whole` sweeps times `advance`, which takes out the delay of the direct path.

    If `levelled`, it also takes out a resonance that all of them share, by the factor `levelling`.
    """

    def __init__(self, samples: Samples, setup: Setup, levelled: bool = False) -> None:
        self.freq_hz = samples.freq_hz
        if len(self.freq_hz) < FEWEST_FREQUENCIES:
            raise DataError(
                f"telling paths apart by delay needs a sweep of at least {FEWEST_FREQUENCIES} frequencies, and this "
                f"has {len(self.freq_hz)}; sweep a band of about 1.2 GHz divided by the echo's extra path in metres"
            )
        self.whole = np.isfinite(samples.values).all(axis=1)
        if self.whole.mean() < 0.8:
            raise DataError("telling paths apart by delay needs whole sweeps, and many samples lack some frequencies")
        self.bandwidth = float(np.ptp(self.freq_hz))
        self.period = 1 / float(np.median(np.diff(np.sort(self.freq_hz))))  # delays repeat after this
        self.x = 2 * (self.freq_hz - self.freq_hz.min()) / self.bandwidth - 1
        self.window = np.cos(np.outer(np.pi * (self.x + 1), range(4))) @ BLACKMAN_HARRIS
        power = np.mean(np.abs(samples.values[self.whole]) ** 2, axis=0)
        self.levelling = shared_resonance(self.x, power) if levelled else np.ones(len(power), complex)
        self.aut_delay = (setup.aut_radius or 0) / SPEED_OF_LIGHT

        self._center, self.cable_delay = np.array(setup.aut_center), 0.0
        self.cable_delay, self.changes_with_pose = self._find_direct(
            samples.values[self.whole], self._advance(samples[self.whole])
        )
        self.advance = self._advance(samples[self.whole])
        self.traces = samples.values[self.whole] * self.advance

    def filtered(
        self, samples: Samples, columns: Sequence[int], keep: Callable[[Array, Sequence[int]], Array]
    ) -> Array:
        """Any samples of the scan, after `keep` has worked on them as traces. NaN for those that are not whole."""
        out, whole = np.full((len(samples), len(columns)), np.nan, complex), np.isfinite(samples.values).all(axis=1)
        if whole.any():
            advance = self._advance(samples[whole])
            out[whole] = keep(samples.values[whole] * advance, columns) / advance[:, columns]
        return out

    def _advance(self, samples: Samples) -> Array:
        ends = [
            length(probe.position - aut.position - aut.rotation @ self._center)
            for probe, aut in ((samples.probe, samples.aut), (samples.probe_end, samples.aut_end))
        ]
        delay = np.linspace(ends[0], ends[1], len(self.freq_hz), axis=1) / SPEED_OF_LIGHT + self.cable_delay
        return np.exp(2j * np.pi * self.freq_hz * delay) * self.levelling

    def profile(self, traces: Array) -> tuple[Array, Array]:
        """Delays over one period, and the traces' mean power at each."""
        count = min(int(OVERSAMPLING * self.period * self.bandwidth), 8192)
        delay = np.arange(count) * self.period / count
        some = traces[:: 1 + len(traces) // MOST_TRACES] * self.window / self.window.sum()
        return delay, np.mean(np.abs(some @ np.exp(2j * np.pi * np.outer(self.freq_hz, delay))) ** 2, axis=0)

    def _find_direct(self, values: Array, advance: Array) -> tuple[float, bool]:
        """The strongest arrival that changes with the pose, if any does. Leakage may be stronger, but is fixed."""
        delay, changing = self.profile((values - values.mean(axis=0)) * advance)
        noise = np.quantile(changing, 0.25) * (1 + CHANCE / np.sqrt(min(len(values), MOST_TRACES / 2))) ** 1.5
        changes = bool(changing.max() > max(noise, 1e-12 * np.mean(np.abs(values) ** 2)))
        return float(delay[np.argmax(changing if changes else self.profile(values * advance)[1])]), changes
