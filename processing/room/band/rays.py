"""The room's strong paths: plane waves whose direction, delay and size are the same at every frequency."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...arrays import Array
from ...fitting.algebra import energy, inner, times
from ...waves.modes import SPINS, Modes, expected_amplitude
from ..carrier import mode_values
from .tone import Tone


@lru_cache(maxsize=32)
def parts_of(zone: Modes, states: int) -> list[tuple[Array, Array]]:
    """For each state and helicity: its places among the states' fields, and which of the zone's modes those are."""
    spins = [zone.spin == spin for spin in SPINS]
    return [(np.flatnonzero(own) + state * len(zone), own) for state in range(states) for own in spins]


@dataclass(frozen=True, eq=False)
class Rays:
    """They come from `directions`, `delays` after the direct path. A ray has a size in each of `parts_of` the zone.

    Each of those has the variance of the ray's `levels`. `top` is the zone at the highest frequency.
    """

    top: Modes
    directions: Array
    delays: Array
    levels: Array

    @classmethod
    def none(cls, top: Modes) -> "Rays":
        return cls(top, np.zeros((0, 3)), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.delays)

    def __getitem__(self, kept: Array) -> "Rays":
        return Rays(self.top, self.directions[kept], self.delays[kept], self.levels[kept])

    def __add__(self, other: "Rays") -> "Rays":
        names = ("directions", "delays", "levels")
        return Rays(self.top, *(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    def fields(self, tone: Tone, sizes: Array) -> Array:
        """The states' fields end to end, for each column of sizes. Those go by part, and then by ray."""
        fields, parts = np.zeros((tone.room.size, *sizes.shape[1:]), complex), 2 * len(tone.rows)
        for (places, waves), own in zip(self._waves(tone), np.split(sizes, parts), strict=True):
            fields[places] = times(waves, own)
        return fields

    def gathered(self, tone: Tone, columns: Array) -> Array:
        """The adjoint of `fields`."""
        return np.concatenate([inner(waves, columns[places]) for places, waves in self._waves(tone)])

    def powers(self, tones: Sequence[Tone], sizes: Array) -> Array:
        """Against the direct wave's. Neighbours that make up one echo interfere, and share out what they sum to."""
        states = len(tones[0].rows)
        by_part = sizes.reshape(2 * states, -1)
        alike = np.zeros((2 * states, len(self), len(self)), complex)
        for tone in tones:
            felt = np.tile(expected_amplitude(tone.zone.n, tone.scene.k * tone.reach), states)
            for part, (places, waves) in zip(alike, self._waves(tone), strict=True):
                weighted = waves * felt[places, None]
                part += inner(weighted, weighted) / energy(weighted).mean() / len(tones)
        alone, near = energy(by_part), np.mean(np.abs(alike) ** 2, axis=0)
        joint = np.einsum("pi,pij,pj->i", by_part.conj(), alike, by_part).real
        return alone * np.maximum(near @ joint, 0) / (near @ alone) / states

    def _waves(self, tone: Tone) -> Iterator[tuple[Array, Array]]:
        phases = tone.direct_wave * np.exp(-2j * np.pi * tone.scene.readings.freq_hz * self.delays)
        waves = self._values[self.top.n <= tone.zone.order] * phases
        return ((places, waves[own]) for places, own in parts_of(tone.zone, len(tone.rows)))

    @cached_property
    def _values(self) -> Array:
        return mode_values(self.top, self.directions).T if len(self) else np.zeros((len(self.top), 0), complex)
