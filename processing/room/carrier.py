"""The AUT's modes, carried from its mounting to the room's origin."""

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import roots_legendre

from ..arrays import Array
from ..directions import angles, direction
from ..fitting.algebra import inner, times
from ..transforms.expansion import Expansion
from ..waves.modes import Modes
from ..waves.rotation import rotated

SLIGHT = 1e-5  # radians
PAIRS = np.triu_indices(3)


def mode_values(modes: Modes, directions: Array) -> Array:
    """Each mode's far field in its own helicity, shaped (direction, mode)."""
    theta, phi = angles(directions)
    return modes.polar_table(theta).T * np.exp(1j * np.outer(phi, modes.m))


class Carrier:
    """A shift multiplies the far field by a phase, so Gauss's quadrature gives the modes of the `zone` exactly."""

    def __init__(self, aut: Expansion, zone: Modes) -> None:
        self._aut, self._zone, rings = aut, zone, zone.order + 4  # the shifted field holds little beyond the zone's
        cosine, weight = roots_legendre(rings)
        directions = direction(np.arccos(cosine)[:, None], np.arange(2 * rings) * np.pi / rings).reshape(-1, 3)
        self._waves, weight = 1j * aut.k * directions, np.repeat(weight, 2 * rings)[:, None] * np.pi / rings
        self._of_zone, self._of_aut = (
            mode_values(zone, directions) * weight,
            mode_values(aut.modes, directions) * aut.scale,
        )
        self._last: tuple[Array, Array] | None = None

    def matrix(self, offset: Array) -> Array:
        if self._last is None or not np.array_equal(offset, self._last[0]):
            self._last = offset, self._matrix(offset)
        return self._last[1]

    def _matrix(self, offset: Array) -> Array:
        fields = self._of_aut * self._phase(offset)
        out = np.zeros((len(self._zone), len(self._aut.modes)), complex)
        for spin in (1, -1):
            rows, columns = self._zone.spin == spin, self._aut.modes.spin == spin
            out[np.ix_(rows, columns)] = inner(self._of_zone[:, rows], fields[:, columns])
        return out

    def slopes(self, solution: Array, offset: Array) -> Array:
        """Columns: the change for a shift along each axis, for a turn about each, and for each of PAIRS of shifts."""
        factors = np.column_stack(
            [np.ones(len(self._waves)), self._waves, self._waves[:, PAIRS[0]] * self._waves[:, PAIRS[1]]]
        )
        moved = np.zeros((len(self._zone), factors.shape[1]), complex)
        for spin in (1, -1):
            field = times(self._of_aut, solution * (self._aut.modes.spin == spin))[:, None] * self._phase(offset)
            moved += inner(self._of_zone, field * factors) * (self._zone.spin == spin)[:, None]
        turns = Rotation.from_rotvec(SLIGHT * np.eye(3)).as_matrix()
        turned = (rotated(self._zone, moved[:, 0].conj(), turns).conj().T - moved[:, :1]) / SLIGHT
        return np.hstack([moved[:, 1:4], turned, moved[:, 4:]])

    def _phase(self, offset: Array) -> Array:
        return np.exp(self._waves @ (offset + self._aut.origin))[:, None]
