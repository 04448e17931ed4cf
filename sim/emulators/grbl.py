"""GRBL 1.1 on an Arduino, and grblHAL."""

import math
import re
import time

from .device import Bay, MovingDevice

AXES = "XYZ"
FACTORY_RATE, FACTORY_ACCELERATION = 500, 10
START_DELAY_S = 0.005  # for this long after its `ok`, a move still reports Idle
HEEDLESS_S = 0.05
WORK_OFFSET = (1.5, -2.0, 0.25)


class GrblEmulator(MovingDevice):
    """Opening the port resets it, which loses the position."""

    FAULTS = (*MovingDevice.FAULTS, "reset")
    GREETING = "Grbl 1.1h ['$' for help]"
    LINE_ENDS = rb"[\r\n]"
    steps_per_unit, release_ms = 200, 255
    alarm_state = "Alarm"  # grblHAL can add the alarm's number
    _alarm = _held = _dwelling = _seeking = False
    _tool, _plane, _feed, _reports, _started_at = 0, 17, 0.0, 0, 0.0

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.homing = self.options.get("home", True)
        self.reports_work_position = False
        if not self.homing:
            self.place_at_zero()
        self._power_up()

    def connected(self) -> bytes:
        return self._power_up()

    def next_request(self, buffer: bytearray) -> bytes | None:
        """Real-time bytes jump the queue. Lines wait behind a dwell. While it homes, it heeds only a reset."""
        if self._seeking and b"\x18" not in buffer:
            buffer[:] = buffer.replace(b"!", b"")
            return None
        if self._seeking:
            del buffer[: buffer.index(b"\x18")]
        if match := re.search(rb"[?!~\x18]", buffer):
            line_end = re.search(self.LINE_ENDS, buffer)
            if self._dwelling or not line_end or line_end.start() > match.start():
                request = bytes(match[0])
                del buffer[match.start()]
                if request == b"\x18":
                    del buffer[: match.start()]
                return request
        if self._dwelling or not (match := re.search(self.LINE_ENDS, buffer)):
            return None
        request = bytes(buffer[: match.start()])
        del buffer[: match.end()]
        return request

    def tick(self) -> bytes:
        if self._seeking:
            self._let_time_pass()
        if self._seeking and not any(axis.moving for axis in self.axes.values()):
            self._seeking = self._alarm = False
            return b"ok\r\n"
        if self._dwelling and not self.moving and not self._held:
            self._dwelling = False
            return b"ok\r\n"
        return b""

    def _let_time_pass(self) -> None:
        """The host only waits for the reply to a homing, and so does not advance a simulated clock."""
        end = time.monotonic() + HEEDLESS_S
        while any(axis.moving for axis in self.axes.values()) and time.monotonic() < end:
            self.clock.sleep(HEEDLESS_S)

    def handle(self, request: bytes) -> bytes:
        if self.strikes("reset"):
            return self._power_up()
        if request == b"\x18":
            return self._soft_reset()
        if request in (b"!", b"~"):
            self._held = request == b"!" and not self._alarm
            self.halt()
            return b""
        lines = [self._status()] if request == b"?" else self.execute(request.decode("ascii", errors="replace").upper())
        if lines and lines[-1].startswith("error"):
            self.rejected.append(request)
        return "".join(f"{line}\r\n" for line in lines).encode()

    def execute(self, line: str) -> list[str]:
        line = line.replace(" ", "")
        if len(line) >= 80:
            return ["error:11"]
        if line.startswith("$"):
            return self._system(line[1:])
        if not line:
            return ["ok"]
        if self._alarm:
            return ["error:9"]
        if not re.fullmatch(r"([A-Z]-?\d+\.?\d*)+", line):
            return ["error:1"]
        return self._gcode([(letter, float(number)) for letter, number in re.findall(r"([A-Z])([-\d.]+)", line)])

    def _system(self, command: str) -> list[str]:
        if command == "G":
            return [f"[GC:G0 G54 G{self._plane} G21 G90 G94 M5 M9 T{self._tool} F{self._feed:.0f} S0]", "ok"]
        if command in ("$", "I", "H") and self.moving:
            return ["error:8"]
        if command == "I":
            return ["[VER:1.1h.20190825:emulated]", "ok"]
        if command == "$":
            return [*(f"${number}={value}" for number, value in sorted(self._settings().items())), "ok"]
        if command == "H" and self.homing:
            for axis in self.axes.values():
                axis.go_home()
            self._seeking = True
            return []
        if command != "X":
            return ["error:5" if command == "H" else "error:3"]
        self._alarm = False
        return ["ok"]

    def _settings(self) -> dict[int, object]:
        settings: dict[int, object] = {1: self.release_ms, 10: int(not self.reports_work_position), 13: 0}
        for i, axis in enumerate(map(self.axes.get, AXES)):
            motion = (60 * axis.top_speed, axis.acceleration) if axis else (FACTORY_RATE, FACTORY_ACCELERATION)
            settings |= {100 + 10 * row + i: f"{value:.3f}" for row, value in enumerate((self.steps_per_unit, *motion))}
        return settings | {22: int(self.homing)}

    def _tool_after(self, word: float) -> int:
        """Each line overwrites it, with 0 if it has no T word."""
        return int(word)

    def _in_steps(self, value: float) -> float:
        return round(value * self.steps_per_unit) / self.steps_per_unit

    def _gcode(self, words: list[tuple[str, float]]) -> list[str]:
        codes, values = {number for letter, number in words if letter == "G"}, dict(words)
        if not codes <= {0, 1, 4, 17, 18, 19, 21, 53, 90, 94} or not values.keys() <= {*AXES, *"GFPT"}:
            return ["error:20"]
        self._tool, self._feed = self._tool_after(values.get("T", 0)), values.get("F", self._feed)
        self._plane = int(max(codes & {17, 18, 19}, default=self._plane))
        if 4 in codes:
            self._dwelling = True
            return []
        offsets = (0, 0, 0) if 53 in codes else WORK_OFFSET
        targets = {a: self._in_steps(values[a] + o) for a, o in zip(AXES, offsets, strict=True) if a in values}
        if targets and self._feed <= 0:
            return ["error:22"]
        if targets and self.strikes("alarm"):
            self._alarm = True
            return ["ok", "ALARM:1", "[MSG:Reset to continue]"]
        distances = {a: abs(target - self.reading(a)) for a, target in targets.items()}
        if (length := math.hypot(*distances.values())) and not self._held:
            self._started_at = self.clock.now() + START_DELAY_S
            self.run(targets, {a: self._feed / 60 * d / length for a, d in distances.items()}, START_DELAY_S)
        return ["ok"]

    def _status(self) -> str:
        running = self.moving and self.clock.now() >= self._started_at
        state = self.alarm_state if self._alarm else "Hold:0" if self._held else "Run" if running else "Idle"
        shift = WORK_OFFSET if self.reports_work_position else (0, 0, 0)
        steps = (self._in_steps(self.reading(a)) for a in AXES)
        position = ",".join(f"{value - s:.3f}" for value, s in zip(steps, shift, strict=True))
        self._reports += 1
        offset = "|WCO:" + ",".join(f"{o:.3f}" for o in WORK_OFFSET) if self._reports % 10 == 1 else ""
        return f"<{state}|{'W' if self.reports_work_position else 'M'}Pos:{position}|FS:0,0{offset}>"

    def _power_up(self) -> bytes:
        self.forget_zeros()
        self._alarm = self.homing
        return self._soft_reset()

    def _soft_reset(self) -> bytes:
        lost, alarm = self.moving, f"ALARM:{6 if self._seeking else 3}\r\n"
        self.halt()
        self._alarm |= lost
        self._held = self._dwelling = self._seeking = False
        self._tool, self._plane, self._feed, self._reports, self._started_at = 0, 17, 0.0, 0, 0.0
        unlock = "[MSG:'$H'|'$X' to unlock]\r\n" * self._alarm
        return (alarm * lost + f"\r\n{self.GREETING}\r\n{unlock}").encode()


class GrblHalEmulator(GrblEmulator):
    """It runs on when the port is opened, and repeats an error until it gets an empty line."""

    GREETING = "GrblHAL 1.1f ['$' or '$HELP' for help]"
    LINE_ENDS = rb"\r\n|[\r\n]"
    _last_error = ""

    def connected(self) -> bytes:
        return b""

    def _tool_after(self, word: float) -> int:
        """A T word waits for a tool change."""
        return self._tool

    def execute(self, line: str) -> list[str]:
        if line and self._last_error and not line.startswith("$"):
            return [self._last_error]
        lines = super().execute(line)
        self._last_error = lines[-1] if lines and lines[-1].startswith("error") else ""
        return lines
