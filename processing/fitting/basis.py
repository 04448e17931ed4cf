"""The samples that the AUT can radiate, as orthonormal patterns over the scan with a strength for each."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ..arrays import Array
from ..waves.modes import Modes
from .algebra import eigen, inner, times

UNSEEN = 1e-13  # of the greatest strength, where round-off in the normal equations takes over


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
    """Sums of samples times exp(−jm·angle) round each ring, scaled so that they keep the power of white noise."""

    def __init__(self, ring: Array, angle: Array, top: int) -> None:
        self.counts, self.m, order = np.bincount(ring), np.arange(-top, top + 1), np.argsort(ring, kind="stable")
        self._ring, self._place = ring, np.empty(len(ring), int)
        self._place[order] = np.arange(len(ring)) - (np.cumsum(self.counts) - self.counts)[ring[order]]
        self.first = order[np.cumsum(self.counts) - self.counts]  # a sample of each ring
        self._waves = np.zeros((len(self.counts), self.counts.max(), len(self.m)), complex)
        self._waves[ring, self._place] = np.exp(1j * np.outer(angle - angle[self.first][ring], self.m))
        self._waves /= np.sqrt(self.counts)[:, None, None]

    def of(self, columns: Array) -> Array:
        """Shaped (ring, m, column)."""
        padded = np.zeros((*self._waves.shape[:2], columns.shape[1]), complex)
        padded[self._ring, self._place] = columns.conj()
        return (self._waves.transpose(0, 2, 1) @ padded).conj()

    def summed(self, harmonics: Array) -> Array:
        return (self._waves @ harmonics)[self._ring, self._place]


class RingBasis:
    """For evenly sampled circles about the modes' axis, on which each m stands alone.

    `rows_at` gives the model's rows for some samples. `left_out` is the share of the AUT's expected power that
    lies in harmonics too high for their circles.
    """

    def __init__(self, modes: Modes, ring: Array, angle: Array, rows_at: Callable[[Array], Array]) -> None:
        self._harmonics = harmonics = Harmonics(ring, angle, int(modes.m_values[-1]))
        rows = rows_at(harmonics.first) * np.sqrt(harmonics.counts)[:, None]
        turns = np.unique(np.column_stack([ring, np.exp(1j * angle).view(float).reshape(-1, 2).round(5) + 0.0]), axis=0)
        resolved = np.abs(modes.m) <= np.maximum((np.bincount(turns[:, 0].astype(int)) - 1) // 2, 1)[:, None]
        self.left_out = float(np.sum(np.abs(rows[~resolved]) ** 2) / np.sum(np.abs(rows) ** 2))
        rows[~resolved] = 0

        parts = [np.linalg.svd(rows[:, block], full_matrices=False) for block in modes.m_blocks]
        least = np.sqrt(UNSEEN) * max(part.S[0] for part in parts)
        self._seen = np.arange(max(len(part.S) for part in parts)) < [[np.sum(least < part.S)] for part in parts]
        self._patterns = np.zeros((*self._seen.shape, len(rows)), complex)
        for patterns, part, count in zip(self._patterns, parts, self._seen.sum(axis=1), strict=True):
            patterns[:count] = part.U[:, :count].conj().T
        self.strengths = np.concatenate([part.S[least < part.S] ** 2 for part in parts])
        self.vectors = sparse.csr_array(sparse.block_diag([part.Vh[least < part.S].conj().T for part in parts]))

    def analyse(self, columns: Array) -> Array:
        harmonics = self._harmonics.of(columns.reshape(len(columns), -1)).transpose(1, 0, 2)
        return (self._patterns @ harmonics)[self._seen].reshape(-1, *columns.shape[1:])

    def synthesise(self, weights: Array) -> Array:
        padded = np.zeros((*self._seen.shape, weights[0].size), complex)
        padded[self._seen] = weights.reshape(len(weights), -1).conj()
        harmonics = (self._patterns.transpose(0, 2, 1) @ padded).conj().transpose(1, 0, 2)
        return self._harmonics.summed(harmonics).reshape(-1, *weights.shape[1:])
