"""A known antenna on its mountings, whose places need be only roughly known."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..patterns.pattern import Pattern
from ..patterns.to_modes import resolved_order, to_modes
from ..room.limits import HIGHEST_ZONE_ORDER
from ..samples import frequency_index
from ..waves.modes import Modes

FREEDOMS = 8  # of a mounting, in radians or nepers: three shifts, three turns, gain and phase
ROUGH = 0.1  # the likely size of each; it only holds still those that the samples do not show
SLIGHT = 1e-5


def far_field_of(antenna: Pattern, freq_hz: float) -> Callable[[Array], Array]:
    """In any directions, between those of the pattern."""
    modes = Modes.up_to(min(resolved_order(antenna), HIGHEST_ZONE_ORDER))
    return partial(modes.far_field, to_modes(antenna, frequency_index(antenna.freq_hz, freq_hz), modes))


class KnownAntenna:
    """`on_mountings` holds its coefficients of the `zone`'s modes, and `slopes` their change for ROUGH of each freedom.

    An antenna that stays at the origin has its place in its pattern, and no freedoms.
    """

    def __init__(self, own: Modes, zone: Modes, offsets: Array) -> None:
        self._own, self._zone, self._offsets = own, zone, offsets.copy()
        self._turns, self._gains = np.tile(np.eye(3), (len(offsets), 1, 1)), np.ones(len(offsets), complex)
        self.freedoms = FREEDOMS * len(offsets) if offsets.any() else 0

    def tune(self, k: float, coefficients: Array) -> None:
        """To another frequency. What was found of the mountings is kept."""
        self._k, self._coefficients = k, coefficients
        self._carry()

    def move(self, step: Array) -> None:
        """Its mountings, in the units of `slopes`."""
        for index, change in enumerate(ROUGH * step.reshape(-1, FREEDOMS)):
            self._offsets[index], self._turns[index], self._gains[index] = self._changed(index, change)
        self._carry()

    def _carry(self) -> None:
        count = len(self._offsets)
        self.slopes = np.zeros((count, len(self._zone), self.freedoms), complex)
        if not self.freedoms:
            self.on_mountings = self._coefficients[None]
            return
        changes = np.vstack([np.zeros(FREEDOMS), SLIGHT * np.eye(FREEDOMS)])
        moved = np.array([[self._placed(*self._changed(index, one)) for one in changes] for index in range(count)])
        self.on_mountings = moved[:, 0]
        for index, (here, *nearby) in enumerate(moved):
            self.slopes[index, :, FREEDOMS * index : FREEDOMS * (index + 1)] = (nearby - here).T * ROUGH / SLIGHT
        self.slopes[0, :, 6:FREEDOMS] = 0  # the first one's gain sets the field's level, which no sample can

    def _changed(self, index: int, change: Array) -> tuple[Array, Array, complex]:
        return (
            self._offsets[index] + change[:3] / self._k,
            Rotation.from_rotvec(change[3:6]).as_matrix() @ self._turns[index],
            self._gains[index] * np.exp(complex(*change[6:])),
        )

    def _placed(self, offset: Array, turn: Array, gain: complex) -> Array:
        def far_field(directions: Array) -> Array:
            vectors = self._own.far_field(self._coefficients, directions @ turn) @ turn.T
            return gain * vectors * np.exp(1j * self._k * directions @ offset)[:, None]

        return self._zone.coefficients_of(far_field, self._zone.order + 4)  # it holds little beyond the zone's
