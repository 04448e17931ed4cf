"""The AUT's modes and any number of other terms, fitted together, each with a prior level learnt from the data.

The AUT's columns are diagonalised once and then integrated out, so trying a term costs only its own columns.

A term is judged by the residual alone. It earns nothing for making the AUT smaller or more like its prior, since
real antennas are not random, and a term made from the samples could cancel them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Array, white
from .algebra import eigen, energy, inner, inverse, made_real, times
from .basis import Basis

QUIETEST = 1e-9  # share of the samples' power below which nothing is looked for
LEVELS = np.logspace(-2, 10, 37)
SAME_RIDGE = 1.2  # a smaller change is not worth multiplying all columns again for
FIRMNESS = 8  # halves a mode that is 10 dB above the noise
FEWEST_SPARE = 0.02  # share of the samples that is counted as free, however many the fit uses up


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
    """The columns of one term, which are those it was given times `mixing`. Its unknowns have variance `level`."""

    columns: Array
    level: float
    in_basis: Array = field(repr=False)
    mixing: Array = field(repr=False)
    least_level: float = 1e-200
    is_real: bool = False  # as an angle or a length is
    most_level: float = np.inf
    damping: float = 1.0
    amplitudes: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def signal(self) -> Array:
        return times(self.columns, self.amplitudes)

    @property
    def sizes(self) -> Array:
        """Of the columns as they were given."""
        return self.mixing @ self.amplitudes


@dataclass(frozen=True, eq=False)
class Trial:
    """What the data says of some columns, given the terms already in the model."""

    gram: Array
    projection: Array
    energy: float
    count: int

    def gain(self, scale: Array | None = None, loudest: float = np.inf, quietest: float = 0.0) -> tuple[float, float]:
        """The rise in log evidence with the columns scaled so, and their best level relative to the noise."""
        scale = np.ones(len(self.gram)) if scale is None else scale
        keep = np.flatnonzero(scale > 1e-5 * scale.max())
        strengths, vectors = eigen(self.gram[keep][:, keep] * (scale[keep, None] * scale[keep]))
        strengths, power = np.maximum(strengths, 0), np.abs(inner(vectors, (self.projection * scale)[keep])) ** 2
        levels = np.clip(LEVELS / max(strengths[-1], 1e-200), quietest, loudest)[:, None]
        left = np.maximum(1 - np.sum(levels * power / (1 + levels * strengths), axis=1) / self.energy, 1e-12)
        gains = -np.log1p(levels * strengths).sum(axis=1) - self.count * np.log(left)
        return float(gains.max()), float(levels[gains.argmax(), 0])

    def as_real(self) -> "Trial":
        """For one column whose amplitude can only be real."""
        return Trial(self.gram, self.projection.real + 0j, self.energy, self.count)


@dataclass(frozen=True, eq=False)
class Response:
    """How the fit shares out some columns of samples. `weights` are those of the `basis`."""

    basis: Basis
    weights: Array
    amplitudes: Array
    residual: Array

    @property
    def modes(self) -> Array:
        return self.basis.vectors @ self.weights

    @property
    def direct(self) -> Array:
        return self.basis.synthesise(np.sqrt(self.basis.strengths)[:, None] * self.weights)


class JointModel:
    def __init__(self, basis: Basis, values: Array) -> None:
        self.basis, self.blocks, self._strengths = basis, list[Block](), basis.strengths
        self.power = float(np.mean(np.abs(values) ** 2))
        self.noise = 0.01 * self.power
        self.aut_level = len(values) * self.power / max(float(basis.strengths.sum()), 1e-300)
        self._ridge = np.inf
        self._grams: dict[tuple[Block, Block], Array] = {}
        self.take(values)
        self.refit(8)

    def take(self, values: Array) -> None:
        """Other values at the same poses, or the same ones after the blocks' columns have changed."""
        self.values, self._values_in_basis = values, self.basis.analyse(values)
        self._gather()

    def candidate(self, columns: Array | Candidate) -> Candidate:
        if isinstance(columns, Candidate):
            return columns
        return Candidate(columns, inner(columns, columns), self.basis.analyse(columns))

    def add(self, columns: Array | Candidate, level: float, least_level: float = 1e-200, real: bool = False) -> Block:
        """Only the combinations of the columns that matter against the noise are kept."""
        new = self.candidate(columns)
        strengths, vectors = eigen(new.gram)
        seen = vectors[:, strengths * level >= min(1e-4 * self.noise, strengths[-1] * level / 2)]
        self.blocks.append(Block(times(new.columns, seen), level, times(new.in_basis, seen), seen, least_level, real))
        self._gather()
        return self.blocks[-1]

    def renew(self, block: Block, columns: Array) -> None:
        """For columns that follow the solution. They count from the next `take`."""
        block.columns = times(columns, block.mixing)
        block.in_basis = self.basis.analyse(block.columns)
        self._grams = {pair: gram for pair, gram in self._grams.items() if block not in pair}

    def remove(self, *blocks: Block) -> None:
        self.blocks = [block for block in self.blocks if block not in blocks]
        self._gather()

    @contextmanager
    def holding(self, blocks: list[Block]) -> Iterator[None]:
        """Meanwhile their signals stay as they are."""
        values, self.blocks = self.values, [block for block in self.blocks if block not in blocks]
        self.take(values - sum(block.signal for block in blocks))
        yield
        self.blocks += blocks
        self.take(values)

    def refit(self, rounds: int = 4) -> None:
        """MacKay's updates of the noise and of every term's level."""
        for _ in range(rounds):
            before = np.array([self.noise, self.aut_level, *(block.level for block in self.blocks)])
            for block in self.blocks:
                learnt = float(energy(block.amplitudes)) / max(self.settled(block), 1e-6)
                block.level = min(max(learnt, block.least_level), block.most_level)
            if len(self._strengths):
                self.aut_level = max(float(energy(self._solution) / self._shrink.sum()), 1e-200)
            self.noise = max(float(energy(self.residual)) / self.spare, QUIETEST * self.power)
            self._solve()
            if np.allclose([self.noise, self.aut_level, *(block.level for block in self.blocks)], before, 0.03, 0):
                break

    def damp(self, inflations: dict[Block, float]) -> None:
        """Solve as if the noise that each block sees were so many times larger."""
        for block, inflation in inflations.items():
            block.damping = max(inflation, 1.0)
        self._solve()

    def trial(self, tried: Array | Candidate) -> Trial:
        new = self.candidate(tried)
        columns, in_basis, residual = new.columns, new.in_basis, self._free_residual
        gram = new.gram - inner(in_basis, self._held[:, None] * in_basis)
        cross = self._cross(columns, in_basis)
        left = max(float(np.vdot(self.values, residual).real), 1e-3 * QUIETEST * self.power * len(self.values))
        return Trial(gram - inner(cross, times(self._inverse, cross)), inner(columns, residual), left, len(self.values))

    def respond(self, columns: Array) -> Response:
        in_basis = self.basis.analyse(columns)
        free = times(self._inverse, self._cross(columns, in_basis))
        amplitudes = made_real(free, self._inverse, self._real)
        kept = self._shrink[:, None] * (in_basis - times(self._in_basis, amplitudes))
        residual = columns - times(self._columns, amplitudes) - self.basis.synthesise(kept)
        return Response(self.basis, kept / np.sqrt(self._strengths)[:, None], amplitudes, residual)

    def modes_for(self, columns: Array) -> Array:
        """What the AUT alone would make of them."""
        return self.basis.vectors @ ((self._shrink / np.sqrt(self._strengths))[:, None] * self.basis.analyse(columns))

    def explained(self, block: Block, amplitudes: Array | None = None) -> Array:
        """The energy that only this block accounts for: of the samples, or in each column of a `Response`."""
        part = self._parts[self.blocks.index(block)]
        own = block.amplitudes[:, None] if amplitudes is None else amplitudes[part]
        others = self._real[(self._real < part.start) | (self._real >= part.stop)]
        both, size = np.r_[np.arange(part.start, part.stop), others], part.stop - part.start
        precision = np.linalg.inv(self._inverse[np.ix_(both, both)])
        # The other real unknowns are free along the real line only.
        cross = precision[size:, :size] @ own
        lost = np.sum(cross.real * np.linalg.solve(precision[size:, size:].real, cross.real), axis=0)
        return np.sum(own.conj() * (precision[:size, :size] @ own), axis=0).real - lost

    def owed_to(self, block: Block) -> Array:
        """The part of the terms' signal that would go with this block, since no other could stand in for it."""
        part = self._parts[self.blocks.index(block)]
        pull = np.linalg.solve(self._inverse[part, part], block.amplitudes)
        return times(self._columns, self._inverse[:, part] @ pull)

    def distinct(self, block: Block) -> float:
        """The energy that only this block would account for, if each of its unknowns were one."""
        return float(self.explained(block, np.ones((len(self._inverse), 1)))[0])

    def settled(self, block: Block) -> float:
        """How many of its unknowns the data determines."""
        part = self._parts[self.blocks.index(block)]
        return float(np.sum(1 - self.noise * self._inverse.diagonal()[part].real * block.damping / block.level))

    def sizes_in(self, block: Block, response: Response) -> Array:
        return block.mixing @ response.amplitudes[self._parts[self.blocks.index(block)]]

    def unseen_modes(self, rng: np.random.Generator, count: int, as_loud: bool = False) -> Array:
        """What the fit would miss of random antennas like this one, noise apart, or of such as are no louder."""
        loudest = float(energy(self.values) / self._strengths.sum()) if as_loud else np.inf
        modes = white(rng, self.basis.vectors.shape[0], count) * np.sqrt(min(self.aut_level, loudest))
        weights = np.sqrt(self._strengths)[:, None] * (self.basis.vectors.T @ modes.conj()).conj()
        return modes - self.respond(self.basis.synthesise(weights)).modes

    def unexplained_by_aut(self, values: Array) -> float:
        strong = self.basis.analyse(values)[self._strengths > 1e-4 * self._strengths.max()]
        return max(float(energy(values) - energy(strong)), 1e-3 * self.power * len(values))

    @cached_property
    def residual(self) -> Array:
        """It costs a pass through the whole basis, and most solutions are replaced before it is asked for."""
        return self._left_by(self._amplitudes, self._shrink)

    @cached_property
    def _free_residual(self) -> Array:
        return self._left_by(self._free_amplitudes, self._held)

    @property
    def evidence(self) -> float:
        """The log probability of the samples under the AUT alone, up to a constant."""
        misfit = float(np.vdot(self.values, self.residual).real) / self.noise
        return float(np.log1p(-self._shrink * (1 - 1e-15)).sum() - len(self.values) * np.log(self.noise) - misfit)

    @property
    def spare(self) -> float:
        return max(len(self.values) - self.determined, FEWEST_SPARE * len(self.values))

    @property
    def solution(self) -> Array:
        return self.basis.vectors @ self._solution

    @property
    def firm_solution(self) -> Array:
        """Without the modes near the noise, which would make columns that follow the AUT resemble the residual."""
        return self.basis.vectors @ (self._solution * self._shrink**FIRMNESS)

    @property
    def unsure(self) -> Array:
        """What the samples hold beside the firm solution and the terms."""
        return self.residual + self.basis.synthesise(
            np.sqrt(self._strengths) * self._solution * (1 - self._shrink**FIRMNESS)
        )

    @property
    def direct(self) -> Array:
        return self.basis.synthesise(np.sqrt(self._strengths) * self._solution)

    def _cross(self, columns: Array, in_basis: Array) -> Array:
        return inner(self._columns, columns) - inner(self._in_basis, (self._held * in_basis.T).T)

    def _product(self, one: Block, other: Block) -> Array:
        return self._grams[one, other] if (one, other) in self._grams else inner(one.columns, other.columns)

    def _gather(self) -> None:
        none = np.zeros((len(self.values), 0), complex)
        self._columns = np.asfortranarray(np.hstack([none, *(block.columns for block in self.blocks)]))
        self._in_basis = np.hstack([np.zeros((len(self._strengths), 0), complex), *(b.in_basis for b in self.blocks)])
        self._projection = inner(self._columns, self.values)
        self._grams = {(a, b): self._product(a, b) for i, a in enumerate(self.blocks) for b in self.blocks[i:]}
        rows = [
            [self._grams[a, b] if (a, b) in self._grams else self._grams[b, a].conj().T for b in self.blocks]
            for a in self.blocks
        ]
        self._gram = np.block(rows) if rows else np.zeros((0, 0), complex)
        self._own_gram: Array | None = None
        widths = [block.columns.shape[1] for block in self.blocks]
        self._parts = [slice(a, b) for a, b in pairwise(np.cumsum([0, *widths]))]
        self._real = np.flatnonzero(np.repeat([block.is_real for block in self.blocks], np.array(widths, int)))
        self._solve()

    def _solve(self) -> None:
        if not 1 / SAME_RIDGE < self.noise / self.aut_level / self._ridge < SAME_RIDGE:
            self._ridge, self._own_gram = self.noise / self.aut_level, None
        self._shrink = self._strengths / (self._strengths + self._ridge)
        root = np.sqrt(np.concatenate([[], *(np.full(b.columns.shape[1], b.level / b.damping) for b in self.blocks)]))
        self._held = 1 - (1 - self._shrink) ** 2
        shrunk, scale = self._held[:, None] * self._in_basis, np.outer(root, root)
        gram = self._own_gram = self._gram - inner(self._in_basis, shrunk) if self._own_gram is None else self._own_gram
        self._inverse = inverse(gram * scale + self.noise * np.eye(len(root))) * scale
        self.determined = float(self._shrink.sum() + np.sum(self._inverse * gram.T).real)

        free = times(self._inverse, self._projection - inner(shrunk, self._values_in_basis))
        amplitudes = made_real(free, self._inverse, self._real)
        for block, part in zip(self.blocks, self._parts, strict=True):
            block.amplitudes = amplitudes[part]
        self._solution = self._left_to_aut(amplitudes) * self._shrink / np.sqrt(self._strengths)
        self._amplitudes, self._free_amplitudes = amplitudes, free
        for stale in ("residual", "_free_residual"):
            vars(self).pop(stale, None)

    def _left_to_aut(self, amplitudes: Array) -> Array:
        return self._values_in_basis - times(self._in_basis, amplitudes)

    def _left_by(self, amplitudes: Array, shrink: Array) -> Array:
        direct = self.basis.synthesise(shrink * self._left_to_aut(amplitudes))
        return self.values - times(self._columns, amplitudes) - direct
