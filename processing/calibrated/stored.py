"""What is prepared once and kept in a file."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..poses import Poses
from ..probes.ideal import DipoleProbe
from ..samples import frequency_index
from ..sampling import wavenumber
from ..waves.coupling import coupling
from ..waves.modes import Modes


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneCalibration:
    """The field that each probe state sets up within `radius` of the room's origin.

    A state is a channel at one pose. `fields` is shaped (frequency, state, mode), for all modes up to `order`.
    `field_errors`, shaped (frequency, state, draw, mode), are random errors that the calibration leaves possible.
    `axes_errors`, shaped (frequency, 2), are the gap and the skew between the rig's axes, of which θ is the `hinge`.
    """

    freq_hz: Array
    radius: float
    order: int
    channel: Array
    probe: Poses
    fields: Array
    residual_db: float
    warnings: tuple[str, ...] = ()
    field_errors: Array | None = None  # files of version 1 have none
    hinge: Array | None = None  # files before version 3 have neither of these, and nor has a rig of another kind
    axes_errors: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class SynthesisFilter:
    """Sample i adds value · `gains[frequency, :, ring[i]]` · exp(−jm·`phi[i]`) to the modes.

    It serves any antenna within `radius` of the AUT frame's origin; if `is_disc`, only one flat in z = 0.
    """

    freq_hz: Array
    radius: float
    is_disc: bool
    order: int
    max_m: int
    poses: Poses
    ring: Array
    phi: Array
    gains: Array

    @property
    def modes(self) -> Modes:
        return Modes.up_to(self.order, self.max_m)

    def weights(self, freq_hz: float, direction: Array, polarisation: Array) -> Array:
        """For each pose, its share of the far field's component along `polarisation`, in `direction`."""
        modes, gains = self.modes, self.gains[frequency_index(self.freq_hz, freq_hz)]
        far = Poses.of_probe(np.array(direction, float)[None] * 1e9, polarisation)
        k = wavenumber(freq_hz)
        distance = float(length(far.position)[0])
        reading = coupling(modes, k, far, DipoleProbe().dipoles(freq_hz))[0] * distance * np.exp(1j * (k * distance))
        by_m = np.add.reduceat(reading[:, None] * gains, modes.bounds[:-1:2])
        return np.sum(by_m[:, self.ring] * np.exp(-1j * np.outer(modes.m_values, self.phi)), axis=0)
