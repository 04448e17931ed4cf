"""Getting the rig to a stop, and knowing that it is there."""

import numpy as np

from drivers.clock import Clock
from drivers.errors import InstrumentError
from drivers.protocols import Motion
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from drivers.rigs.travel import travel_time

POLL_S = 0.02


class Mover:
    def __init__(self, rig: Rig, motion: Motion, clock: Clock) -> None:
        self._rig, self._motion, self._clock = rig, motion, clock
        self._speeds = {axis.name: axis.speed for axis in rig.axes}
        self._tolerance = np.array([axis.tolerance for axis in rig.axes])
        self._commanded = self.actual = self._read_back()

    def go(self, target: Array) -> None:
        """Axes that are already there are not commanded."""
        changed = target != self._commanded
        if not changed.any():
            return
        speed, acceleration, settle = self._rig.dynamics
        expected = float(travel_time(target - self._commanded, speed, acceleration).max())
        self._motion.start_move({self._rig.names[i]: float(target[i]) for i in np.flatnonzero(changed)}, self._speeds)
        deadline = self._clock.now() + 5 + 2 * expected
        self._clock.sleep(expected)
        while self._motion.is_moving():
            if self._clock.now() > deadline:
                raise InstrumentError(f"a move of {expected:.1f} s has not ended; look for a stalled axis")
            self._clock.sleep(POLL_S)
        self._clock.sleep(float(settle[changed].max()))
        self._commanded, self.actual = target, self._read_back()
        for i in np.flatnonzero(~(np.abs(self.actual - target) <= self._tolerance)):
            axis = self._rig.axes[i]
            raise InstrumentError(
                f"axis {axis.name} stopped at {self.actual[i]:.6g} {axis.unit} instead of {target[i]:.6g}; "
                f"free it, or widen its tolerance of {axis.tolerance:g} {axis.unit}"
            )

    def _read_back(self) -> Array:
        position = self._motion.position()
        return np.array([position[name] for name in self._rig.names])
