"""Where a further ray would explain most, over all directions and delays."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...directions import spiral
from ...fitting.algebra import inner, times
from ...waves.modes import Modes
from ..carrier import mode_values
from .rays import Rays, parts_of
from .tone import Say, Tone

DIRECTIONS = 2000  # 4.5° apart; a ray between them is made up of its neighbours
# In cells, which are one over the bandwidth. An earlier ray would stand in for errors of the probe and the AUT.
EARLIEST, STEP, LATEST = 0.7, 0.15, 130
LIKELY = 0.005  # variance of a ray's size: an echo 20 dB down
SIGNIFICANT = 3.5  # of the score, for each of a ray's sizes; chance reaches about this somewhere
MOST_AT_ONCE, WITHIN = 12, 3  # so many rays, and only those within this factor of the best, as sidelobes are lower
NEAR_ANGLE, NEAR_CELLS = np.radians(25), 0.8  # within which two peaks are one


class RaySearch:
    def __init__(self, top: Modes, freq_hz: Array, period_s: float) -> None:
        self._top, self.cell_s, self.directions = top, 1 / float(np.ptp(freq_hz)), spiral(DIRECTIONS)
        self.delays = self.cell_s * np.arange(EARLIEST, min(period_s / self.cell_s - EARLIEST, LATEST), STEP)
        self._values = mode_values(top, self.directions).T
        self._advance = np.exp(2j * np.pi * np.outer(self.delays, freq_hz)).astype(np.complex64)

    def listen(self, tones: Sequence[Tone], says: Sequence[Say]) -> None:
        """How well each direction is heard, which does not depend on the delay."""
        self._tones, states = tones, len(tones[0].rows)
        self._parts = [(places, self._values[own]) for places, own in parts_of(self._top, states)]
        self._places = [np.flatnonzero(np.tile(self._top.n <= tone.zone.order, states)) for tone in tones]
        total = np.zeros((states * len(self._top),) * 2, complex)
        for tone, say, places in zip(tones, says, self._places, strict=True):
            total[np.ix_(places, places)] += abs(tone.direct_wave) ** 2 * say.precision[: len(places), : len(places)]
        heard = np.array(
            [
                [
                    np.sum(ours.conj() * times(total[np.ix_(here, there)], theirs), axis=0)
                    for there, theirs in self._parts
                ]
                for here, ours in self._parts
            ]
        ).transpose(2, 0, 1)
        self._whitening = np.linalg.inv(np.linalg.cholesky(heard + np.eye(len(self._parts)) / LIKELY))

    def scores(self, slopes: Sequence[Array], delays: Array | slice = slice(None)) -> Array:
        """Shaped (delay, direction), from each tone's slope of the evidence. Chance gives up to one for each size."""
        padded = np.zeros((len(self._tones[0].rows) * len(self._top), len(slopes)), complex)
        for column, tone, slope, places in zip(padded.T, self._tones, slopes, self._places, strict=True):
            column[places] = np.conj(tone.direct_wave) * slope[: len(places)]
        heard = self._whitening @ np.stack([inner(values, padded[places]) for places, values in self._parts], axis=1)
        parts = heard.astype(np.complex64).transpose(1, 2, 0)
        advance = self._advance[delays]
        squares = np.zeros((len(advance), 2 * DIRECTIONS), np.float32)  # of real and imaginary parts in turn
        for part in np.ascontiguousarray(parts):
            squares += np.square(one := (advance @ part).view(np.float32), out=one)
        return squares[:, ::2] + squares[:, 1::2]

    def best(self, slopes: Sequence[Array]) -> Rays:
        scores, found = self.scores(slopes), list[tuple[int, int]]()
        delay, direction = np.nonzero(scores > max(SIGNIFICANT * len(self._parts), scores.max() / WITHIN))
        left = scores[delay, direction]
        while left.any() and len(found) < MOST_AT_ONCE:
            found.append((when := delay[np.argmax(left)], where := direction[np.argmax(left)]))
            is_beside = self.directions[direction] @ self.directions[where] > np.cos(NEAR_ANGLE)
            left[is_beside & (np.abs(delay - when) * STEP < NEAR_CELLS)] = 0
        when, where = np.array(found, int).reshape(-1, 2).T
        return Rays(self._top, self.directions[where], self.delays[when], np.full(len(found), LIKELY / 10))
