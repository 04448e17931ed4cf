"""GRBL 1.1 and grblHAL, in machine coordinates.

A reset zeroes the step count and says so only by a greeting, which a fault can swallow. So once zero is
established, the plane for arcs is set to a marker that any reset clears. Straight moves do not depend on it.
"""

import math
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from ..driver import Ability, DriverConfig, MotionDriver
from ..errors import CommunicationError
from ..links.link import Link
from ..links.serial_link import SerialLink

AXES = "XYZABC"
MARKER = "G19"
STATUS_INTERVAL_S = 0.2
BOOT_S = 3.0
HOLD_FOR_EVER = 255  # as the delay before the motors are released
LONGEST_MOVE_S = 600
ALARMS = {
    "1": "a limit switch was hit",
    "2": "a move would pass its soft limits",
    "3": "it was reset while moving",
    **dict.fromkeys("6789", "homing failed"),
}
_NUMBERS = r"-?\d+\.\d{3,}(?:,-?\d+\.\d{3,})+"
_STATUS = re.compile(rf"<([A-Za-z]+(?::\d+)?)\|([MW])Pos:({_NUMBERS})((?:\|[\w:,.\- ]+)*)>")


class Grbl(MotionDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 115200, "home": True, "dtr": True}
    CHANNELS = tuple(AXES)
    keeps_speed = True

    def __init__(self, config: DriverConfig) -> None:
        super().__init__(config)
        self._marked = self._dwelling = self._stopping = self._seeking = False
        self._work_offset: list[float] | None = None
        self._position: dict[str, float] = {}
        self._asked_at, self._idle_polls = -math.inf, 0

    def make_link(self) -> Link:
        config, options = self.config, self.options
        return SerialLink(config.name, config.address, config.timeout_s, baud=options["baud"], dtr=options["dtr"])

    def identify(self) -> str:
        self._await_boot()
        self._marked, self._stopping = self._settle(), False
        settings = self._settings()
        if settings[13]:
            raise self.fault("reports in inches; send it $13=0")
        if missing := self.config.channels.keys() - self._position.keys():
            raise self.fault(f"has no axis {min(missing)}; choose from {', '.join(self._position)}")
        self.abilities = {axis: _ability(settings, AXES.index(axis)) for axis in self.config.channels}
        released = (
            f"releases its motors {settings.get(1, 0):g} ms after each move, so an axis may creep; send it $1=255"
        )
        self.advice = (released,) if settings.get(1, HOLD_FOR_EVER) != HOLD_FOR_EVER else ()
        self.can_home = self.options["home"] and bool(int(settings[22]) & 1)
        return "GRBL " + " ".join(line.strip("[]") for line in self._command("$I"))

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
            self._await_boot()
        was_marked = self._marked
        if self._stopping:  # or our own hold would be left, and pass for someone else's
            self._finish_stop()
        if not self._settle() and was_marked:
            self._marked = False
            raise self.fault("was reset and has lost its position; resume to home it again")

    def is_referenced(self) -> bool:
        return self._marked

    def home(self) -> None:
        if self.can_home:
            self._marked, self._seeking = False, True
            self._command("$H", LONGEST_MOVE_S)
            self._seeking = False
        elif self._status() == "Alarm":
            self._command("$X")
        self._command(MARKER)
        self._marked = True
        self._status()

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        distances = {axis: abs(target - self._position[axis]) for axis, target in targets.items()}
        seconds = max(d / min(speeds[axis], self.abilities[axis].speed or math.inf) for axis, d in distances.items())
        feed = 60 * (math.hypot(*distances.values()) / seconds if seconds else min(speeds.values()))
        words = " ".join(f"{axis}{target:.4f}" for axis, target in targets.items())
        self._command(f"G21 G90 G94 G53 G1 {words} F{max(feed, 0.1):.2f}")
        # `ok` means only queued, and Idle can come before the move starts. A dwell's `ok` comes after it ends.
        self.link.write(b"G4 P0.01\n")
        self._dwelling, self._idle_polls = True, 0

    def is_moving(self) -> bool:
        state = self._status()
        if state.startswith(("Alarm", "Hold", "Door", "Sleep")):
            self._marked &= not state.startswith("Alarm")
            raise self.fault(f"has stopped in state {state}; clear the cause and resume")
        self._idle_polls = self._idle_polls + 1 if self._dwelling and state == "Idle" else 0
        if self._idle_polls > 5:
            raise self.link.error("is idle but never confirmed the end of its move")
        return self._dwelling or state != "Idle"

    def position(self) -> dict[str, float]:
        self._status()
        return {axis: self._position[axis] for axis in self.config.channels}

    def stop(self) -> None:
        """A feed hold, then a reset once at rest, drops the queue and keeps the position."""
        self.link.write(b"!")
        self._stopping = True
        self._finish_stop()

    def _finish_stop(self) -> None:
        self._note_events(self.link.drain())
        if self._seeking:  # while it homes, it heeds only a reset
            self.link.fence(b"\x18", b"Grbl")
            self._seeking, self._work_offset = False, None
        if self._await_state(("Hold:0", "Idle", "Alarm"), while_it_runs=b"!") == "Hold:0":
            self.link.fence(b"\x18", b"Grbl")
            self._dwelling, self._work_offset = False, None
            if self._status() == "Alarm":
                self._marked = False
            if self._marked:
                self._command(MARKER)
        self._stopping = False

    def _settings(self) -> dict[int, float]:
        """Those that are numbers."""
        lines = self.link.agreed(lambda: self._command("$$"))
        found = (re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line) for line in lines)
        settings = {int(match[1]): float(match[2]) for match in found if match}
        if not {13, 22} <= settings.keys():
            raise self.link.garbled(lines[:1])
        return settings

    def _await_boot(self) -> None:
        """Opening the port resets an Arduino, which then hears nothing for a while. Other boards answer at once."""
        deadline = time.monotonic() + BOOT_S + self.link.timeout_s
        while time.monotonic() < deadline:
            self.link.write(b"?")
            with suppress(CommunicationError):
                if re.search(r"Grbl|FluidNC|^<", self.link.read_line(STATUS_INTERVAL_S)):
                    return
        raise self.link.error("did not answer; check the port and the baud rate")

    def _settle(self) -> bool:
        """Let any move end and clear the line. True if the marker is still set."""
        self.link.drain()
        marked, self._marked = self._marked, False  # so that a greeting met on the way raises nothing
        try:
            state = self._await_state(("Idle", "Alarm", "Hold:0"))
            if state == "Hold:0":
                raise self.fault("is in a feed hold; release it with ~ or reset it, then try again")
            # @ spoils any half-sent line, and the empty line clears the error that grblHAL would repeat.
            self.link.fence(b"@\n\n$G\n", b"[GC:")
            self._dwelling = False
            modes = self._command("$G")
            if not (modes and re.fullmatch(r"\[GC:[\w .]* T\d+ [\w .]*\]", modes[-1])):
                raise self.link.garbled(modes)
        finally:
            self._marked = marked
        self._seeking = False
        return f" {MARKER} " in modes[-1] and state != "Alarm"

    def _await_state(self, states: tuple[str, ...], while_it_runs: bytes = b"") -> str:
        """Nothing acknowledges a real-time byte, so it is sent again until it shows."""
        deadline = self.clock.now() + LONGEST_MOVE_S
        while (state := self._status(tolerant=True)) not in states:
            if self.clock.now() > deadline:
                raise self.fault(f"stays in state {state}; look for a stalled axis")
            if while_it_runs and state == "Run":
                self.link.write(while_it_runs)
        return state

    def _status(self, tolerant: bool = False) -> str:
        """Poll until a report gives the machine position. With WPos that takes the occasional WCO."""
        for _ in range(40):
            self.clock.sleep(self._asked_at + STATUS_INTERVAL_S - self.clock.now())
            self._asked_at = self.clock.now()
            self.link.write(b"?")
            while not (report := _STATUS.fullmatch(line := self._line(tolerant=tolerant))):
                if line == "ok" and self._dwelling:
                    self._dwelling = False
                elif not tolerant:
                    raise self.link.garbled(line)
            if offset := re.search(rf"\|WCO:({_NUMBERS})", report[4]):
                self._work_offset = [float(value) for value in offset[1].split(",")]
            shift = [0.0] * len(AXES) if report[2] == "M" else self._work_offset
            if shift is not None:
                values = zip(AXES, report[3].split(","), shift, strict=False)
                self._position = {axis: float(value) + extra for axis, value, extra in values}
                return "Alarm" if report[1].startswith("Alarm") else report[1]  # grblHAL may add its number
        raise self.fault("never reports its work offset; send it $10=1")

    def _command(self, command: str, timeout_s: float | None = None) -> list[str]:
        self.link.write(command.encode() + b"\n")  # CRLF would earn two replies
        lines = []
        while (line := self._line(timeout_s)) != "ok":
            if re.fullmatch(r"error:\d+", line):
                raise self.fault(f"refused {command!r} with {line}; check its settings, limits and alarm state")
            if not _STATUS.fullmatch(line):
                lines.append(line)
            if lines and not command.startswith("$"):
                raise self.link.garbled(line)
        return lines

    def _line(self, timeout_s: float | None = None, tolerant: bool = False) -> str:
        """The next line that is neither empty nor a message."""
        while True:
            line = self.link.read_line(timeout_s)
            if (problem := self._note_events(line.encode())) and not tolerant:
                raise self.fault(f"{problem}; clear the cause and resume")
            if line and not line.startswith("[MSG:"):
                return line

    def _note_events(self, text: bytes) -> str | None:
        alarm = re.search(rb"ALARM:(\d+)", text)
        if not alarm and not re.search(rb"Grbl\S* \d", text):
            return None
        self._marked, self._work_offset = False, None
        if alarm:
            return f"raised alarm {alarm[1].decode()}: {ALARMS.get(alarm[1].decode(), 'see its manual')}"
        return "was reset and has lost its position"


def _ability(settings: Mapping[int, float], index: int) -> Ability:
    steps, rate, acceleration = (settings.get(first + index) for first in (100, 110, 120))
    return Ability(speed=rate and rate / 60, acceleration=acceleration, step=steps and 1 / steps)
