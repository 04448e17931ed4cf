"""The AUT's modes and any number of echo sources, fitted together, each with a prior level learnt from the data.

The AUT's columns are diagonalised once and then integrated out, so trying a source costs only its own columns.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Array
from ..transforms.ridge import Fit

QUIETEST = 1e-9  # share of the samples' power below which nothing is looked for
LEVELS = np.logspace(-2, 10, 37)


def inner(a: Array, b: Array) -> Array:
    """aᴴb, without copying a."""
    if not a.size or not b.size:
        return np.zeros((a.shape[1], *b.shape[1:]), complex)
    if a is b and a.shape[1] > 16:
        upper = blas.zherk(1.0, a, trans=2)
        return upper + np.triu(upper, 1).conj().T
    return blas.zgemm(1.0, a, b.reshape(len(b), -1), trans_a=2).reshape(a.shape[1], *b.shape[1:])


def times(a: Array, b: Array) -> Array:
    """ab. Large products all go to SciPy's BLAS, since NumPy has its own, and their idle threads hinder each other."""
    if not a.size or not b.size:
        return np.zeros((len(a), *b.shape[1:]), complex)
    return blas.zgemv(1.0, a, b) if b.ndim == 1 else blas.zgemm(1.0, a, b)


@dataclass(frozen=True, eq=False)
class Candidate:
    """Columns with the products that trying and adding them both need."""

    columns: Array
    gram: Array
    in_basis: Array

    def scaled(self, scale: Array) -> "Candidate":
        """Without the columns whose scale is zero."""
        kept, scale = np.flatnonzero(scale), scale[scale != 0]
        gram = self.gram[np.ix_(kept, kept)] * np.outer(scale, scale)
        return Candidate(self.columns[:, kept] * scale, gram, self.in_basis[:, kept] * scale)


@dataclass(eq=False)
class Block:
    """The columns of one source. Its unknowns have variance `level`."""

    columns: Array
    level: float
    in_basis: Array = field(repr=False)
    amplitudes: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def signal(self) -> Array:
        return times(self.columns, self.amplitudes)


@dataclass(frozen=True, eq=False)
class Trial:
    """What the data says of some columns, given the sources already in the model."""

    gram: Array
    projection: Array
    energy: float
    count: int

    def gain(self, scale: Array | None = None, loudest: float = np.inf) -> tuple[float, float]:
        """The rise in log evidence with the columns scaled so, and their best level relative to the noise."""
        scale = np.ones(len(self.gram)) if scale is None else scale
        keep = np.flatnonzero(scale > 1e-5 * scale.max())
        strengths, vectors = _eigen(self.gram[keep][:, keep] * (scale[keep, None] * scale[keep]))
        strengths, power = np.maximum(strengths, 0), np.abs(inner(vectors, (self.projection * scale)[keep])) ** 2
        levels = np.minimum(LEVELS / max(strengths[-1], 1e-200), loudest)[:, None]
        left = np.maximum(1 - np.sum(levels * power / (1 + levels * strengths), axis=1) / self.energy, 1e-12)
        gains = -np.log1p(levels * strengths).sum(axis=1) - self.count * np.log(left)
        return float(gains.max()), float(levels[gains.argmax(), 0])


class JointModel:
    def __init__(self, aut_rows: Array, values: Array) -> None:
        self.values, self.blocks = values, list[Block]()
        self.power = float(np.mean(np.abs(values) ** 2))
        strengths, self._vectors = np.zeros(0), np.zeros((0, 0), complex)
        if aut_rows.shape[1]:
            strengths, self._vectors = _eigen(blas.zherk(1.0, aut_rows, trans=2))
        seen = strengths > 1e-13 * strengths.max(initial=0)
        self._strengths, self._unseen, self._vectors = strengths[seen], self._vectors[:, ~seen], self._vectors[:, seen]
        self._basis = times(aut_rows, self._vectors / np.sqrt(self._strengths))
        self._values_in_basis = inner(self._basis, values)
        self.noise = 0.01 * self.power
        self.aut_level = len(values) * self.power / max(float(strengths.sum()), 1e-300)
        self._gather()
        self.refit(8)

    def candidate(self, columns: Array | Candidate) -> Candidate:
        if isinstance(columns, Candidate):
            return columns
        return Candidate(columns, inner(columns, columns), inner(self._basis, columns))

    def add(self, columns: Array | Candidate, level: float) -> Block:
        """Only the combinations of the columns that the samples can see are kept."""
        new = self.candidate(columns)
        strengths, vectors = _eigen(new.gram)
        seen = vectors[:, strengths * level > min(1e-4 * self.noise, strengths[-1] * level / 2)]
        self.blocks.append(Block(times(new.columns, seen), level, times(new.in_basis, seen)))
        self._gather()
        return self.blocks[-1]

    def remove(self, *blocks: Block) -> None:
        self.blocks = [block for block in self.blocks if block not in blocks]
        self._gather()

    def refit(self, rounds: int = 4) -> None:
        """MacKay's updates of the noise and of every source's level. With no rounds, only the amplitudes."""
        self._solve()
        for _ in range(rounds):
            settled = 1 - self.noise * self._inverse.diagonal().real / self._levels
            for block, part in zip(self.blocks, self._parts, strict=True):
                block.level = max(float(np.sum(np.abs(block.amplitudes) ** 2) / max(settled[part].sum(), 1e-6)), 1e-200)
            if len(self._strengths):
                self.aut_level = max(float(np.sum(np.abs(self._solution) ** 2) / self._shrink.sum()), 1e-200)
            free = max(len(self.values) - self.determined, 0.02 * len(self.values))
            self.noise = max(float(np.vdot(self.residual, self.residual).real) / free, QUIETEST * self.power)
            self._solve()

    def trial(self, tried: Array | Candidate) -> Trial:
        new = self.candidate(tried)
        columns, in_basis = new.columns, new.in_basis
        gram = new.gram - inner(in_basis, self._shrink[:, None] * in_basis)
        cross = inner(self._columns, columns) - inner(self._in_basis, self._shrink[:, None] * in_basis)
        energy = max(float(np.vdot(self.values, self.residual).real), 1e-3 * QUIETEST * self.power * len(self.values))
        return Trial(
            gram - inner(cross, times(self._inverse, cross)), inner(columns, self.residual), energy, len(self.values)
        )

    def unexplained_by_aut(self, values: Array) -> float:
        strong = self._basis[:, self._strengths > 1e-4 * self._strengths[-1]]
        return max(
            float(np.sum(np.abs(values) ** 2) - np.sum(np.abs(inner(strong, values)) ** 2)),
            1e-3 * self.power * len(values),
        )

    @property
    def solution(self) -> Array:
        return self._vectors @ self._solution

    @property
    def direct(self) -> Array:
        return self._basis @ (np.sqrt(self._strengths) * self._solution)

    def fit(self) -> tuple[Fit, Array]:
        """The AUT's part, and its covariance for unit noise, which includes what the echoes could be hiding."""
        ridge = self.noise / self.aut_level
        leak = self._vectors @ ((np.sqrt(self._strengths) / (self._strengths + ridge))[:, None] * self._in_basis)
        covariance = (self._vectors / (self._strengths + ridge)) @ self._vectors.conj().T
        covariance += self._unseen @ self._unseen.conj().T / ridge + leak @ self._inverse @ leak.conj().T
        return Fit(
            self.solution, ridge, float(self._shrink.sum()), self.noise, min(1.0, self.noise / self.power)
        ), covariance

    def _gather(self) -> None:
        none = np.zeros((len(self.values), 0), complex)
        self._columns = np.asfortranarray(np.hstack([none, *(block.columns for block in self.blocks)]))
        self._in_basis = np.hstack([np.zeros((len(self._strengths), 0), complex), *(b.in_basis for b in self.blocks)])
        self._gram, self._projection = inner(self._columns, self._columns), inner(self._columns, self.values)
        bounds = np.cumsum([0, *(block.columns.shape[1] for block in self.blocks)])
        self._parts = [slice(a, b) for a, b in pairwise(bounds)]
        self._solve()

    def _solve(self) -> None:
        self._shrink = self._strengths / (self._strengths + self.noise / self.aut_level)
        self._levels = np.concatenate([[], *(np.full(b.columns.shape[1], b.level) for b in self.blocks)])
        shrunk, root = self._shrink[:, None] * self._in_basis, np.sqrt(self._levels)
        gram = self._gram - inner(self._in_basis, shrunk)
        self._inverse = _inverse(gram * np.outer(root, root) + self.noise * np.eye(len(root))) * np.outer(root, root)
        amplitudes = times(self._inverse, self._projection - inner(shrunk, self._values_in_basis))
        for block, part in zip(self.blocks, self._parts, strict=True):
            block.amplitudes = amplitudes[part]
        kept = self._shrink * (self._values_in_basis - times(self._in_basis, amplitudes))
        self._solution = kept / np.sqrt(self._strengths)
        self.residual = self.values - times(self._columns, amplitudes) - times(self._basis, kept)
        self.determined = float(self._shrink.sum() + np.sum(self._inverse * gram.T).real)


def _eigen(upper: Array) -> tuple[Array, Array]:
    """Without the checks of SciPy's eigh, which take longer than a small matrix does."""
    values, vectors, failed = lapack.zheevd(upper)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values, vectors


def _inverse(matrix: Array) -> Array:
    return lapack.zgesv(matrix, np.eye(len(matrix), dtype=complex))[2] if len(matrix) else matrix
