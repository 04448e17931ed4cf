"""Which axes know where they are, and tying them to the room so that it holds for later scans."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from drivers.positioners.group import AxisGroup, Wiring

from ..engine import where_left
from ..engine.bench import Bench
from ..engine.recovery import Retrier
from ..engine.set_zeros import note_offset, stale_offsets
from ..errors import InputError
from ..planning.plan import Plan
from ..planning.wiring import SIM
from .scan_edits import ScanEditor, line_for


class Zeros:
    """`plan` and `bench` are replaced whenever an axis is wired anew.

    A controller that cannot home is declared referenced only once all its axes are known, since scans then trust it.
    """

    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self.plan, self.bench, self._retrier = plan, bench, retrier
        self.shaken: set[str] = set()  # controllers that were cut short, and may not know that they lost their zero
        self._editor = ScanEditor(plan.scan.document)
        self._fixed = {
            name: float(value)
            for name, value in zip(plan.rig.names, plan.values[0], strict=True)
            if name not in bench.motion.wiring
        }
        self._set_at: dict[str, float] = {}  # by axis, the value that its zero was set with
        self._pending: set[str] = set()  # axes with a zero, whose controller has others without
        self._notes: dict[str, Path] = {name: path for name, _, path in where_left.unhomed(plan, bench)}
        for name, path in self._notes.items():
            alone = replace(bench, motion=AxisGroup({name: bench.motion.controllers[name]}, {}, {}))
            if path.is_file() and not (self._is_referenced(name) or where_left.lost_zeros(plan, alone, retrier)):
                self._declare_referenced(name)

    def doubts(self) -> dict[str, str]:
        """For each axis whose position is not known, why not and what to do."""
        controllers, doubts = self.bench.motion.controllers, stale_offsets(self.plan, self.bench)
        lost = {name for name in controllers if not self._is_referenced(name)}
        for axis, wiring in self.bench.motion.wiring.items():
            if (name := wiring.controller) not in lost:
                continue
            if axis in self.plan.hookup.by_hand:
                doubts[axis] = f"{axis} has not been set by hand yet; use `home`"
            elif controllers[name].can_home:
                doubts[axis] = f"{name} needs homing; use `home`"
            elif axis in self._pending:
                doubts[axis] = f"{name} needs the zeros of all its axes; use `zero` on the others"
            else:
                doubts[axis] = f"{name} cannot home; bring {axis} to its mark by hand or `nudge`, and `zero {axis}`"
        return doubts

    def note_moving(self, axes: list[str]) -> None:
        """If the move is cut short, or the controller has no zero, where it stands is not known."""
        self._pending -= set(axes)
        for name in {self.bench.motion.wiring[axis].controller for axis in axes} & self._notes.keys():
            where_left.write_note(self._notes[name], None)

    def note_at_rest(self) -> None:
        for name, path in self._notes.items():
            controller = self.bench.motion.controllers[name]
            counts = self._retrier.attempt(controller.position, controller.resync)
            if self._is_referenced(name):  # asked second, so that a restart cannot fall in between
                where_left.write_note(path, {channel: float(count) for channel, count in counts.items()})

    def set_zero(self, axis: str, shown: float, value: float) -> list[str]:
        """The axis, which is shown at `shown`, really stands at `value`. Gives the lines of the scan file."""
        if reason := self.why_no_count(axis):
            raise InputError(reason)
        name = self.bench.motion.wiring[axis].controller
        if self.bench.motion.controllers[name].can_home and (doubt := self.doubts().get(axis)):
            raise InputError(f"a zero set now would not hold: {doubt}")
        lines = self._rewire(axis, 1, value - shown)
        self._set_at[axis] = value
        if not self._is_referenced(name):
            self._pending = {axis, *filter(self._is_where_set, self._pending)}
            if (own := self.plan.hookup.axes_of(name).keys()) <= self._pending:
                self._pending -= own
                self._declare_referenced(name)
        self.note_at_rest()
        return lines

    def reverse(self, axis: str) -> list[str]:
        """About the place where its zero was set. Gives the lines of the scan file."""
        return self._rewire(axis, -1, 2 * self._set_at.get(axis, 0.0))

    def why_no_count(self, axis: str) -> str | None:
        """Why `scale` and `offset` mean nothing for it, if so."""
        hookup = self.plan.hookup
        if self.plan.rig.kind.is_arm:
            return "an arm is tied to the room by its base and tool; find them with `echorange fit-arm`"
        if axis in hookup.by_hand:
            return f"{axis} is set by hand, and has no count; mark its zero on its dial"
        if axis not in hookup.axes or hookup.instruments[hookup.axes[axis].controller].driver == SIM:
            return f"{axis} has no real controller; give it one under [rig.axes.{axis}]"
        return None

    def _rewire(self, axis: str, sign: int, shift: float) -> list[str]:
        """From now on the axis is at sign × its value so far + shift."""
        changed = partial(_changed, sign=sign, shift=shift)
        hookup, motion = self.plan.hookup, self.bench.motion
        old, new = hookup.axes[axis], changed(hookup.axes[axis])
        keys = {"scale": new.scale} if sign < 0 else {}
        keys |= {"offset": new.offset} if shift or sign > 0 else {}
        plan = replace(self.plan, hookup=replace(hookup, axes=hookup.axes | {axis: new}))
        if self.bench.mode == "real":
            self._editor.write(axis, keys)
            if new.offset != old.offset or axis in stale_offsets(plan, self.bench):
                note_offset(plan, self.bench, axis)
        wiring = {**motion.wiring, axis: changed(motion.wiring[axis])}  # the simulator's is not the file's
        self.plan, self.bench = plan, replace(self.bench, motion=AxisGroup(motion.controllers, wiring, self._fixed))
        return [line_for(*item) for item in keys.items()]

    def _is_where_set(self, name: str) -> bool:
        """Its controller has no zero to lose yet, so only the count tells of a restart."""
        motion, rig = self.bench.motion, self.plan.rig
        value = self._retrier.attempt(partial(motion.axis_position, name), motion.resync)
        return abs(value - self._set_at[name]) <= rig.axes[rig.names.index(name)].tolerance

    def _is_referenced(self, name: str) -> bool:
        controller = self.bench.motion.controllers[name]
        return name not in self.shaken and self._retrier.attempt(controller.is_referenced, controller.resync)

    def _declare_referenced(self, name: str) -> None:
        controller = self.bench.motion.controllers[name]
        self._retrier.attempt(controller.home, controller.resync)  # it cannot home, so nothing moves
        self.shaken.discard(name)


def _changed(wiring: Wiring, sign: int, shift: float) -> Wiring:
    scale = sign * wiring.scale
    return replace(wiring, scale=scale, offset=round(wiring.offset - scale * shift, 9) + 0.0)
