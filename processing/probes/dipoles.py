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

        shape = travel.shape[:-1]
        if shape != rotation.shape[:-2]:
            shape = np.broadcast_shapes(shape, rotation.shape[:-2])
            travel, rotation = np.broadcast_to(travel, (*shape, 3)), np.broadcast_to(rotation, (*shape, 3, 3))
        travel, rotation = np.array(travel, float, order="C"), np.array(rotation, float, order="C")  # one compiled form
        weights = np.concatenate([self.electric, self.magnetic], axis=1, dtype=complex)
        return reception(k * self.position, weights, travel.reshape(-1, 3), rotation.reshape(-1, 3, 3)).reshape(
            *shape, 3
        )


class Probe(Protocol):
    def dipoles(self, freq_hz: float) -> ProbeDipoles: ...
