"""An antenna that rings, turned in a room: each echo repeats the antenna's whole response, ringing and all.

So each harmonic round the cut is the antenna's times one plus the room's. Over frequency its covariance is that of the
antenna (delays within its own extent, and poles) times, entry by entry, that of the room (later delays).
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from ..arrays import Array
from .delays import Delays
from .ringing import WIDEST_POLE, delayed, resonances

ROUNDS, BEFORE_MOVING = 40, 4
PACE = 0.7  # of the powers' updates; antenna and room are updated at once, and would overshoot
EARLIEST = 1.5  # cells; an earlier echo cannot be told from the antenna
LOUDEST = 0.03  # in half a cell, against the direct path; a louder echo would stand in for ringing
FIRST_POWER, FIRST_DECAY = 0.005, 15  # of the room, likewise and in cells: an office
FAINTEST = 1e-4  # of the strongest harmonic's power; a fainter one holds echoes from above and below, not the AUT


class RingingRoom:
    """Maximum likelihood, from the given `poles`. It learns from some `columns` of the `rounds` of traces."""

    def __init__(self, delays: Delays, rounds: Sequence[Array], columns: slice, poles: Array) -> None:
        self._delays, self._x, self.poles = delays, delays.x[columns], poles
        self._colour = np.abs(delays.levelling[columns])
        traces = delays.traces[:, columns] / self._colour
        harmonics = np.vstack([np.fft.fft(traces[rows], axis=0, norm="ortho") for rows in rounds])
        power = np.mean(np.abs(harmonics) ** 2, axis=1)
        self.noise = max(float(np.quantile(power, 0.2)), 1e-9 * power.max())
        heard = power > min(max(4 * self.noise, FAINTEST * power.max()), power.max() / 2)
        self._traces, self._levels = harmonics[heard].T / np.sqrt(self.noise), power[heard] / self.noise

        extent, period = delays.aut_delay * delays.bandwidth, 2 / float(np.median(np.diff(np.sort(self._x))))
        self._own_cells = np.arange(-extent - 2, extent + 1, 0.5)
        self._late_cells = np.arange(EARLIEST, period - EARLIEST - 1, 0.5)
        self._own = np.r_[0.2 * np.exp(-np.abs(self._own_cells)), np.ones(len(poles))] / np.mean(self._colour**-2)
        self._late = FIRST_POWER * (np.exp(-self._late_cells / FIRST_DECAY) + 2e-4)
        self._steps, self._signs = np.full((len(poles), 2), 0.15), np.zeros((len(poles), 2))
        for done in range(ROUNDS):
            self._update(move=done >= BEFORE_MOVING)

    def covariances(self, columns: slice) -> tuple[Array, Array]:
        """Of the direct path and of the echoes, in a typical trace."""
        x, level = self._delays.x[columns], self.noise * self._levels.sum() / len(self._delays.traces)
        own = level * _covariance(self._terms(x), self._own)
        return own, own * _covariance(delayed(x, self._late_cells), self._late)

    def _terms(self, x: Array) -> Array:
        return np.hstack([delayed(x, self._own_cells), resonances(x, self.poles)])

    def _update(self, move: bool) -> None:
        terms, echoes = self._terms(self._x) / self._colour[:, None], delayed(self._x, self._late_cells)
        antenna, room = _covariance(terms, self._own), 1 + _covariance(echoes, self._late)
        strengths, vectors = eigh(antenna * room, driver="evd", check_finite=False)
        strengths, parts = np.maximum(strengths, 0)[:, None], vectors.conj().T @ self._traces
        inverse = 1 / (strengths * self._levels + 1)
        self._levels *= np.sqrt(np.sum(strengths * np.abs(inverse * parts) ** 2, 0) / np.sum(strengths * inverse, 0))
        inverse = 1 / (strengths * self._levels + 1)
        # The likelihood's slope in the covariance is what the traces show less what is expected.
        shown = _covariance(vectors @ (inverse * parts), self._levels)
        expected = _covariance(vectors, inverse @ self._levels)
        if move:
            self._move(terms[:, len(self._own_cells) :], (shown - expected) * room.conj())
        self._own = self._own * _ratios(terms, shown, expected, room) ** PACE
        self._late = np.minimum(self._late * _ratios(echoes, shown, expected, antenna) ** PACE, LOUDEST)

    def _move(self, ringing: Array, slope: Array) -> None:
        """By the slope's sign alone, in steps that grow while it holds. They count in widths of the pole."""
        along = np.vecdot((slope @ ringing).T, (ringing / (self._x[:, None] - self.poles)).T)
        signs = np.sign(np.column_stack([along.real, -along.imag]))
        growth = np.select([signs * self._signs > 0, signs * self._signs < 0], [1.3, 0.5], 1.0)
        self._steps, self._signs = np.clip(self._steps * growth, 0.003, 0.3), signs
        shift, widening = (signs * self._steps).T
        widths = np.clip(self.poles.imag * np.exp(widening), 1 / len(self._x), WIDEST_POLE)
        self.poles = self.poles.real + shift * self.poles.imag + 1j * widths


def _covariance(terms: Array, powers: Array) -> Array:
    return (terms * powers) @ terms.conj().T


def _ratios(terms: Array, shown: Array, expected: Array, factor: Array) -> Array:
    above, below = (np.vecdot(terms.T, ((one * factor.conj()) @ terms).T).real for one in (shown, expected))
    return np.maximum(above, 1e-300) / np.maximum(below, 1e-300)
