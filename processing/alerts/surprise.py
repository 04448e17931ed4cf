"""How far new samples depart from what the earlier ones and the AUT's size allow: a Kalman filter's innovations."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..readings import Readings
from ..sampling import wavenumber
from ..setup import Setup
from ..transforms.expansion import Expansion
from ..waves.modes import Modes
from .still_rooms import ROOMS, StillRooms

HIGHEST_ORDER = 32
ASSUMED_NOISE = 1e-6  # of the AUT's mean power
PREDICTABLE = 6  # variance, in units of that noise


@dataclass(frozen=True, eq=False)
class Innovation:
    """Only those combinations of the samples that could be predicted, each scaled to the variance of one sample.

    `cubic` is the same for y·|y|², the shape that compression takes. `exposure` is the share of an unchanging
    room's power that would come as a surprise here.
    """

    surprise: Array
    cubic: Array
    exposure: float
    _cross: Array
    _whitened: Array


class Predictor:
    def __init__(self, expansion: Expansion, setup: Setup, freq_hz: float) -> None:
        self._expansion, self._setup, self._probe = expansion, setup, setup.probe.dipoles(freq_hz)
        self._covariance = np.eye(len(expansion.modes), dtype=complex)
        self._solution = np.zeros((len(expansion.modes), 2 + ROOMS), complex)
        self._rooms = StillRooms(expansion.k, setup.aut_radius or 0, setup.aut_center)
        self._noise = 0.0

    @classmethod
    def of(cls, setup: Setup, freq_hz: float) -> "Predictor | None":
        """None if the AUT's size is unknown or too large, or if the room is known to be part of the measurement."""
        if setup.aut_radius is None or setup.zone or setup.plates:
            return None
        k = wavenumber(freq_hz)
        order = math.ceil(k * setup.aut_radius + 4 * (k * setup.aut_radius) ** (1 / 3))
        if order > HIGHEST_ORDER:
            return None
        center = np.array(setup.aut_center)
        return cls(Expansion.of_sphere(k, setup.aut_radius, Modes.up_to(order), center, np.eye(3)), setup, freq_hz)

    def compare(self, readings: Readings) -> Innovation:
        readings = readings[length(readings.poses.position - self._expansion.origin) > (self._setup.aut_radius or 0)]
        if not len(readings):
            return Innovation(np.zeros(0), np.zeros(0), 0.0, self._solution[:, :0], self._solution[:0])
        rows, values = self._expansion.rows(readings.poses, self._probe), readings.values
        self._noise = self._noise or ASSUMED_NOISE * float(np.mean(np.sum(np.abs(rows) ** 2, axis=1)))
        cross = self._covariance @ rows.conj().T
        variance, vectors = np.linalg.eigh(rows @ cross)
        variance = np.maximum(variance, 0) + self._noise
        whiten = vectors / np.sqrt(variance)
        columns = np.column_stack([values, values * np.abs(values) ** 2, self._rooms.read(readings)])
        whitened = whiten.conj().T @ (columns - rows @ self._solution)
        checks = whitened[variance < PREDICTABLE * self._noise] * math.sqrt(self._noise)
        exposure = float(np.sum(np.abs(checks[:, 2:]) ** 2)) / max(ROOMS * len(checks), 1)
        return Innovation(checks[:, 0], checks[:, 1], exposure, cross @ whiten, whitened)

    def learn(self, innovation: Innovation) -> None:
        self._solution += innovation._cross @ innovation._whitened
        self._covariance -= innovation._cross @ innovation._cross.conj().T
