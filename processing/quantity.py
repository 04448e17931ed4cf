"""What the values of samples stand for, where that is more than what one linear probe received."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .arrays import Array, length
from .sampling import SPEED_OF_LIGHT

if TYPE_CHECKING:  # planning reads a setup, and must not load SciPy
    from .poses import Poses

FAR_M = 1e6  # where the probe is put for a table of angles that has no distance
DIPOLE_DBI = 2.15  # to which dBd and ERP are referred
Unit = Literal["gain", "eirp"]


@dataclass(frozen=True)
class Quantity:
    """With a `unit`, the square of the pattern is a gain, or an EIRP in milliwatts.

    Levels may be the `total` of both polarisations, or one `circular` hand, whatever the probe's polarisation.
    """

    unit: Unit | None = None
    reads: Literal["linear", "total", "circular"] = "linear"


def is_far(poses: "Poses") -> bool:
    return bool(len(poses) and np.all(np.abs(length(poses.position) / FAR_M - 1) < 1e-6))


def to_far(freq_hz: Array | float) -> Array:
    """What turns a pattern into the field at FAR_M. Levels are left as they were given."""
    return np.exp(-2j * np.pi * freq_hz * FAR_M / SPEED_OF_LIGHT) / FAR_M
