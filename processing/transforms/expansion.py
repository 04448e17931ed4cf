"""Spherical modes placed in the AUT frame: the unknowns of the linear model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from ..waves.coupling import coupling
from ..waves.modes import Modes, expected_amplitude
from ..waves.near_field import electric_field


@dataclass(frozen=True, eq=False)
class Expansion:
    """Unknown j stands for `scale[j]` times mode j, about `origin` and along the axes of `frame`."""

    k: float
    modes: Modes
    scale: Array
    origin: Array
    frame: Array
    standing: bool = False

    @classmethod
    def of_sphere(cls, k: float, radius: float, modes: Modes, origin: Array, frame: Array) -> Expansion:
        return cls(k, modes, expected_amplitude(modes.n, k * radius), origin, frame)

    @property
    def key(self) -> bytes:
        """Equal for expansions whose unknowns mean the same."""
        parts = (self.modes.m, self.modes.n, self.scale, self.origin, self.frame)
        return b"".join(part.tobytes() for part in parts)

    def rows(self, poses: Poses, probe: ProbeDipoles) -> Array:
        """What the probe reads of each unknown, at poses in the AUT frame."""
        return coupling(self.modes, self.k, poses.seen_from(self.origin, self.frame), probe, self.standing, self.scale)

    def far_field(self, solution: Array, directions: Array) -> Array:
        is_turned = not np.array_equal(self.frame, np.eye(3))
        vectors = self.modes.far_field(solution * self.scale, directions @ self.frame if is_turned else directions)
        if self.origin.any():
            vectors *= np.exp(1j * self.k * (directions @ self.origin))[:, None]
        return vectors @ self.frame.T if is_turned else vectors

    def near_field(self, solution: Array, points: Array) -> Array:
        return (
            electric_field(self.modes, solution * self.scale, self.k, (points - self.origin) @ self.frame)
            @ self.frame.T
        )
