"""Sets of point dipoles and the exact coupling between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .coupling import summed_reactions

Array = NDArray[Any]
LIGHT_SPEED = 299_792_458.0
_UNFED = np.empty((2, 0, 0))


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Transmitting dipoles. In the far field each gives r·E = electric⊥ − r̂ × magnetic, at any frequency.

    `lag` is the length of free space, in metres, by which each dipole's feed is delayed. An antenna that rings
    has a `feed`, which gives a further factor on each dipole, shaped (frequencies, dipoles).
    """

    position: Array
    electric: Array
    magnetic: Array
    lag: Array
    feed: Callable[[Array], Array] | None = None

    @classmethod
    def of(cls, position: Any, electric: Any = 0, magnetic: Any = 0, lag: Any = 0) -> Dipoles:
        position = np.array(position, float, ndmin=2)
        zero = np.zeros(position.shape, complex)
        return cls(position, zero + electric, zero + magnetic, np.zeros(len(position)) + lag)

    @classmethod
    def joined(cls, parts: Sequence[Dipoles]) -> Dipoles:
        fields = ("position", "electric", "magnetic", "lag")
        whole = cls.of(*(np.concatenate([getattr(part, name) for part in parts]) for name in fields))
        if not any(part.feed for part in parts):
            return whole
        return replace(whole, feed=lambda freq_hz: np.hstack([part.factors(freq_hz) for part in parts]))

    def __len__(self) -> int:
        return len(self.position)

    def moved(self, transform: Array, gain: complex = 1) -> Dipoles:
        """After a 4 × 4 motion, which may mirror: magnetic moments are axial vectors."""
        rotation = transform[:3, :3].T
        handedness = round(np.linalg.det(rotation))
        return Dipoles(
            self.position @ rotation + transform[:3, 3],
            self.electric @ rotation * gain,
            self.magnetic @ rotation * (gain * handedness),
            self.lag,
            self.feed,
        )

    def copies(self, transforms: Array, gains: Array | None = None) -> Dipoles:
        """One copy for each of a stack of motions, without the feed. `gains` are given where a motion may mirror."""
        rotation = transforms[:, :3, :3].transpose(0, 2, 1)
        position = self.position @ rotation + transforms[:, None, :3, 3]
        electric, magnetic = self.electric @ rotation, self.magnetic @ rotation
        if gains is not None:
            electric *= gains[:, None, None]
            magnetic *= (gains * np.linalg.det(rotation).round())[:, None, None]
        lag = self.lag[None].repeat(len(transforms), axis=0).ravel()
        return Dipoles(position.reshape(-1, 3), electric.reshape(-1, 3), magnetic.reshape(-1, 3), lag)

    def factors(self, freq_hz: Array) -> Array:
        return self.feed(freq_hz) if self.feed else np.ones((len(freq_hz), len(self)), complex)

    def far_field(self, freq_hz: float, directions: Array) -> Array:
        """r·E·exp(+jkr) as vectors, with phase referred to the origin."""
        k = 2 * np.pi * freq_hz / LIGHT_SPEED
        out, factors = np.empty(directions.shape, complex), self.factors(np.array([freq_hz]))
        for start in range(0, len(directions), 2048):
            outward = directions[start : start + 2048]
            phase = np.exp(1j * k * (outward @ self.position.T - self.lag)) * factors
            electric = phase @ self.electric
            radial = np.sum(electric * outward, axis=1, keepdims=True) * outward
            out[start : start + 2048] = electric - radial - np.cross(outward, phase @ self.magnetic)
        return out


def reactions(sources: Dipoles, receivers: Dipoles, freq_hz: Array) -> Array:
    """electric·E − magnetic·ηH of the sources' field at each receiver, shaped (receivers, frequencies)."""
    freq_hz = np.asarray(freq_hz, float)
    factors = sources.feed(freq_hz) if sources.feed else None
    out = summed_reactions(
        sources.position, sources.electric, sources.magnetic, sources.lag,
        _UNFED if factors is None else np.array([factors.real, factors.imag], order="C"),
        receivers.position, receivers.electric, receivers.magnetic, receivers.lag,
        2 * np.pi * freq_hz / LIGHT_SPEED,
    )  # fmt: skip
    return out * receivers.feed(freq_hz).T if receivers.feed else out
