"""Marlin 2.1 on a Cartesian 3-D printer."""

import math
import re
from collections import deque
from functools import reduce

from .device import Bay, MovingDevice

AXES = "XYZ"
START_DELAY_S = 0.1  # it waits this long for more moves to plan with
QUICK_STOP_S = 1.0


class MarlinEmulator(MovingDevice):
    """`ok` means that a move is queued, and M114 tells where it will end, even in steps. G92 tells the real steps."""

    FAULTS = ("alarm", "reset")
    restarts_on_opening = False  # as boards with an 8-bit processor do
    is_core_xy = False
    steps_per_unit = 80.0
    travel = (0.0, 400.0)  # to which moves are clipped, without a word, once the axis has been homed

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        if not self.options.get("home", True):
            self.place_at_zero()
        self._power_up()

    def _power_up(self) -> bytes:
        self.forget_zeros()
        self.homed: set[str] = set()
        self.is_relative = self.is_levelling = self.has_raised_z = False
        self.work_offset, self.release_s = 0.0, 120.0
        self._planned = dict.fromkeys(AXES, 0.0)
        self._last_line, self._feed, self._keepalive_s = 0, 1500.0, 2.0
        self._queue: deque[str] = deque()
        self._when_still: list[str] = []
        return b"start\nMarlin 2.1.2.7\necho: Last Updated: emulated\n"

    def connected(self) -> bytes:
        return self._power_up() if self.restarts_on_opening else b""

    def handle(self, request: bytes) -> bytes:
        """Lines are checked, and M410 obeyed, as they arrive. All else waits its turn."""
        if self.strikes("reset"):
            return self._power_up()
        line = request.decode("ascii", errors="replace").partition(";")[0].strip()
        if numbered := re.match(r"N(-?\d+) *([^*]*)(?:\*(\d+))?", line):
            renumbered = re.match(r"M110 *(?:N(-?\d+))?", numbered[2])
            number = int((renumbered and renumbered[1]) or numbered[1])
            if number != self._last_line + 1 and not renumbered:
                is_repeat = self._last_line - 1 <= number <= self._last_line
                return b"" if is_repeat else self._resend("Line Number is not Last Line Number+1")
            if numbered[3] is None or int(numbered[3]) != reduce(int.__xor__, line.partition("*")[0].encode()):
                return self._resend("checksum mismatch" if numbered[3] else "No Checksum with line number")
            self._last_line, line = number, numbered[2].strip()
        elif line == "M410":
            self._quick_stop()
        self._queue.extend(filter(None, [line]))
        return b""

    def tick(self) -> bytes:
        lines: list[str] = []
        while self._queue or self._when_still:
            if self._when_still and self.moving:
                arrival = max(self.world.drives[axis.name].arrival for axis in self.axes.values())
                self.clock.sleep(min(arrival - self.clock.now() + 1e-9, self._keepalive_s or 1))
                if self.moving:
                    lines += ["echo:busy: processing"] * bool(self._keepalive_s)
                    break
            lines += self._when_still
            self._when_still = []
            if self._queue:
                lines += self._execute(self._queue.popleft())
        return "".join(f"{line}\n" for line in lines).encode()

    def _execute(self, line: str) -> list[str]:
        code, _, rest = line.partition(" ")
        words = {letter: float(number or 0) for letter, number in re.findall(r"([A-Z])(-?\d+\.?\d*)?", rest)}
        replies: list[str] = []
        if code in ("G0", "G1"):
            replies = self._move(words)
        elif code in ("G28", "M400"):
            self._when_still = [*(self._home(words) if code == "G28" else []), "ok"]
            return []
        elif code == "M410":
            self._quick_stop()
        elif code in ("G90", "G91"):
            self.is_relative = code == "G91"
        elif code == "M110":
            self._last_line = int(words.get("N", self._last_line))
        elif code == "M113":
            self._keepalive_s = words.get("S", self._keepalive_s)
        elif code in ("M18", "M84"):
            self.release_s = words.get("S", self.release_s)
        elif code == "M420":
            self.is_levelling = bool(words.get("S", self.is_levelling))
        elif code not in ("G21", "M220"):
            replies = self._report(code, rest)
        return [*replies, "ok"]

    def _report(self, code: str, text: str) -> list[str]:
        if code == "M114" or (code == "G92" and not set(text) & set(AXES)):
            return [self._position(counted=code == "G92")]
        if code == "M118":
            return [text]
        if code == "M115":
            return ["FIRMWARE_NAME:Marlin 2.1.2.7 (emulated) PROTOCOL_VERSION:1.0 EXTRUDER_COUNT:1", "Cap:EEPROM:0"]
        if code == "M503":
            axes = [self.axes.get(name) for name in AXES]
            rows = {
                "M92": [self.steps_per_unit] * len(AXES),
                "M203": [axis.top_speed if axis else 5 for axis in axes],
                "M201": [axis.acceleration if axis else 100 for axis in axes],
            }
            return [
                f"echo:  {name} " + " ".join(f"{axis}{value:.2f}" for axis, value in zip(AXES, row, strict=True))
                for name, row in rows.items()
            ] + ["echo:; Acceleration (units/s2)", "echo:  M204 P500.00 R500.00 T500.00"]
        if code == "M105":
            return [" T:21.00 /0.00 B:21.00 /0.00 @:0 B@:0"]
        self.rejected.append(f"{code} {text}".encode(errors="replace"))
        return [f'echo:Unknown command: "{code}"']

    def _position(self, counted: bool) -> str:
        x, y, z = (
            round((self.reading(name) if counted else self._planned[name]) * self.steps_per_unit) for name in AXES
        )
        counts = f"A:{x + y} B:{x - y} Z:{z}" if self.is_core_xy else f"X:{x} Y:{y} Z:{z}"
        shown = " ".join(f"{name}:{self._planned[name] + self.work_offset:.2f}" for name in AXES)
        return f"{shown} E:0.00 Count {counts}"

    def _move(self, words: dict[str, float]) -> list[str]:
        self._feed = words.get("F", self._feed)
        distances = {}
        for name in words.keys() & set(AXES):
            target = words[name] + (self._planned[name] if self.is_relative else -self.work_offset)
            target = min(max(target, self.travel[0]), self.travel[1]) if name in self.homed else target
            distances[name], self._planned[name] = abs(target - self.reading(name)), target
        if not (length := math.hypot(*distances.values())):
            return []
        if self.strikes("alarm"):  # the planner believes that the move was made
            return [f"echo:endstops hit:  {min(distances)}:{self.reading(min(distances)):.2f}"]
        targets = {name: round(self._planned[name] * self.steps_per_unit) / self.steps_per_unit for name in distances}
        self.run(targets, {name: self._feed / 60 * d / length for name, d in distances.items()}, START_DELAY_S)
        return []

    def _home(self, words: dict[str, float]) -> list[str]:
        """With no axis named it homes all. Unless R says otherwise, it first raises Z."""
        self.has_raised_z |= bool(words.get("R", 4))
        for name in words.keys() & set(AXES) or AXES:
            self.homed.add(name)
            self._planned[name] = 0.0
            if name in self.axes:
                self.axes[name].go_home()
        self.is_levelling = True
        return [self._position(counted=False)]

    def _quick_stop(self) -> None:
        self.halt()
        self._planned = {name: self.reading(name) for name in AXES}
        self.clock.sleep(QUICK_STOP_S)

    def _resend(self, problem: str) -> bytes:
        return f"Error:{problem}, Last Line: {self._last_line}\nResend: {self._last_line + 1}\nok\n".encode()
