"""One frequency of the band. Its own unknowns are integrated out, which leaves what it says of the shared ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ...arrays import Array, length
from ...fitting.algebra import energy, hermitian_inverse, inner, times
from ...fitting.joint import FEWEST_SPARE
from ...fitting.scene import Scene
from ...rig.explanations import triple_passes
from ..bilinear import Bilinear
from ..faults import Disturbance
from ..layout import Layout
from ..limits import lean_order

QUIETEST = 1e-6  # share of the samples' power, near which the truncated modes would be fitted
LEAKAGE, REFLECTIONS = 0.1, 0.01  # the largest that are likely, against the RMS sample and the strongest one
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


class Tone(Bilinear):
    """Its own unknowns are the AUT, the diffuse part of the room, leakage, and reflections between probe and AUT.

    The room is counted in units of `direct_wave`, the size and phase with which the direct path arrives.
    """

    def __init__(self, scene: Scene, layout: Layout) -> None:
        super().__init__(scene, layout, lean_order)
        size = np.sqrt(energy(self.direct[:, self.zone.n == 1].T).mean() * 4 * np.pi / 3)
        self.direct_wave = complex(size * np.exp(-1j * scene.k * length(self.probes.position).mean()))
        self.noise, self.determined, self.leaked = 0.0, 0.0, np.zeros(len(self.values), complex)

    @property
    def modes(self) -> Array:
        return self.solution * self.expansion.scale

    def begin(self, faults: Sequence[Disturbance]) -> None:
        self._aut_size = self.fit_aut(faults)

    def measure(self, faults: Sequence[Disturbance]) -> None:
        """Linearise, and take what is left for noise."""
        self.linearise(faults)
        spare = max(len(self.values) - self.determined, FEWEST_SPARE * len(self.values))
        self.noise = max(float(energy(self.residual - self.leaked)) / spare, QUIETEST * self.power)

    def weigh(self, faults: Sequence[Disturbance], noise: float, diffuse: float, patterns: Array | None) -> Say:
        """`diffuse` is that field's power, and `patterns` the covariance of the AUT's modes at unit power."""
        self._root, self._diffuse = self._aut_root(patterns), diffuse * abs(self.direct_wave) ** 2 / (8 * np.pi)
        self._leaks = np.column_stack(
            [np.full(len(self.values), LEAKAGE * np.sqrt(self.power)), REFLECTIONS * triple_passes(self.signal)]
        )
        of_faults = np.hstack([np.zeros((len(self.values), 0)), *(self.columns(one) for one in faults)])
        known = times(of_faults, np.concatenate([[], *(one.sizes for one in faults)]))
        values = self.residual + times(self.of_aut, self.solution) + self.signal_of(self.room) + known
        gram = self._gram(np.column_stack([of_faults, values, self._leaks, times(self.of_aut, self._root)])) / noise

        fields, shared = self.room.size, self.room.size + of_faults.shape[1]
        own = np.r_[:fields, shared + 1 : len(gram)]
        scale = np.where(own < fields, np.sqrt(self._diffuse), 1)
        rows = gram[own] * scale[:, None]
        root = cholesky(rows[:, own] * scale + np.eye(len(own)), lower=True, check_finite=False)
        taken = solve_triangular(root, rows[:, : shared + 1], lower=True, check_finite=False)
        left = gram[: shared + 1, : shared + 1] - inner(taken, taken)
        # The last unknowns of a triangle stand alone.
        self._spread = solve_triangular(root[fields:, fields:], np.eye(len(own) - fields), lower=True).conj().T
        self._tie = times(self._spread, taken[fields:])
        self.say = Say(np.asfortranarray(left[:shared, :shared]), left[:shared, shared])
        self.determined = self.seen_of_the_room + len(self._spread) - float(energy(self._spread.ravel()))
        return self.say

    @property
    def seen_of_the_room(self) -> float:
        """How many of the diffuse field's unknowns the samples determine."""
        return self._diffuse * float(self.say.precision.diagonal()[: self.room.size].real.sum())

    def follow(self, shared: Array) -> float:
        """Take the most likely own unknowns. Gives the energy of the diffuse field, in units of its prior."""
        diffuse = self._diffuse * self.say.at(shared)[: self.room.size]
        own = self._tie[:, -1] - times(self._tie[:, :-1], shared)
        self.room = (shared[: self.room.size] + diffuse).reshape(self.room.shape)
        self._leak_sizes, whitened = np.split(own, [self._leaks.shape[1]])
        self.leaked, self.solution = times(self._leaks, self._leak_sizes), times(self._root, whitened)
        return float(energy(diffuse)) / self._diffuse

    def change_for(self, shared: Array) -> Array:
        """Of the solution, for each column of changes to the shared unknowns."""
        return -times(self._root, times(self._tie[self._leaks.shape[1] :, :-1], shared))

    @property
    def doubt(self) -> Array:
        """A square root of the solution's covariance, given the shared unknowns."""
        return times(self._root, self._spread[self._leaks.shape[1] :])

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

    def _gram(self, others: Array) -> Array:
        """Of the states' fields and then the `others`. Each sample reads only one of the fields."""
        size, fields = len(self.zone), self.room.size
        gram = np.zeros((fields + others.shape[1],) * 2, complex)
        for state, (rows, of_field) in enumerate(zip(self.rows, self.of_field, strict=True)):
            columns, own = (
                np.asfortranarray(np.hstack([of_field, others[rows]])),
                slice(state * size, (state + 1) * size),
            )
            part = inner(columns, columns)
            gram[own, own], gram[own, fields:], gram[fields:, own] = (
                part[:size, :size],
                part[:size, size:],
                part[size:, :size],
            )
            gram[fields:, fields:] += part[size:, size:]
        return gram
