"""From where the room's power comes: the prior of its field in the zone."""

import numpy as np

from ..arrays import Array, unit
from ..directions import spiral
from ..fitting.algebra import hermitian_inverse, inner, times
from ..waves.modes import Modes
from .carrier import mode_values

FLOOR = 0.03  # of the mean power; no direction of a furnished room is quite silent
BLUR = 0.7  # of the spacing of directions: enough to reach the next ones
BESIDE = 6  # radians over the zone's degree: the main lobe with which the zone sees a probe


class Sky:
    """Independent plane waves from `directions`, each with the same `power` in both helicities and all probe states.

    A wave from beside a probe cannot be told from a factor on the antenna, so its power cannot be learnt. It is
    held low, since what comes from there mostly has the probe's own polarisation, and then does no harm.
    """

    def __init__(self, zone: Modes, probes: Array) -> None:
        """`probes` are their positions."""
        self.directions = spiral(3 * (zone.order + 1) ** 2 // 2)  # half as many again as the zone resolves
        self._values, self._spin = mode_values(zone, self.directions), zone.spin
        self.is_by_a_probe = (self.directions @ unit(probes).T).max(axis=1) > np.cos(min(BESIDE / zone.order, 0.6))
        self.power = np.where(self.is_by_a_probe, FLOOR, 1.0)

    def take(self, directions: Array, power: Array) -> None:
        """Another frequency's. It is blurred, since neighbouring echoes add up differently at this one."""
        near = np.exp((self.directions @ directions.T - 1) * len(directions) / (4 * np.pi * BLUR**2))
        self._hold((near / near.sum(axis=0)) @ power)

    def covariance(self) -> Array:
        covariance = np.zeros((len(self._spin),) * 2, complex)
        for spin in (1, -1):
            waves = np.asfortranarray(np.sqrt(self.power)[:, None] * self._values[:, self._spin == spin].conj())
            covariance[np.ix_(self._spin == spin, self._spin == spin)] = inner(waves, waves)
        return covariance

    def precisions(self, likely: Array) -> list[Array]:
        """For each state, whose columns of `likely` are further independent errors."""
        covariance = self.covariance()
        covariance += 1e-9 * np.diag(covariance.diagonal())
        return [hermitian_inverse(covariance + times(one, one.conj().T)) for one in likely]

    def field_from(self, chosen: Array, pull: Array) -> Array:
        """The most likely field of the waves from some directions."""
        values, field = self._values[chosen], np.zeros(len(pull), complex)
        for spin in (1, -1):
            own = self._spin == spin
            field[own] = (self.power[chosen] * (values[:, own].conj() @ pull[own])) @ values[:, own]
        return field

    def learn(self, pulls: list[Array], curvatures: list[Array]) -> None:
        """MacKay's update. For each state, the gradient of the log evidence in the field's mean, and its curvature."""
        found, expected = np.zeros((2, len(self.power)))
        for spin in (1, -1):
            own = self._spin == spin
            waves = np.asfortranarray(self._values[:, own].T)
            for pull, curvature in zip(pulls, curvatures, strict=True):
                found += np.abs(inner(waves, pull[own])) ** 2
                expected += np.sum(waves.conj() * times(curvature[np.ix_(own, own)], waves), axis=0).real
        self._hold(self.power * found / np.maximum(expected, 1e-300))

    def _hold(self, power: Array) -> None:
        power = power * ~self.is_by_a_probe
        self.power = np.maximum(power, FLOOR * power.mean() + 1e-300)
