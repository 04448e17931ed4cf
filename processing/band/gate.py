"""The gate: a Wiener filter across frequency, learnt from all the traces together.

Unlike a window and an FFT it holds up to the edges of the band, takes any spacing of frequencies, wraps round the
unambiguous range by itself, spares the antenna's ringing, and knows its own error.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..arrays import Array
from ..fitting.algebra import energy
from ..sampling import SPEED_OF_LIGHT
from .delays import OVERSAMPLING, Delays
from .ringing import delayed, find_poles, resonances

ROUNDS = 30
MOST_FREQUENCIES = 512  # in one filter; a longer sweep is dealt out to several
MOST_ARRIVALS = 30
EARLIEST = 3  # cells. Ringing holds the peak back by up to this much, and nothing comes before the direct path
LATEST = 1.001  # cells beyond the AUT's own extent
FAINTEST = 1e-6  # of the direct path's power; the spectrum is not resolved below it
RISE = 4  # in power, after a dip, by which an early echo stands out from a tail
SHORT_TAIL = 4  # cells; ringing that lasts longer is plain enough to be found as a pole
CLIFF = 3e3  # in power, within one cell. Ringing too brief for a pole falls by about 19 dB in each
DIFFUSE_CELLS = 5  # a median over so many leaves out single echoes
SPREAD = 0.3  # of the error level of such an error, over that of one with the AUT's own pattern, in power
CLEAR_GAIN = 2.5  # of the power that the gate removes, over that of its own error
RINGING_MISFIT = 0.03  # share of the ringing's power that its poles may miss
TELLING = 0.1  # share of the power that must change with the pose, for that part to show the antenna well
FAINTEST_LEAKAGE = 1e-4  # of the power; less is lost among a cut's other errors
CLEARLY_STILL = 3 / TELLING  # an antenna's own mean could make its early share larger by up to 1 / TELLING


class Filter(NamedTuple):
    """For each frequency. The powers are relative to that of the result."""

    weights: Array
    error: Array
    removed: Array
    passed: Array
    noise: Array
    covariance: Array


class Gate:
    """The traces are a sum of terms with independent sizes: one for each of `cells`, then one for each pole."""

    def __init__(self, delays: Delays, is_cut: bool = False) -> None:
        self.delays = delays
        self._stride = 1 + (len(delays.freq_hz) - 1) // MOST_FREQUENCIES
        self._colour = np.abs(delays.levelling) ** 2  # of the noise
        period = delays.period / self._stride * delays.bandwidth
        count = min(int(OVERSAMPLING * period), OVERSAMPLING * MOST_FREQUENCIES)
        self.cells = (np.arange(count) - count // 2) * period / count
        self._in_a_cell = max(1, round(count / period))

        # Leakage is the same at every pose, and must not pass for ringing, or it holds the gate open for echoes.
        traces = delays.traces[:, :: self._stride]
        whole = _root_of(traces)
        # On a cut, the mean is one of too few harmonics to find the poles without it.
        changing = _root_of(traces - traces.mean(axis=0))
        is_telling = energy(changing).sum() > TELLING * energy(whole).sum()
        self._root = changing if is_telling and not is_cut else whole
        extent = delays.aut_delay * delays.bandwidth
        direct = (self.cells >= -extent - EARLIEST) & (self.cells <= extent + LATEST)
        self.poles = np.zeros(0, complex)
        self.power, self._noise = self._learn()
        if is_telling and is_cut and self._is_leakage(early := direct & (self.cells < -extent - 1), changing):
            direct &= ~early
        noise = self._floor() * count * self._colour[:: self._stride]
        self.poles = find_poles(
            self.delays.x[:: self._stride], self._root, self.cells[direct], self.cells[~direct], noise
        )
        if len(self.poles):
            self.power, self._noise = self._learn()
        self.inside = self._own_cells(direct)
        if self._root is not whole:
            self._root = whole
            self.power, self._noise = self._learn()
        self._filters: dict[int, Filter] = {}

    @property
    def span_s(self) -> tuple[float, float]:
        low, high = self.cells[self.inside][[0, -1]] / self.delays.bandwidth
        return float(low), float(high)

    @property
    def middle(self) -> int:
        return len(self.delays.freq_hz) // 2 // self._stride * self._stride

    @property
    def blind_path_m(self) -> float:
        """The extra path within which an echo would pass for the antenna."""
        return self.span_s[1] * SPEED_OF_LIGHT

    @property
    def rings(self) -> bool:
        return bool(len(self.poles) or np.ptp(np.abs(self.delays.levelling)))

    @property
    def description(self) -> str:
        rings = " and the antenna's ringing" if self.rings else ""
        return "{:.2g} to {:.2g} ns round the direct path".format(*(1e9 * edge for edge in self.span_s)) + rings

    @cached_property
    def own_power(self) -> float:
        """Of the direct path and its ringing, in the mean over the band."""
        return float(np.mean(np.abs(self._terms(0)[:, self._is_own]) ** 2, axis=0) @ self.power[self._is_own])

    @cached_property
    def foreign(self) -> Array:
        """For each cell, the power of what is neither the antenna nor noise, relative to the antenna's."""
        power = self.power[: len(self.cells)]
        smooth = uniform_filter1d(power, self._in_a_cell, mode="wrap")
        return power * (~self.inside & (smooth > 10 * self._floor() + RINGING_MISFIT * self._ringing)) / self.own_power

    @property
    def finds_something(self) -> bool:
        return bool(self.foreign.sum() > FAINTEST)

    @cached_property
    def could_be_ringing(self) -> bool:
        """Whether most of what is foreign lies on a slope down from the direct path. Ringing never rises again."""
        late, foreign = self.cells > 0, self.foreign * self.own_power
        profile, foreign = (
            uniform_filter1d(power, 2 * self._in_a_cell + 1, mode="wrap")
            for power in (RISE * self.power[: len(late)] + self._ringing, foreign)  # the poles' part is smooth
        )
        slope = np.minimum.accumulate(profile[late])
        return self.rings and bool(np.minimum(foreign[late], slope).sum() > foreign.sum() / 2)

    @cached_property
    def _ringing(self) -> Array:
        """The poles' power in each cell."""
        decay = np.exp(-2 * np.pi * np.outer(np.maximum(self.cells - 1, 0), self.poles.imag))
        power = (np.pi * self.poles.imag) ** 2 * self.power[len(self.cells) :]
        return (self.cells > 0) * (decay @ power) / self._in_a_cell

    def direct(self, traces: Array, columns: Sequence[int]) -> Array:
        """The antenna's own part at some frequencies, in each of the aligned traces."""
        out, (place, phase) = np.empty((len(traces), len(columns)), complex), np.divmod(columns, self._stride)
        for first in np.unique(phase).tolist():
            out[:, phase == first] = (
                traces[:, first :: self._stride] @ self._filter(first).weights[:, place[phase == first]]
            )
        return out

    def error_share(self, column: int) -> float:
        """The power of the filter's error at a frequency, noise apart, relative to that of its result."""
        return float(self._filter(column % self._stride).error[column // self._stride])

    def helps(self, column: int) -> bool:
        return self.removed_share(column) > CLEAR_GAIN * self.error_share(column)

    def pattern_error(self, column: int) -> float:
        """That error as a squared error level.

        What the filter gives up to hold the noise down is the AUT's faint outskirts, which spread over all directions.
        """
        error, noise = self.error_share(column), self._filter(column % self._stride).noise[column // self._stride]
        return error * max(error / (error + float(noise) + 1e-300), SPREAD)

    def removed_share(self, column: int) -> float:
        """The power of what it removes, relative to that of its result."""
        return float(self._filter(column % self._stride).removed[column // self._stride])

    def passed_share(self, column: int) -> float:
        """The squared error level from diffuse echoes that come too early, or too like ringing, to be removed."""
        return float(self._filter(column % self._stride).passed[column // self._stride])

    def ringing_share(self, column: int) -> float:
        """Of the antenna's power at a frequency, that which its poles hold."""
        power = np.abs(self._terms(column % self._stride)[column // self._stride]) ** 2 * self.power
        return float(power[len(self.cells) :].sum() / power[self._is_own].sum())

    def arrivals(self) -> list[tuple[float, float, Array]]:
        """The peaks of what is foreign, strongest first: the cell, the power, and weights for `weighted`."""
        found: list[tuple[float, float, Array]] = []
        left, terms = self.foreign.copy(), self._terms(0)[:, : len(self.cells)]
        while left.any() and len(found) < MOST_ARRIVALS:
            peak = self.cells[np.argmax(uniform_filter1d(left, self._in_a_cell, mode="wrap") * (left > 0))]
            power = left * (np.abs(self.cells - peak) < 0.8)
            wanted = terms @ (power * self.own_power * terms[self.middle // self._stride].conj())
            weights = np.linalg.solve(self._filter(0).covariance, wanted).conj()
            found.append((float(power @ self.cells / power.sum()), float(power.sum()), weights))
            left -= power
        return sorted(found, key=lambda arrival: -arrival[1])

    def noise_in(self, weights: Array) -> float:
        """The power of the noise in what `weighted` gives."""
        return float(self._floor() * len(self.cells) * self._colour[:: self._stride] @ np.abs(weights) ** 2)

    def weighted(self, traces: Array, weights: Array) -> Array:
        return traces[:, :: self._stride] @ weights

    @cached_property
    def _diffuse(self) -> Array:
        """The room's power in each cell, single echoes apart, carried back at its first level to the direct path."""
        smooth = uniform_filter1d(self.power[: len(self.cells)] * ~self.inside, self._in_a_cell, mode="wrap")
        diffuse = median_filter(smooth, DIFFUSE_CELLS * self._in_a_cell, mode="wrap")
        diffuse = np.maximum(diffuse - 2 * np.quantile(diffuse, 0.2), 0)
        late = self.cells - self.cells[self.inside][-1]
        first = diffuse[(late > 0) & (late < DIFFUSE_CELLS - 1)].max(initial=0)
        return np.where((self.cells > 0.5) & (late < DIFFUSE_CELLS / 2), first, diffuse)

    def _filter(self, first: int) -> Filter:
        if first not in self._filters:
            self._filters[first] = self._designed(first)
        return self._filters[first]

    def _designed(self, first: int) -> Filter:
        terms, power, count = self._terms(first), self.power.copy(), len(self.cells)
        even = np.minimum(power[:count], self._floor() - self._noise / count)  # which is noise, also in the gate
        power[:count] -= even
        own, other = ((terms * power * part) @ terms.conj().T for part in (self._is_own, ~self._is_own))
        found = self._wiener(first, own, other, self._noise * self._colour[self._columns(first)] + even.sum())
        passed = np.abs(found.weights.T @ terms[:, :count]) ** 2 @ self._diffuse / self.own_power
        return found._replace(passed=SPREAD * passed)

    def _wiener(self, first: int, own: Array, other: Array, noise: Array) -> Filter:
        whole = own + other + np.diag(noise)
        weights, to_other = np.linalg.solve(whole, own), np.linalg.solve(whole, other)
        heard = noise @ np.abs(weights) ** 2
        error = np.maximum(np.sum(weights.conj() * (whole - own), axis=0).real - heard, 0)
        traces = self.delays.traces[:, self._columns(first)]
        kept, removed = (np.mean(np.abs(traces @ one.conj()) ** 2, axis=0) + 1e-300 for one in (weights, to_other))
        return Filter(weights.conj(), error / kept, removed / kept, 0 * kept, heard / kept, whole)

    def _columns(self, first: int) -> slice:
        return slice(first, None, self._stride)

    @property
    def _is_own(self) -> Array:
        return np.r_[self.inside, np.ones(len(self.poles), bool)]

    def _floor(self) -> float:
        """The noise in one cell. An even spread of delays is noise too."""
        smooth = uniform_filter1d(self.power[: len(self.cells)], self._in_a_cell, mode="wrap")
        return self._noise / len(smooth) + float(np.quantile(smooth, 0.25))

    def _terms(self, first: int) -> Array:
        x = self.delays.x[first :: self._stride]
        return np.hstack([delayed(x, self.cells), resonances(x, self.poles)])

    def _is_leakage(self, cells: Array, changing: Array) -> bool:
        """Whether what those cells hold is the same at every pose. A cut could not tell it from the antenna later."""
        if (share := self.power[cells].sum() / self.power.sum()) < FAINTEST_LEAKAGE:
            return False
        power = self._learn(changing)[0]
        return bool(share > CLEARLY_STILL * power[cells].sum() / power.sum())

    def _learn(self, root: Array | None = None) -> tuple[Array, float]:
        """Maximum likelihood by multiplicative updates, which resolves far better than the periodogram."""
        terms, root, count = self._terms(0), self._root if root is None else root, len(self.cells)
        total = float(np.sum(np.abs(root) ** 2)) / len(root)
        power = np.sum(np.abs(root.conj().T @ terms) ** 2, axis=0) / np.sum(np.abs(terms) ** 2, axis=0) ** 2
        power[:count] /= self._in_a_cell
        noise, colour = 1e-3 * total, self._colour[:: self._stride]
        for _ in range(ROUNDS):
            inverse = np.linalg.inv((terms * power) @ terms.conj().T + np.diag(noise * colour))
            weighted = inverse @ terms
            power *= np.sum(np.abs(root.conj().T @ weighted) ** 2, axis=0) / np.abs(np.vecdot(terms.T, weighted.T))
            noise *= float(np.sum(colour @ np.abs(inverse @ root) ** 2) / (colour @ inverse.diagonal().real))
            noise = max(noise, 1e-11 * total)
        return power, noise

    def _own_cells(self, direct: Array) -> Array:
        """On from the direct path's until the power rises again, since a short tail may be the antenna's own."""
        smooth = uniform_filter1d(self.power[: len(direct)], 2 * self._in_a_cell + 1, mode="wrap")
        first, last = np.flatnonzero(direct)[[0, -1]]
        if self._ends_at_a_cliff(smooth[last : last + (SHORT_TAIL + 2) * self._in_a_cell]):
            return direct
        for cell in range(last + 1, len(smooth)):
            rise = RISE if self.cells[cell] < self.cells[direct][-1] + SHORT_TAIL else 1
            if smooth[cell] > rise * smooth[last] or smooth[last] < FAINTEST * smooth.max():
                break
            last = cell if smooth[cell] < smooth[last] else last
        return (np.arange(len(direct)) >= first) & (np.arange(len(direct)) <= last)

    def _ends_at_a_cliff(self, tail: Array) -> bool:
        """Echoes a cell or two apart smooth into a slope too. But ringing dies away, and does not just stop."""
        before, after = tail[self._in_a_cell : -self._in_a_cell], tail[2 * self._in_a_cell :]
        return not self.rings and bool(np.any(before > np.maximum(CLIFF * after, tail[0] / CLIFF)))


def _root_of(traces: Array) -> Array:
    """Times its adjoint, their covariance."""
    strengths, vectors = np.linalg.eigh(traces.T @ traces.conj() / len(traces))
    return (vectors * np.sqrt(np.maximum(strengths, 0)))[:, -len(traces) :]
