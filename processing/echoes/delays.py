"""A scan's traces in terms of delay, with the direct path brought to zero in all of them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Array, length
from ..errors import DataError
from ..samples import Samples
from ..sampling import SPEED_OF_LIGHT
from ..setup import Setup

FEWEST_FREQUENCIES = 12
MOST_FREQUENCIES = 512
OVERSAMPLING = 4
BLACKMAN_HARRIS = (0.35875, -0.48829, 0.14128, -0.01168)  # scipy.signal has it, but takes a second to import
ROUNDS = 30
SAME_PATTERN = 0.9
LONGEST_RINGING = 8  # cells of resolution
LONGEST_TAIL = 1e-6  # of the peak power


class Delays:
    """`traces` are the `whole` sweeps times `advance`, which takes out the delay of the direct path."""

    def __init__(self, samples: Samples, setup: Setup) -> None:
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
        turn = 2 * np.pi * (self.freq_hz - self.freq_hz.min()) / self.bandwidth
        self.window = np.cos(np.outer(turn, range(4))) @ BLACKMAN_HARRIS
        self.aut_delay = (setup.aut_radius or 0) / SPEED_OF_LIGHT

        self._center, self.cable_delay = np.array(setup.aut_center), 0.0
        self.cable_delay = self._find_direct(samples.values[self.whole], self._advance(samples[self.whole]))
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
        return np.exp(2j * np.pi * self.freq_hz * delay)

    def profile(self, traces: Array) -> tuple[Array, Array]:
        """Delays over one period, and the traces' mean power at each."""
        count = min(int(OVERSAMPLING * self.period * self.bandwidth), 8192)
        delay = np.arange(count) * self.period / count
        some = traces[:: 1 + len(traces) // 1000] * self.window / self.window.sum()
        return delay, np.mean(np.abs(some @ np.exp(2j * np.pi * np.outer(self.freq_hz, delay))) ** 2, axis=0)

    def _find_direct(self, values: Array, advance: Array) -> float:
        """The strongest arrival that changes with the pose. Leakage may be earlier and stronger, but is fixed."""
        delay, changing = self.profile((values - values.mean(axis=0)) * advance)
        if changing.max() < 10 * np.median(changing) or changing.max() < 1e-12 * np.mean(np.abs(values) ** 2):
            delay, changing = self.profile(values * advance)
        return float(delay[np.argmax(changing)])


class Gate:
    """A Wiener filter across frequency, from a delay spectrum that is learnt from all the traces together.

    Unlike a window and an FFT it holds up to the edges of the band, takes any spacing of frequencies, and wraps
    round the unambiguous range by itself.
    """

    def __init__(self, delays: Delays) -> None:
        self.delays = delays
        self._stride = 1 + (len(delays.freq_hz) - 1) // MOST_FREQUENCIES
        period = delays.period / self._stride
        count = min(int(OVERSAMPLING * period * delays.bandwidth), OVERSAMPLING * MOST_FREQUENCIES)
        self.delay = (np.arange(count) - count // 2) * period / count
        self._cells = max(1, round(count / (period * delays.bandwidth)))  # in one cell of resolution
        self.power, self._noise = self._learn()
        self.inside = self._direct_cells()
        self._filters: dict[int, Array] = {}

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.delay[self.inside][0]), float(self.delay[self.inside][-1])

    @cached_property
    def outside_share(self) -> float:
        """The power of the paths outside the gate that stand above the noise, relative to that inside."""
        smooth = uniform_filter1d(self.power, self._cells, mode="wrap")
        floor = self._noise / len(self.power) + np.quantile(smooth, 0.25)
        return float(self.power[~self.inside & (smooth > 10 * floor)].sum() / self.power[self.inside].sum())

    def direct(self, traces: Array, columns: Sequence[int]) -> Array:
        """The direct path alone at some frequencies, in each of the aligned traces."""
        out, (place, phase) = np.empty((len(traces), len(columns)), complex), np.divmod(columns, self._stride)
        for first in np.unique(phase).tolist():
            if first not in self._filters:
                waves = self._waves(first)
                kept = (waves[:, self.inside] * self.power[self.inside]) @ waves[:, self.inside].conj().T
                self._filters[first] = np.linalg.solve(self._covariance(waves, self.power, self._noise), kept).conj()
            out[:, phase == first] = traces[:, first :: self._stride] @ self._filters[first][:, place[phase == first]]
        return out

    def _waves(self, first: int) -> Array:
        freq_hz = self.delays.freq_hz
        return np.exp(-2j * np.pi * np.outer(freq_hz[first :: self._stride] - freq_hz.mean(), self.delay))

    @staticmethod
    def _covariance(waves: Array, power: Array, noise: float) -> Array:
        return (waves * power) @ waves.conj().T + noise * np.eye(len(waves))

    def _learn(self) -> tuple[Array, float]:
        """Maximum likelihood by multiplicative updates, which resolves far better than the periodogram."""
        traces, waves = self.delays.traces[:, :: self._stride], self._waves(0)
        measured = self._measured = traces.T @ traces.conj() / len(traces)
        total = float(measured.diagonal().real.mean())
        power = np.sum(waves.conj() * (measured @ waves), axis=0).real
        power, noise = np.maximum(power, 0) * total / power.sum(), 1e-3 * total
        for _ in range(ROUNDS):
            inverse = np.linalg.inv(self._covariance(waves, power, noise))
            weighted = inverse @ waves
            power *= np.abs(
                np.sum(weighted.conj() * (measured @ weighted), axis=0) / np.sum(waves.conj() * weighted, axis=0)
            )
            noise = max(
                noise * float(np.sum((inverse @ measured) * inverse.T).real / np.trace(inverse).real), 1e-11 * total
            )
        return power, noise

    def _direct_cells(self) -> Array:
        """The AUT's own extent and a cell each side, then on for as long as its ringing keeps dying away."""
        smooth = uniform_filter1d(self.power, 2 * self._cells + 1, mode="wrap")
        ends = np.flatnonzero(np.abs(self.delay) <= self.delays.aut_delay + 1.001 / self.delays.bandwidth)[[0, -1]]
        for side, way in ((0, -1), (1, 1)):
            while (
                0 < ends[side] < len(smooth) - 1
                and LONGEST_TAIL * smooth.max() < smooth[ends[side] + way] < smooth[ends[side]]
            ):
                ends[side] += way
        # Ringing also shows by varying from pose to pose just as the direct path does.
        waves, cells = self._waves(0), np.arange(len(smooth))
        weighted = np.linalg.solve(self._covariance(waves, self.power, self._noise), waves)
        heard = self._measured @ weighted
        own, peak = (
            np.abs(np.sum(weighted.conj() * heard, axis=0)),
            int(np.argmax(self.power * (np.abs(self.delay) < 1 / self.delays.bandwidth))),
        )
        alike = np.abs(weighted.conj().T @ heard[:, peak]) ** 2 > SAME_PATTERN * own * own[peak]
        # An echo may vary so too, but it comes after a silence.
        unbroken = np.logical_and.accumulate((cells <= ends[1]) | (smooth > LONGEST_TAIL * smooth.max()))
        rings = alike & unbroken & (cells > ends[1]) & (cells <= ends[1] + LONGEST_RINGING * self._cells)
        return ((cells >= ends[0]) & (cells <= ends[1])) | (rings & (self.power > LONGEST_TAIL * self.power[peak]))
