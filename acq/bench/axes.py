"""Moving the rig at the user's word: by checked paths only, and to a halt at any time."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from drivers.errors import InstrumentError
from drivers.rigs.transforms import Array
from drivers.rigs.travel import Axis

from ..engine.bench import Bench
from ..engine.mover import LONGEST_MOVE_S, POLL_S, Mover
from ..engine.recovery import Retrier
from ..errors import InputError, suggest
from ..planning.keep_out import KeepOut
from ..planning.obstacles import Overrun, first_obstacle
from ..planning.plan import Plan
from .lanes import checkpoint
from .zeros import Zeros

SMALL_STEP = {"deg": 10.0, "m": 0.02}  # plain to see, and short enough to watch
BRAKING_S, MOST_STOPS = 1.0, 20


class Axes:
    """Other threads may read `values` and `doubts`, and call `force_stop`."""

    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self.rig, self.zone, self.zeros = plan.rig, KeepOut.of(plan.scan), Zeros(plan, bench, retrier)
        self._retrier, self._clock, self.controllers = retrier, bench.clock, bench.motion.controllers
        self._stopping = threading.Lock()
        self.start_afresh()

    def start_afresh(self) -> None:
        self._mover = Mover(self.zeros.plan, self.zeros.bench, self._retrier, self._show)
        self.look()

    def look(self) -> None:
        self._mover.relocate()
        self.values, self.doubts = self._mover.actual, self.zeros.doubts()

    @property
    def here(self) -> Array:
        return self._mover.commanded

    def find(self, name: str) -> tuple[int, Axis]:
        if name not in self.rig.names:
            raise InputError(f"this rig has no axis {name!r}; {suggest(name, self.rig.names)}")
        return self.rig.names.index(name), self.rig.axes[self.rig.names.index(name)]

    def controller_of(self, axis: str) -> str | None:
        wiring = self.zeros.bench.motion.wiring.get(axis)
        return wiring.controller if wiring else None

    def step_of(self, axis: str) -> float:
        """The smallest that its controller can make, or zero if that is not known."""
        return self.zeros.bench.motion.ability(axis).step or 0.0

    def beside(self, index: int, value: float) -> Array:
        """Here, but for one axis."""
        return np.where(np.arange(len(self.here)) == index, value, self.here)

    def check_movable(self, names: Iterable[str]) -> None:
        """The zone depends on every axis, and a limit on its own alone."""
        for name in (names := list(names)):
            if not self.controller_of(name):
                raise InputError(f'{name} has no controller; give it one under [rig.axes.{name}], or "manual"')
        for name in [*names, *(self.rig.names if self.zone else ())]:
            if name in self.doubts:
                raise InputError(f"no move can be checked while the position of {name} is unknown: {self.doubts[name]}")

    def obstacle(self, target: Array, *, limits: bool = True) -> str | None:
        """What bars the way from here, with the cure."""
        if not self.rig.move_time(target - self.here) < LONGEST_MOVE_S:
            return f"that would take over {LONGEST_MOVE_S // 60} minutes; check its unit"
        stops, rig, zone = np.array([self.here, target]), self.rig, self.zone
        if not limits:
            rig = replace(rig, axes=tuple(replace(axis, limits=(-np.inf, np.inf)) for axis in rig.axes))
        is_inside = zone and (gap := float(zone.gap(rig, self.here))) < 0
        found = first_obstacle(rig, replace(zone, margin=zone.margin + gap) if zone and is_inside else zone, stops)
        if isinstance(found, Overrun):
            axis, (low, high) = found.axis, found.axis.limits
            return (
                f"that takes {axis.name} over {found.span}{', with its overshoot' * bool(axis.overshoot)}, and its "
                f"limits are {low:g} to {high:g}; stay within them, or correct them under [rig.axes.{axis.name}]"
            )
        if found and is_inside:
            return "the probe is in the zone round the AUT already, and would go deeper; move it away first"
        if found:
            return f"{found}; stay further out" if found.is_at_stop else f"on the way {found}; go round it in steps"
        if not self._mover.arm_can_follow(stops):
            return "the arm would meet the end of its reach, a joint limit or a singularity; take another way"
        return None

    def go(self, target: Array) -> None:
        moving = [axis for axis, differs in zip(self.rig.axes, target != self.here, strict=True) if differs]
        if not moving:
            return
        self.check_movable(axis.name for axis in moving)
        if len({axis.by_hand for axis in moving}) > 1:
            raise InputError("axes set by hand do not move together with the others; give them a move of their own")
        if obstacle := self.obstacle(target):
            raise InputError(obstacle)
        self._move(target, [axis.name for axis in moving])

    def nudge(self, name: str, step: float) -> None:
        """The one move that nothing checks, since an axis without switches has no other way to its mark."""
        (index, axis), controller = self.find(name), self.controller_of(name)
        if not controller or self.controllers[controller].can_home or name not in self.doubts:
            raise InputError("`nudge` is only for an axis that cannot home and has no zero; use `jog`")
        if abs(step) > SMALL_STEP[axis.unit]:
            raise InputError(f"nothing checks a nudge, so keep it within {amount(SMALL_STEP[axis.unit], axis)}")
        self._move(self.beside(index, self.here[index] + step), [name])

    def home(self, name: str, confirm: Callable[[str], None]) -> None:
        controller, plan = self.controllers[name], self.zeros.plan
        own = {axis: wiring for axis, wiring in self.zeros.bench.motion.wiring.items() if wiring.controller == name}
        if not controller.can_home:
            raise InputError(f"{name} cannot home; bring its axes to their marks by hand or `nudge`, and use `zero`")
        if not own.keys() <= plan.hookup.by_hand:
            confirm(f"{self._homing_risk(name)} Is the way clear?")
        checkpoint()
        self.zeros.shaken.add(name)
        self._retrier.attempt(controller.home, controller.resync)
        self.zeros.shaken.discard(name)
        self.start_afresh()

    def _homing_risk(self, name: str) -> str:
        """Raises InputError if homing is known to lead into the zone."""
        risk = f"{name} homes by a way of its own, which cannot be checked against the limits or the keep-out zone."
        if self.rig.kind.is_arm or not self.zone or self.zeros.bench.mode == "sim":
            return risk
        wired = {self.rig.names.index(axis): wiring for axis, wiring in self.zeros.plan.hookup.axes_of(name).items()}
        end = np.array([wired[i].to_rig(0) if i in wired else value for i, value in enumerate(self.here)])
        if not self.doubts and (obstacle := self.obstacle(end, limits=False)):
            raise InputError(f"{name} counts zero at {self.rig.describe(end)}, so it cannot home from here: {obstacle}")
        return risk + " By the scan file's offsets, IT ENDS IN THE ZONE." * bool(self.zone.gap(self.rig, end) < 0)

    def halt(self) -> list[str]:
        """Stop, and learn where. Gives what went wrong."""
        with self._stopping:
            for _ in range(MOST_STOPS):  # some controllers acknowledge nothing, so a stop may have been lost
                if failures := self._send_stop():
                    return failures
                if self._comes_to_rest():
                    break
            else:
                return ["the rig still moves"]
            try:
                self.start_afresh()
                self.zeros.note_at_rest()
            except InstrumentError as failure:
                return [f"the rig is not known to be at rest ({failure})"]
        return []

    def force_stop(self) -> None:
        """Past a driver that will not let go of its thread, unless the stop is on its way already."""
        if self._stopping.acquire(blocking=False):
            try:
                self._send_stop()
            finally:
                self._stopping.release()

    def _comes_to_rest(self) -> bool:
        deadline = self._clock.now() + BRAKING_S
        for controller in self.controllers.values():
            with suppress(InstrumentError):  # one that is in alarm has stopped, and says so when it is next used
                while self._retrier.attempt(controller.is_moving, controller.resync):
                    if self._clock.now() > deadline:
                        return False
                    self._clock.sleep(POLL_S)
        return True

    def _send_stop(self) -> list[str]:
        """To all controllers at once, so that a dead one holds up no other."""

        def stop(name: str) -> str | None:
            controller = self.controllers[name]

            def recover() -> None:
                with suppress(InstrumentError):  # it may object to what half a stop has left
                    controller.resync()

            try:
                self._retrier.attempt(controller.stop, recover)
            except InstrumentError as failure:
                return f"{name} did not confirm that it has stopped ({failure})"
            return None

        with ThreadPoolExecutor(len(self.controllers) or 1) as pool:
            return list(filter(None, pool.map(stop, self.controllers)))

    def _move(self, target: Array, names: list[str]) -> None:
        checkpoint()
        self.zeros.note_moving(names)
        moved = filter(None, map(self.controller_of, names))
        at_risk = {one for one in moved if not getattr(self.controllers[one], "can_brake", True)}
        try:
            self._mover.go(target)
        except BaseException:
            self.zeros.shaken |= at_risk
            raise
        self.values = self._mover.actual
        self.zeros.note_at_rest()

    def _show(self, values: Array) -> None:
        self.values = values


def amount(value: float, axis: Axis) -> str:
    return f"{round(value, 4) + 0:g}°" if axis.unit == "deg" else f"{round(value * 1e3, 4) + 0:g} mm"
