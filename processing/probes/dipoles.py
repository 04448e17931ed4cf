"""The common form of every probe: weighted readings of E and ηH at a few points."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, length


@dataclass(frozen=True, eq=False)
class ProbeDipoles:
    """The probe reads Σ electric·E + magnetic·ηH at `position`. All are (n, 3), in the probe's frame."""

    position: Array
    electric: Array
    magnetic: Array
    warnings: tuple[str, ...] = ()

    @property
    def radius(self) -> float:
        return float(length(self.position).max())

    @property
    def has_boresight(self) -> bool:
        """False for a plain dipole, whose `look` means nothing."""
        return bool(self.radius > 0 or self.magnetic.any() or self.electric[:, 1:].any())

    def reception(self, k: float, travel: Array, rotation: Array) -> Array:
        """R such that a plane wave E0·exp(−jk travel·r) reads R·E0, for a probe turned by `rotation`."""
        from .reception import reception  # scan files name probes, and must be read without numba

        shape = np.broadcast_shapes(travel.shape[:-1], rotation.shape[:-2])
        travel = np.broadcast_to(travel, (*shape, 3)).reshape(-1, 3)
        rotation = np.broadcast_to(rotation, (*shape, 3, 3)).reshape(-1, 3, 3)
        weights = np.hstack([self.electric, self.magnetic]).astype(complex)
        return reception(k * self.position, weights, travel, rotation).reshape(*shape, 3)


class Probe(Protocol):
    def dipoles(self, freq_hz: float) -> ProbeDipoles: ...
