"""One frequency of the band. Its own unknowns are integrated out, which leaves what it says of the shared ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cholesky, lapack, solve_triangular

from ...arrays import Array, length
from ...fitting.algebra import energy, from_upper, hermitian_inverse, inner, times
from ...fitting.joint import FEWEST_SPARE
from ...fitting.scene import Scene
from ...rig.explanations import triple_passes
from ..bilinear import Bilinear
from ..faults import Disturbance
from ..layout import Layout
from ..limits import lean_order

QUIETEST = 1e-6  # share of the samples' power, near which the truncated modes would be fitted
LEAKAGE, REFLECTIONS = 0.1, 0.01  # the largest that are likely, against the RMS sample and the strongest one
LEAKS = 3  # unknowns: the leakage, and two of the reflections
UNFORESEEN = 1e-5  # share of the AUT's power in patterns that the band has not shown


@dataclass(frozen=True, eq=False)
class Say:
    """The log evidence is quadratic in the shared unknowns: the rays' field for each state, and then the faults."""

    precision: Array
    pull: Array

    def at(self, shared: Array) -> Array:
        """Its slope."""
        return self.pull - times(self.precision, shared)

    def blind_to(self, direction: Array) -> "Say":
        along = times(self.precision, direction)
        weight = along / np.vdot(direction, along).real
        precision = self.precision - np.outer(weight, along.conj())
        return Say(precision, self.pull - weight * np.vdot(direction, self.pull))


class Standing(NamedTuple):
    """Where a tone's own unknowns stand. It holds nothing of single samples, so it also serves for more of them."""

    solution: Array
    room: Array
    leak_sizes: Array
    aut_size: float
    determined: float


class Tone(Bilinear):
    """Its own unknowns are the AUT, the diffuse part of the room, leakage, and reflections between probe and AUT.

    The room is counted in units of `direct_wave`, the size and phase with which the direct path arrives.
    """

    def __init__(self, scene: Scene, layout: Layout) -> None:
        super().__init__(scene, layout, lean_order)
        size = np.sqrt(energy(self.direct[:, self.zone.n == 1].T).mean() * 4 * np.pi / 3)
        self.direct_wave = complex(size * np.exp(-1j * scene.k * length(self.probes.position).mean()))
        self.noise, self.determined, self._leak_sizes = 0.0, 0.0, np.zeros(LEAKS, complex)

    @property
    def modes(self) -> Array:
        return self.solution * self.expansion.scale

    def begin(self, faults: Sequence[Disturbance]) -> None:
        self._aut_size = self.fit_aut(faults)

    @property
    def standing(self) -> Standing:
        return Standing(self.solution, self.room, self._leak_sizes, self._aut_size, self.determined)

    def resume(self, standing: Standing) -> None:
        self.solution, self.room, self._leak_sizes, self._aut_size, self.determined = standing

    def measure(self, faults: Sequence[Disturbance]) -> None:
        """Linearise, and take what is left for noise."""
        self.linearise(faults)
        spare = max(len(self.values) - self.determined, FEWEST_SPARE * len(self.values))
        left = self.residual - times(self._leaks(), self._leak_sizes)
        self.noise = max(float(energy(left)) / spare, QUIETEST * self.power)

    def weigh(
        self,
        faults: Sequence[Disturbance],
        noise: float,
        diffuse: float,
        patterns: Array | None,
        changes: Array | None = None,
    ) -> None:
        """`diffuse` is that field's power, and `patterns` the covariance of the AUT's modes at unit power.

        The sizes of the `changes` to the solution are further shared unknowns.
        """
        self._changes = np.zeros((len(self.solution), 0), complex) if changes is None else changes
        self._root, self._diffuse = self._aut_root(patterns), diffuse * abs(self.direct_wave) ** 2 / (8 * np.pi)
        of_faults = np.hstack([np.zeros((len(self.values), 0)), *(self.columns(one) for one in faults)])
        known = times(of_faults, np.concatenate([[], *(one.sizes for one in faults)]))
        values = self.residual + times(self.of_aut, self.solution) + self.signal_of(self.room) + known
        of_aut = self.of_aut * self._aut_size if patterns is None else self._times_root(self.of_aut)
        shared = np.hstack([of_faults, self.of_aut @ self._changes])
        gram = self._gram(np.vstack([shared.T, values, self._leaks().T, of_aut.T]).T, noise)

        own = self.room.size + shared.shape[1] + 1
        root = cholesky(gram[own:, own:] + np.eye(len(gram) - own), lower=True, check_finite=False)
        self._given_own, self._taken = np.asfortranarray(gram[:own, :own]), _divided(root, gram[own:, :own])
        self._spread = lapack.ztrtri(root, lower=True)[0].conj().T
        self.determined = self.seen_of_the_room + len(self._spread) - float(energy(self._spread.ravel()))

    def say(self) -> Say:
        left = self._given_own - inner(self._taken, self._taken)
        return Say(np.asfortranarray(left[:-1, :-1]), left[:-1, -1])

    @property
    def seen_of_the_room(self) -> float:
        """How many of the diffuse field's unknowns the samples determine."""
        precisions = self._given_own.diagonal().real - energy(self._taken)
        return self._diffuse * float(precisions[: self.room.size].sum())

    def follow(self, shared: Array) -> float:
        """Take the most likely own unknowns. Gives the energy of the diffuse field, in units of its prior."""
        unexplained = np.r_[-shared, 1]
        taken = times(self._taken, unexplained)
        diffuse = self._diffuse * (times(self._given_own, unexplained) - inner(self._taken, taken))[: self.room.size]
        self.room = (shared[: self.room.size] + diffuse).reshape(self.room.shape)
        self._leak_sizes, whitened = np.split(times(self._spread, taken), [LEAKS])
        self.solution = times(self._root, whitened) + self._changes @ shared[len(shared) - self._changes.shape[1] :]
        return float(energy(diffuse)) / self._diffuse

    def change_for(self, shared: Array) -> Array:
        """Of the solution, for each column of changes to the shared unknowns."""
        return -times(self._root, times(self._spread[LEAKS:], times(self._taken[:, :-1], shared)))

    @property
    def doubt(self) -> Array:
        """A square root of the solution's covariance, given the shared unknowns."""
        return times(self._root, self._spread[LEAKS:])

    def moved_from(self, modes: Array) -> float:
        """The squared distance over the solution's variance, a common factor apart."""
        now = self.modes / np.linalg.norm(self.modes)
        columns = np.column_stack([modes, self.doubt * self.expansion.scale[:, None]])
        across = energy(columns - np.outer(now, now.conj() @ columns))
        return float(across[0] / across[1:].sum())

    def covariance_in_a_known_room(self, noise: float) -> Array:
        gram = inner(self.of_aut, self.of_aut) / noise
        return hermitian_inverse(gram + np.eye(len(gram)) / self._aut_size**2)

    @property
    def leak(self) -> tuple[Array, Array]:
        """Its size against the RMS sample, and the standard uncertainty of that."""
        return LEAKAGE * self._leak_sizes[:1], LEAKAGE * np.sqrt(energy(self._spread[:1].T))

    def _aut_root(self, patterns: Array | None) -> Array:
        scale, plain = self.expansion.scale, np.eye(len(self.solution), dtype=complex)
        if patterns is None:
            return self._aut_size * plain
        covariance = patterns / np.outer(scale, scale) + UNFORESEEN / energy(scale) * plain
        return cholesky(covariance * energy(self.modes), lower=True)

    def _times_root(self, rows: Array) -> Array:
        """The root is triangular, and the rows' transpose is in the BLAS's order."""
        return blas.ztrmm(1.0, self._root, rows.T, lower=True, trans_a=1).T

    def _leaks(self) -> Array:
        constant = np.full(len(self.values), LEAKAGE * np.sqrt(self.power))
        return np.column_stack([constant, REFLECTIONS * triple_passes(self.signal)])

    def _gram(self, others: Array, noise: float) -> Array:
        """Of the states' fields and then the `others`, with the diffuse field integrated out.

        Each sample reads only one of the fields, so that is done state by state.
        """
        size, fields, diffuse = len(self.zone), self.room.size, self._diffuse
        gram = np.zeros((fields + others.shape[1],) * 2, complex, order="F")
        upper, others = np.zeros((others.shape[1],) * 2, complex, order="F"), np.ascontiguousarray(others.T)
        for state, (rows, of_field) in enumerate(zip(self.rows, self.of_field, strict=True)):
            own, mine = slice(state * size, (state + 1) * size), others.take(rows, axis=1).T
            root = cholesky(np.eye(size) + diffuse / noise * inner(of_field, of_field), lower=True, check_finite=False)
            whitened = _divided(root, inner(of_field, mine) / noise)
            gram[own, own] = (np.eye(size) - from_upper(lapack.zpotri(root.conj().T)[0])) / diffuse
            gram[own, fields:] = solve_triangular(root, whitened, trans="C", lower=True, check_finite=False)
            gram[fields:, own] = gram[own, fields:].conj().T
            for weight, columns in ((1 / noise, mine), (-diffuse, whitened)):
                upper = blas.zherk(weight, columns, 1.0, upper, trans=2, overwrite_c=True)
        gram[fields:, fields:] = from_upper(upper)
        return gram


def _divided(root: Array, columns: Array) -> Array:
    return solve_triangular(root, columns, lower=True, check_finite=False)
