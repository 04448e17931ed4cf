"""What the user can ask of the bench. The terminal and the page both send these lines."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from drivers.rigs.travel import Axis
from processing.wording import band_in_words

from ..errors import InputError, suggest
from ..scanfile.units import FREQUENCY, LEVEL
from .axes import SMALL_STEP, Axes, amount
from .dynamic_range import USUAL_DB, check_range
from .peak import find_peak, usual_axes
from .readout import Readout
from .sense import expected_motion
from .words import axis_value, named_values, quantity

USAGE = {
    "axes": ("", "where every axis is"),
    "read": ("", "one sweep: levels and delays"),
    "jog": ("AXIS STEP …", "move by so much"),
    "go": ("AXIS VALUE …", "move to there"),
    "home": ("[AXIS]", "home what needs it, or that axis's controller again"),
    "nudge": ("AXIS STEP", "a small unchecked move, for an axis that cannot home and has no zero"),
    "zero": ("AXIS [VALUE]", "the axis stands at 0, or at VALUE: write its offset"),
    "sense": ("AXIS [STEP]", "move a little, and confirm the direction"),
    "peak": ("[AXIS …]", "search for the strongest signal, and stay there"),
    "range": ("[DB]", f"noise floor, leakage, and the IF bandwidth for a dynamic range of DB ({USUAL_DB:g})"),
    "freq": ("F", "the frequency to show and to search at"),
    "probe": ("PORT", "the probe to read, of several"),
    "state": ("NAME", "the antenna's state to read, of several"),
}
YES, NO, NEITHER, AGAIN = "yes", "no", "neither", "again"
SENSE_ANSWERS = "(no: it went the other way; neither: something else moved, or nothing)"
LOOKING_UP_S = 1.0  # from the screen to the rig


class Outcome(NamedTuple):
    text: str
    data: dict[str, Any]


class Operator(Protocol):
    def tell(self, text: str) -> None: ...

    def ask(self, question: str, choices: tuple[str, ...] = (YES, NO)) -> str: ...


def confirm(operator: Operator, question: str) -> None:
    if operator.ask(question) != YES:
        raise InputError("cancelled")


class Commands:
    def __init__(self, axes: Axes, readout: Readout, operator: Operator) -> None:
        self._axes, self._readout, self._operator = axes, readout, operator

    def perform(self, line: str) -> Outcome:
        name, *words = line.lower().split() or [""]
        if name not in USAGE:
            raise InputError(f"there is no command {name!r}; {suggest(name, USAGE)}")
        fewest = len(USAGE[name][0].partition("[")[0].replace("…", "").split())
        if len(words) < fewest or (words and not USAGE[name][0]):
            raise _misuse(name)
        self._axes.look()  # it may have been moved, or reset, by other means
        action: Callable[[list[str]], Outcome] = getattr(self, f"_{name}_command")
        text, data = action(words)
        known = {name: None if name in self._axes.doubts else value for name, value in self._positions().items()}
        return Outcome(text, {"command": name, "axes": known, **data})

    def where(self) -> str:
        """An axis without a zero has a question mark."""
        axes = self._axes
        return ", ".join(
            f"{axis.name} {amount(value, axis)}{'?' * (axis.name in axes.doubts)}"
            for axis, value in zip(axes.rig.axes, axes.values, strict=True)
        )

    def _axes_command(self, _: list[str]) -> Outcome:
        return Outcome("\n".join([self.where(), *dict.fromkeys(self._axes.doubts.values())]), {})

    def _read_command(self, _: list[str]) -> Outcome:
        reading, column = self._readout.read(), self._readout.column
        return Outcome(reading.in_words(column), reading.summary(column))

    def _jog_command(self, words: list[str]) -> Outcome:
        return self._move("jog", words, relative=True)

    def _go_command(self, words: list[str]) -> Outcome:
        return self._move("go", words, relative=False)

    def _nudge_command(self, words: list[str]) -> Outcome:
        _, axis, step = self._one_axis("nudge", words)
        self._axes.nudge(axis.name, step or 0.0)
        return Outcome(self.where(), {})

    def _home_command(self, words: list[str]) -> Outcome:
        axes = self._axes
        if len(words) > 1:
            raise _misuse("home")
        names = dict.fromkeys(filter(None, (axes.controller_of(axes.find(a)[1].name) for a in words or axes.doubts)))
        if words and not names:
            axes.check_movable(words)
        # Without a name, those that cannot home are only refused if there is nothing else to do.
        for name in [name for name in names if axes.controllers[name].can_home] or names:
            axes.home(name, lambda question: confirm(self._operator, question))
        text = self._axes_command([]).text
        return Outcome(text if names else f"nothing needs homing: {text}", {})

    def _zero_command(self, words: list[str]) -> Outcome:
        axes, (index, axis, value) = self._axes, self._one_axis("zero", words)
        lines = axes.zeros.set_zero(axis.name, float(axes.values[index]), value or 0.0)
        text = [f"{axis.name} now stands at {amount(value or 0.0, axis)}", *self._rewired(axis, lines)]
        wiring = axes.zeros.plan.hookup.axes[axis.name]
        if not axes.controllers[str(axes.controller_of(axis.name))].can_home:
            text.append(
                f"{wiring.controller} cannot home, so this holds until it restarts; then set zero again, unless it "
                f'stood where it counts zero. With park = "{wiring.to_rig(0) + 0:.6g} {axis.unit}", scans end there'
            )
        return Outcome("\n".join(text), self._lines(lines))

    def _sense_command(self, words: list[str]) -> Outcome:
        axes, (index, axis, asked) = self._axes, self._one_axis("sense", words)
        start, step = axes.here, SMALL_STEP[axis.unit] if asked is None else asked
        if abs(step) < 2 * axis.tolerance:
            raise InputError(f"that step is too small to see; give at least {amount(2 * axis.tolerance, axis)}")
        if axis.by_hand:
            motion = expected_motion(axes.rig, start, index, step)
            dial = f"{axis.name} is set by hand. Mark its dial so that for a step of {amount(step, axis)}, {motion}"
            return Outcome(dial, {"expected": motion, "is_right": None, **self._lines([])})
        axes.check_movable([axis.name])
        ends = {way: axes.beside(index, start[index] + way) for way in (step, -step)}
        # If the sign is wrong it goes the other way, so the zone must be clear both ways.
        if obstacle := next(filter(None, (axes.obstacle(end, limits=False) for end in ends.values())), None):
            raise InputError(f"{axis.name} needs room both ways, or a smaller step: {obstacle}")
        step = -step if axes.obstacle(ends[step]) else step
        motion = expected_motion(axes.rig, start, index, step)
        question = f"Was the last move like this? {motion[0].upper()}{motion[1:]} {SENSE_ANSWERS}"
        self._operator.tell(f"Watch {axis.name} move by {amount(step, axis)}.")
        seen = AGAIN
        while seen == AGAIN:
            axes.zeros.bench.clock.sleep(LOOKING_UP_S)
            axes.go(axes.beside(index, start[index] + step))
            seen = self._operator.ask(question, (YES, NO, NEITHER, AGAIN))
            axes.look()
            if seen == AGAIN or not axes.obstacle(axes.beside(index, start[index])):  # it may have begun out of bounds
                axes.go(axes.beside(index, start[index]))
        lines, text = [], [f"the sense of {axis.name} is right"]
        if seen != YES and (reason := axes.zeros.why_no_count(axis.name)):
            text = [f"{axis.name} does not move as the scan file says: {reason}"]
        elif seen == NEITHER:
            text = [f"check the controller, the channel and the size of the scale under [rig.axes.{axis.name}]"]
        elif seen == NO:
            lines = axes.zeros.reverse(axis.name)
            text = [f"{axis.name} ran backward, which mirrors the pattern", *self._rewired(axis, lines)]
            text.append(f"confirm it with `sense {axis.name}`, and see that its zero is still right")
        return Outcome("\n".join(text), {"expected": motion, "is_right": seen == YES, **self._lines(lines)})

    def _peak_command(self, words: list[str]) -> Outcome:
        plan, readout = self._axes.zeros.plan, self._readout
        names, column = list(dict.fromkeys(words)) or usual_axes(plan), readout.column
        freq_hz, unit = float(readout.state.freq_hz[column]), readout.unit
        level, at_edge = find_peak(plan, self._axes, names, freq_hz, lambda: abs(readout.read().traces[0, column]))
        if level is None:
            text = f"no peak stands out along {' and '.join(names)}; see to the cables, or search other axes"
        else:
            text = f"peak of {level:.2f} {unit} at {freq_hz / 1e9:.6g} GHz: {self.where()}"
            text += "".join(f"\nwarning: the search ends here on {name}; it may rise further" for name in at_edge)
        return Outcome(text, {"freq_hz": freq_hz, "level": level, "unit": unit, "at_edge": at_edge})

    def _range_command(self, words: list[str]) -> Outcome:
        wanted_db = quantity(" ".join(words), LEVEL) if words else USUAL_DB
        if not 0 < wanted_db < 200:
            raise InputError(f"give the dynamic range in dB, from 1 to 200, as in `range {USUAL_DB:g}`")
        zeros, ask = self._axes.zeros, self._operator.ask
        return Outcome(*check_range(zeros.plan, zeros.bench, self._readout, wanted_db, lambda text: ask(text) == YES))

    def _freq_command(self, words: list[str]) -> Outcome:
        wanted, freq_hz = quantity(" ".join(words), FREQUENCY), self._readout.state.freq_hz
        if not 0.999 * freq_hz[0] <= wanted <= 1.001 * freq_hz[-1]:
            raise InputError(f"the sweep covers {band_in_words(freq_hz[0], freq_hz[-1])}; stay within it")
        self._readout.column = int(np.argmin(np.abs(freq_hz - wanted)))
        return self._read_command([])

    def _probe_command(self, words: list[str]) -> Outcome:
        ports = [str(channel.port) for channel in self._axes.rig.channels]
        if (port := " ".join(words)) not in ports:
            raise InputError(f"no probe is on port {port}; choose from {', '.join(ports)}")
        self._readout.port = int(port)
        return self._read_command([])

    def _state_command(self, words: list[str]) -> Outcome:
        if not (names := list(self._readout.antenna_states)):
            raise InputError("this scan lists no [[states]]")
        if not (found := [name for name in names if name.lower().split() == words]):
            raise InputError(f"there is no state {' '.join(words)!r}; choose from {', '.join(names)}")
        self._readout.antenna_state = found[0]
        return self._read_command([])

    def _move(self, command: str, words: list[str], relative: bool) -> Outcome:
        target, pairs = self._axes.here.copy(), named_values(words)
        for name, text in pairs:
            index, axis = self._axes.find(name)
            if not text or len(dict(pairs)) < len(pairs):
                raise _misuse(command)
            target[index] = axis_value(text, axis) + relative * target[index]
        self._axes.check_movable(dict(pairs))
        self._axes.go(target)
        return Outcome(self.where(), {})

    def _one_axis(self, command: str, words: list[str]) -> tuple[int, Axis, float | None]:
        (name, text), *others = named_values(words)
        index, axis = self._axes.find(name)
        if others:
            raise _misuse(command)
        return index, axis, axis_value(text, axis) if text else None

    def _rewired(self, axis: Axis, lines: list[str]) -> list[str]:
        zeros = self._axes.zeros
        self._axes.start_afresh()
        where = f"[rig.axes.{axis.name}] of {zeros.plan.scan.document.name}"
        done = f"written to {where}:" if zeros.bench.mode == "real" else f"a rehearsal does not write to {where}:"
        limits = ["its limits count from the new zero and in the new sense; check them"]
        return [done, *(f"  {line}" for line in lines), *limits * bool(np.isfinite(axis.limits[0]))]

    def _lines(self, lines: list[str]) -> dict[str, Any]:
        return {"lines": lines, "is_written": bool(lines) and self._axes.zeros.bench.mode == "real"}

    def _positions(self) -> dict[str, float]:
        return dict(zip(self._axes.rig.names, (self._axes.values.round(9) + 0.0).tolist(), strict=True))


def _misuse(command: str) -> InputError:
    return InputError(f"write it as `{f'{command} {USAGE[command][0]}'.strip()}`")
