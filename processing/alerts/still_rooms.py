"""Made-up rooms that never change. They show which samples could reveal a room that the earlier ones hid."""

import numpy as np

from ..arrays import Array, unit, white
from ..readings import Readings
from ..setup import Vector

ROOMS = 4
PATHS = 12  # in each, so that it is about equally loud in all poses
DIPOLES = 6


class StillRooms:
    """Each path is a plane wave that leaves a random antenna, and another that reaches the probe."""

    def __init__(self, k: float, radius: float, center: Vector) -> None:
        rng, self._k = np.random.default_rng(0), k
        # Smaller than the AUT, whose radius may be generous: a room must not seem easier to see than it is.
        self._places = center + radius / 2 * unit(rng.normal(size=(DIPOLES, 3)))
        self._moments = white(rng, DIPOLES, 3)
        self._leaving, self._arriving = unit(rng.normal(size=(2, ROOMS * PATHS, 3)))
        across = np.eye(3) - self._leaving[:, :, None] * self._leaving[:, None]
        self._transfer = white(rng, ROOMS * PATHS, 3, 3) @ across / np.sqrt(2 * DIPOLES * PATHS)

    def read(self, readings: Readings) -> Array:
        """Shaped (samples, rooms), with a mean power of about one."""
        aut, probe = readings.aut, readings.probe
        back = aut.rotation.transpose(0, 2, 1)
        phase = (aut.position[:, None] + self._places @ back) @ self._leaving.T
        sent = np.einsum("ndp,ndj->npj", np.exp(1j * self._k * phase), self._moments @ back)
        received = np.einsum("ni,pij,npj->np", probe.pol, self._transfer, sent)
        received *= np.exp(-1j * self._k * probe.position @ self._arriving.T)
        return received.reshape(len(readings), ROOMS, PATHS).sum(axis=2)
