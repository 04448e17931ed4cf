"""Getting the rig to a stop by a safe way, and knowing that it is there."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drivers.errors import CommunicationError, InstrumentError
from drivers.rigs.transforms import Array, separation

from ..planning.keep_out import KeepOut
from ..planning.plan import Plan
from .bench import Bench
from .recovery import Retrier
from .set_zeros import stale_offsets

POLL_S = 0.02
PATIENCE_S = 5.0  # past its expected time, a move must show progress this often
LONGEST_MOVE_S = 900
EXACT = 1e-9


class _OffTarget(InstrumentError):
    pass


class Mover:
    def __init__(
        self, plan: Plan, bench: Bench, retrier: Retrier, operator: Callable[[Array], None] | None = None
    ) -> None:
        """An `operator` is shown each position on the way, and answers for the zeros, which may not be set yet."""
        if operator is None and (stale := stale_offsets(plan, bench)):
            raise InstrumentError("\n".join(stale.values()))
        self._plan, self._rig, self._retrier, self._operator = plan, plan.rig, retrier, operator
        self._motion, self._clock = bench.motion, bench.clock
        self._zone = KeepOut.of(plan.scan)
        self._arm: Any = next((c for c in bench.motion.controllers.values() if hasattr(c, "can_follow")), None)
        self._speeds = {axis.name: axis.speed for axis in self._rig.axes}
        self._tolerance = np.array([axis.tolerance for axis in self._rig.axes]) + EXACT
        self.locate()

    def locate(self) -> None:
        """Start afresh from wherever the rig stands."""
        self.commanded = self.actual = self._retrier.attempt(self._confirmed_position, self._motion.resync)

    def relocate(self) -> None:
        """The same, but keep the last target if the rig is still there, so that small misses do not add up."""
        target = self.commanded
        self.locate()
        if not self._misses(self.actual, target, self._tolerance).any():
            self.commanded = target

    def _is_at(self, target: Array) -> bool:
        return bool(target.tolist() == self.commanded.tolist())

    def take_up_backlash(self) -> None:
        """Nobody knows from which side the rig came to where it stands, so arrive there again from the right one."""
        overshoot = np.array([axis.overshoot for axis in self._rig.axes])
        low, high = np.array([axis.limits for axis in self._rig.axes]).T
        backed_off = np.where(overshoot, np.clip(self.commanded - overshoot, low, high), self.commanded)
        there_and_back = np.array([self.commanded, backed_off, self.commanded])
        if overshoot.any() and not (self._zone and self._zone.first_intrusion(self._rig, there_and_back)):
            for waypoint in there_and_back[1:]:
                self._leg(waypoint, settle=False)

    def go(self, target: Array) -> None:
        """By a move that the planner has checked. Axes that are already there are not commanded."""
        if self._is_at(target):
            return
        if self._rig.moves_in_legs:
            for waypoint in self._rig.waypoints(np.array([self.commanded, target]))[0][1:-1]:
                self._leg(waypoint, settle=False)
        self._leg(target, settle=True)

    def travel(self, target: Array) -> None:
        """From anywhere: straight if that is safe, and otherwise along the plan's own path, which is."""
        if self._is_at(target):
            return
        if not self._is_clear(target):
            here, there = (self._nearest_point(values) for values in (self.commanded, target))
            self._go_if_clear(self._plan.values[here])
            while here != there:
                hop = there
                while abs(hop - here) > 1 and not self._is_clear(self._plan.values[hop]):
                    hop = here + int((hop - here) / 2)
                self._go_if_clear(self._plan.values[here := hop])
        self._go_if_clear(target)

    def check_arm(self, first_point: int) -> None:
        """The planner found a posture that works. The arm must really be in one."""
        stops = np.vstack([self.commanded, self._plan.values[first_point:]])
        if self._arm and self._is_clear(stops[1], ask_arm=False) and not self.arm_can_follow(stops):
            assert self._plan.posture is not None
            raise InstrumentError(
                "from its present posture the arm would meet a joint limit or a singularity; jog its joints to "
                f"about ({', '.join(f'{angle:.0f}' for angle in self._plan.posture)}) degrees and try again"
            )

    def wait(self, expected_s: float) -> None:
        """Until the move has ended. One that is slower than expected is fine as long as it gets on."""
        began, seen = self._clock.now(), None
        deadline = began + PATIENCE_S + expected_s
        while self._motion.is_moving():
            if self._operator:
                self._operator(self._position())
            if self._clock.now() > deadline:
                before, seen = seen, self._position()
                if np.array_equal(before, seen) or self._clock.now() > began + LONGEST_MOVE_S:  # type: ignore[arg-type]
                    raise InstrumentError(
                        f"a move does not end, and the rig stays at {self._rig.describe(seen)}; free it"
                    )
                deadline = self._clock.now() + PATIENCE_S
            self._clock.sleep(POLL_S)

    def arrive(self, target: Array) -> None:
        """Read the position back, and refuse one that is out of tolerance."""
        actual = self._position()
        if math.dist(actual.tolist(), target.tolist()) <= EXACT:
            self.commanded, self.actual = target, actual
            return
        actual = self._confirmed_position(actual)
        self.commanded, self.actual = target, actual
        missed = self._misses(actual, target, self._tolerance)
        if missed.any():
            axis, i = self._rig.axes[int(np.argmax(missed))], int(np.argmax(missed))
            raise _OffTarget(
                f"axis {axis.name} stopped at {actual[i]:.6g} {axis.unit} instead of {target[i]:.6g}; "
                f"free it, or widen its tolerance of {axis.tolerance:g} {axis.unit}"
            )

    def _leg(self, target: Array, settle: bool) -> None:
        targets, expected_s, settle_s = {}, 0.0, 0.0
        for axis, here, there in zip(self._rig.axes, self.commanded.tolist(), target.tolist(), strict=True):
            if there != here or self._rig.kind.is_arm:
                targets[axis.name] = there
            if there != here:
                expected_s = max(expected_s, 0.0 if axis.by_hand else axis.travel_time(there - here))
                settle_s = max(settle_s, axis.settle_s)

        def move() -> None:
            self._motion.start_move(targets, self._speeds)
            self._clock.sleep(0 if self._operator else expected_s)
            self.wait(expected_s)
            if settle:
                self._clock.sleep(settle_s)
            self.arrive(target)

        before = self.actual
        try:
            self._retrier.attempt(move, self._motion.resync)
        except _OffTarget:
            missed = self._misses(self.actual, target, self._tolerance)
            if not np.array_equal(self.actual[missed], before[missed]):
                raise
            # It has not stirred. Some controllers acknowledge nothing, so the command may have been lost.
            self._retrier.attempt(move, self._motion.resync)

    def _misses(self, a: Array, b: Array, tolerance: Array) -> Array:
        missed = ~(np.abs(a - b) <= tolerance)
        if self._rig.kind.is_arm:  # near the vertical, very different angles make the same orientation
            poses = self._rig.probe_in_aut_frame(a), self._rig.probe_in_aut_frame(b)
            missed[3:] &= ~(separation(*poses)[1] <= tolerance[3:].max())
        return missed

    def _position(self) -> Array:
        position = self._motion.position()
        return np.array([position[name] for name in self._rig.names])

    def _confirmed_position(self, first: Array | None = None) -> Array:
        """A reply that has lost a digit still parses, but will not come twice."""
        first, second = self._position() if first is None else first, self._position()
        if not self._misses(first, second, self._tolerance / 100).any():
            return second
        readings = np.array([first, second, self._position()])
        middle = readings[np.argmin(np.abs(readings - np.median(readings, axis=0)).sum(axis=1))]
        if sum(not self._misses(middle, reading, self._tolerance).any() for reading in readings) < 2:
            raise CommunicationError("the rig's position keeps changing although it should be at rest")
        return middle

    def _is_clear(self, target: Array, ask_arm: bool = True) -> bool:
        stops = np.array([self.commanded, target])
        if self._zone and self._zone.first_intrusion(self._rig, self._rig.waypoints(stops)[0]):
            return False
        return not ask_arm or self.arm_can_follow(stops)

    def arm_can_follow(self, stops: Array) -> bool:
        """From its present posture, at the first stop. True of a rig without an arm."""
        return not self._arm or self._retrier.attempt(
            lambda: self._arm.can_follow(self._rig.waypoints(stops)[0][1:]), self._motion.resync
        )

    def _go_if_clear(self, target: Array) -> None:
        if not self._is_at(target) and not self._is_clear(target):
            raise InstrumentError(
                f"from where the rig stands ({self._rig.describe(self.actual)}) no safe way leads to the grid; "
                "move the probe clear of the AUT and near the grid by hand"
            )
        self.go(target)

    def _nearest_point(self, values: Array) -> int:
        return int(np.argmin(np.abs((self._plan.values - values) / self._rig.dynamics[0]).max(axis=1)))
