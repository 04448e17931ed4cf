"""The samples that the AUT can radiate, as orthonormal patterns over the scan with a strength for each."""

from typing import Any, Protocol

import numpy as np
from scipy import fft, sparse
from scipy.linalg import blas

from ..arrays import Array
from ..waves.modes import Modes
from .algebra import eigen, energy, inner, times

UNSEEN = 1e-13  # of the greatest strength, where round-off in the normal equations takes over
SAME_TURN = 2e-6  # of a whole one
EVEN = 1e-3  # radians of phase in the highest harmonic


class Basis(Protocol):
    """The modes in column j of `vectors` give pattern j times the root of `strengths[j]`."""

    strengths: Array
    vectors: Any

    def analyse(self, columns: Array) -> Array: ...

    def synthesise(self, weights: Array) -> Array: ...


class DenseBasis:
    def __init__(self, rows: Array) -> None:
        strengths, vectors = np.zeros(0), np.zeros((0, 0), complex)
        if rows.shape[1]:
            strengths, vectors = eigen(blas.zherk(1.0, rows, trans=2))
        seen = strengths > UNSEEN * strengths.max(initial=0)
        self.strengths, self.vectors = strengths[seen], vectors[:, seen]
        self._patterns = times(rows, self.vectors / np.sqrt(self.strengths))

    def analyse(self, columns: Array) -> Array:
        return inner(self._patterns, columns)

    def synthesise(self, weights: Array) -> Array:
        return times(self._patterns, weights)


class Harmonics:
    """Sums of samples times exp(−jm·angle) round each ring, scaled so that they keep the power of white noise.

    `highest` is the m that each ring resolves. `are_even` says whether the angles are regular enough for these FFTs.
    """

    def __init__(self, ring: Array, angle: Array, top: int) -> None:
        self.counts, self.first, self._top = np.bincount(ring), np.unique(ring, return_index=True)[1], top
        turn = ((angle - angle[self.first][ring]) / (2 * np.pi) + SAME_TURN) % 1 - SAME_TURN
        order = np.lexsort((turn, ring))
        is_new = np.r_[True, (np.diff(turn[order]) > SAME_TURN) | (np.diff(ring[order]) > 0)]
        stops = np.bincount(ring[order], is_new).astype(int)
        place, starts = np.rint(turn * stops[ring]).astype(int), np.cumsum(stops) - stops
        self.are_even = bool(2 * np.pi * top * np.abs(turn - place / stops[ring]).max() < EVEN)
        self.highest = np.minimum((stops - 1) // 2, top)
        slots = (starts[ring] + place % stops[ring], np.arange(len(ring)))
        self._gather = sparse.csr_array((self.counts[ring] ** -0.5, slots), shape=(stops.sum(), len(ring)))
        self._groups = []
        for size in np.unique(stops):
            rings = np.flatnonzero(stops == size)
            m = np.arange(-self.highest[rings[0]], self.highest[rings[0]] + 1)
            self._groups.append((rings, m[:, None], starts[rings] + np.arange(size)[:, None]))

    def of(self, columns: Array) -> Array:
        """Shaped (m, ring, column)."""
        at_stops = self._gather @ columns
        harmonics = np.zeros((2 * self._top + 1, len(self.counts), columns.shape[1]), complex)
        for rings, m, slots in self._groups:
            harmonics[m + self._top, rings] = fft.fft(at_stops[slots], axis=0, overwrite_x=True)[m[:, 0]]
        return harmonics

    def summed(self, harmonics: Array) -> Array:
        at_stops = np.empty((self._gather.shape[0], harmonics.shape[2]), complex)
        for rings, m, slots in self._groups:
            spectrum = np.zeros((*slots.shape, harmonics.shape[2]), complex)
            spectrum[m[:, 0]] = harmonics[m + self._top, rings]
            at_stops[slots] = fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)
        return self._gather.T @ at_stops


class RingBasis:
    """For evenly sampled circles about the modes' axis, on which each m stands alone.

    `rows` are the model's for the first sample of each, and are used up. `left_out` is the share of the AUT's
    expected power that lies in harmonics too high for their circles.
    """

    def __init__(self, modes: Modes, harmonics: Harmonics, rows: Array) -> None:
        self._harmonics, lost, parts = harmonics, 0.0, []
        for m, block in zip(modes.m_values, modes.m_blocks, strict=True):
            own, is_lost = rows[:, block], harmonics.highest < abs(m)
            own *= np.sqrt(harmonics.counts)[:, None]
            lost += float(energy(own[is_lost].ravel()))
            own[is_lost] = 0
            parts.append(eigen(blas.zherk(1.0, own, trans=2)))
        least, self._patterns, vectors = UNSEEN * max(strengths[-1] for strengths, _ in parts), [], []
        self.strengths = np.concatenate([strengths[strengths > least] for strengths, _ in parts])
        for block in modes.m_blocks:
            strengths, own = parts.pop(0)
            vectors.append(own[:, strengths > least])
            self._patterns.append(times(rows[:, block], vectors[-1] / np.sqrt(strengths[strengths > least])))
        self.vectors, self.left_out = Blocks(vectors), lost / (lost + float(self.strengths.sum()))
        self._ends = np.cumsum([one.shape[1] for one in vectors])[:-1]

    def analyse(self, columns: Array) -> Array:
        harmonics = self._harmonics.of(columns.reshape(len(columns), -1))
        return np.concatenate(list(map(inner, self._patterns, harmonics))).reshape(-1, *columns.shape[1:])

    def synthesise(self, weights: Array) -> Array:
        harmonics = np.array(list(map(times, self._patterns, np.split(weights.reshape(len(weights), -1), self._ends))))
        return self._harmonics.summed(harmonics).reshape(-1, *weights.shape[1:])


class Blocks:
    """A matrix with these on its diagonal. SciPy's sparse one takes five times their memory to build."""

    def __init__(self, blocks: list[Array]) -> None:
        self._blocks, self._ends = blocks, np.cumsum([block.shape[1] for block in blocks])[:-1]
        self.shape = tuple(np.sum([block.shape for block in blocks], axis=0))

    @property
    def T(self) -> "Blocks":
        return Blocks([block.T for block in self._blocks])

    def __matmul__(self, columns: Array) -> Array:
        return np.concatenate(list(map(np.matmul, self._blocks, np.split(columns, self._ends))))
