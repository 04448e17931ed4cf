"""Marlin, the firmware of most 3-D printers.

Each line carries a number and a checksum, and Marlin refuses one that does not follow the last. A restart sets the
count back, so no move is obeyed after one. The count also serves as a marker: it is set high once zero is known.
"""

import math
import re
from collections.abc import Mapping
from functools import reduce
from typing import Any, ClassVar, NamedTuple

from ..driver import Ability, DriverConfig, MotionDriver
from ..errors import CommunicationError
from ..links.link import Link
from ..links.serial_link import SerialLink

AXES = "XYZABCUVW"
TRUSTED, SHAKEN = 10**9, 5 * 10**8  # the first line numbers after homing, and after an abrupt stop
BOOT_S = 10.0
KEEPALIVE_S = 1
QUICK_STOP_S = 3.0  # it drops all moves for a second, and may do so twice
LONGEST_MOVE_S = 600
STILL_S = 0.5
SHOWN_TO = 0.005  # it shows two decimals
HALTED = "has halted, as it does without its thermistors; see its screen for the cause, and reset it"
_REPORT = re.compile(r"((?:[A-Z]:-?\d+\.\d\d+ ?)+) ?Count((?: ?[A-Z]: ?-?\d+)+)")


class _Report(NamedTuple):
    planned: dict[str, float]  # where the queued moves will end
    counts: dict[str, float]  # steps, of the axes or, on a CoreXY or delta, of the motors


def _words(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in re.findall(r"([A-Z]):? ?(-?\d+\.?\d*)", text)}


class Marlin(MotionDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 115200, "home": True, "home_z": False, "dtr": True}
    can_brake = False
    CHANNELS = tuple(AXES)

    def __init__(self, config: DriverConfig) -> None:
        super().__init__(config)
        self.can_home = self.options["home"]
        self._referenced = self._moving = False
        self._last_line = self._fences = 0
        self._seen: dict[str, float] = {}
        self._changed_at = 0.0

    def make_link(self) -> Link:
        config, options = self.config, self.options
        return SerialLink(config.name, config.address, config.timeout_s, baud=options["baud"], dtr=options["dtr"])

    def identify(self) -> str:
        if self.can_home and "Z" in self.config.channels and not self.options["home_z"]:
            raise self.fault(
                "would home Z by driving the head down to the bed; "
                "give it home_z = true if the probe's way is clear, or home = false"
            )
        self._referenced = self._moving = False
        self._settle()
        # A printer's menu can free its motors, and the head be pushed about, with no sign left. So one that can, homes.
        self._referenced = self._last_line >= TRUSTED and not self.can_home
        self._has_keepalive = not any("Unknown" in line for line in self._command(f"M113 S{KEEPALIVE_S}"))
        self._finish("M400")
        self._read_settings()
        self._prepare()
        return self.link.agreed(self._read_firmware)

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self._settle()
        if self._referenced and self._last_line < SHAKEN:
            self._referenced = False
            raise self.fault("was reset and has lost its position; resume to home it again")

    def is_referenced(self) -> bool:
        return self._referenced

    def home(self) -> None:
        self._referenced = False
        self._renumber(0)
        if self.can_home:
            # It would first raise Z, which must stay if it is not ours.
            self._finish(f"G28 {'' if 'Z' in self.config.channels else 'R0 '}{' '.join(self.config.channels)}")
        self._prepare()
        self._renumber(TRUSTED)
        self._referenced = True

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        here = self.position()
        distances = {axis: abs(target - here[axis]) for axis, target in targets.items()}
        seconds = max(distance / speeds[axis] for axis, distance in distances.items())
        # The feed is along the linear axes if any of them moves. Rotary ones are called A to C.
        linear = [distance for axis, distance in distances.items() if axis not in "ABC"]
        length = math.hypot(*linear) or math.hypot(*distances.values())
        feed = 60 * (length / seconds if seconds else min(speeds.values()))
        self._moving, self._seen = True, {}
        self._command(f"G1 {' '.join(f'{axis}{target:.4f}' for axis, target in targets.items())} F{max(feed, 0.1):.2f}")

    def is_moving(self) -> bool:
        """Only M400 tells for sure, but nothing is answered while it waits. So it is asked once the steps are done."""
        report = self._report()
        if report.counts != self._seen:
            self._seen, self._changed_at = report.counts, self.clock.now()
        is_there = self._is_cartesian and self._positions(report).items() <= report.planned.items()
        if not is_there and self.clock.now() - self._changed_at < STILL_S:
            return True
        self._finish("M400")
        self._moving = False
        return False

    def position(self) -> dict[str, float]:
        return self._positions(self._report())

    def stop(self) -> None:
        """M410 does not brake, so steps may be lost. If it was moving, the next program is told to doubt its zero."""
        self.link.write(b"\nM410\n")
        self._settle(QUICK_STOP_S)
        if self._last_line < SHAKEN:
            self._referenced = False
        elif self._moving:
            self._renumber(SHAKEN)
        self._finish("M410")  # again, since nothing tells that the first arrived
        self._moving = False

    def _prepare(self) -> None:
        """Millimetres, absolute, at full feed, with the motors held for ever, and no levelling to move Z."""
        for command in ("G21", "G90", "M220 S100", "M84 S0", "M420 S0"):
            self._command(command)
        self._finish("M410")  # at rest this only makes the planned position agree with the steps
        report = self.link.agreed(self._report)
        if missing := self.config.channels.keys() - report.planned.keys():
            raise self.fault(
                f"has no axis {min(missing)}; choose from {', '.join(sorted(report.planned.keys() - {'E'}))}"
            )
        self._is_cartesian = list(report.counts)[:3] == list(report.planned)[: min(3, len(report.counts))]
        self._origin = report.planned
        self._offsets = {
            axis: report.planned[axis] - report.counts.get(axis, 0) / steps for axis, steps in self._steps.items()
        }

    def _positions(self, report: _Report) -> dict[str, float]:
        """The planned position has the finer figures, and stands wherever the steps bear it out."""
        positions = {axis: report.planned[axis] for axis in self.config.channels}
        for axis, steps in self._steps.items() if self._is_cartesian else ():
            counted = report.counts[axis] / steps + self._offsets[axis]
            rounding = 1 / steps + 2 * SHOWN_TO + SHOWN_TO / steps * abs(positions[axis] - self._origin[axis])
            if abs(counted - positions[axis]) > rounding:
                positions[axis] = counted
        return positions

    def _report(self) -> _Report:
        """M114 gives even the steps as planned. G92, here for the extruder alone, gives those that have been made."""
        lines = self._command("G92 E0")
        if not any("Count" in line for line in lines):  # in a few builds it says nothing
            lines = self._command("M114")
        if not (match := next(filter(None, map(_REPORT.fullmatch, lines)), None)):
            raise self.link.garbled(lines)
        return _Report(_words(match[1]), _words(match[2]))

    def _read_settings(self) -> None:
        def read() -> list[dict[str, float]]:
            text = "\n".join(self._command("M503"))
            return [_words("".join(re.findall(rf"{code} (X.*)", text)[:1])) for code in ("M92", "M203", "M201")]

        steps, speeds, accelerations = self.link.agreed(read)
        if not steps:
            raise self.fault("does not tell its steps per unit; build it without DISABLE_M503")
        self._steps = {axis: steps[axis] for axis in self.config.channels if steps.get(axis)}
        self.abilities = {
            axis: Ability(speed=speeds.get(axis), acceleration=accelerations.get(axis), step=1 / count)
            for axis, count in self._steps.items()
        }

    def _read_firmware(self) -> str:
        lines = self._command("M115")
        if not (match := re.search(r"FIRMWARE_NAME:(.*?)(?: [A-Z_]+:|$)", "\n".join(lines), re.MULTILINE)):
            raise self.link.garbled(lines[:1])
        return match[1]

    def _settle(self, silence_s: float = 0.0) -> None:
        """Wait for all that it has been sent, and learn which line it had last."""
        for tries_left in reversed(range(1 + math.ceil(BOOT_S / self.link.timeout_s))):
            self._fences += 1
            token = f"echorange-{self._fences}."
            self.link.write(f"\nM118 {token}\n".encode())
            try:
                while token not in (line := self.link.read_line(max(self.link.timeout_s, silence_s))):
                    if "kill()" in line:
                        raise self.fault(HALTED)
                break
            except CommunicationError:  # it may still be starting
                if not (tries_left and self.link.is_open):
                    raise
        if b"kill()" in self.link.drain():
            raise self.fault(HALTED)
        self._send(-9, "M105")  # which it must refuse
        reply = self.link.read_until(b"ok").decode("ascii", errors="replace")
        self.link.read_line()
        match = re.search(r"Last Line: ?(\d+)\s+Resend: ?(\d+)\s", reply)
        if not match or int(match[2]) != int(match[1]) + 1:
            raise self.link.garbled(reply)
        self._last_line = int(match[1])

    def _renumber(self, number: int) -> None:
        self._command("M105")  # M110 is obeyed whatever its number, so this must first show that there was no restart
        self._command(f"M110 N{number}")
        self._last_line = number

    def _finish(self, command: str) -> None:
        """While it works it says that it is busy, if it was built to."""
        silence_s = QUICK_STOP_S if self._has_keepalive else LONGEST_MOVE_S
        self._command(command, max(self.link.timeout_s, silence_s))

    def _command(self, command: str, silence_s: float | None = None) -> list[str]:
        self._last_line += 1
        self._send(self._last_line, command)
        lines = []
        while not re.match(r"ok\b", line := self.link.read_line(silence_s)):
            if line == "start" or line.startswith("Resend") or "Last Line" in line:
                raise self.link.error("restarted, or did not get a line whole")
            if line.startswith("Error:") or re.search(r"endstops hit|Home \w+ First", line, re.IGNORECASE):
                self._moving = True  # so that the stop that follows puts its zero in doubt
                raise self.fault(f"reports {line.removeprefix('echo:')!r}; clear the cause and resume")
            lines.append(line)
        return lines

    def _send(self, number: int, command: str) -> None:
        line = f"N{number} {command}".encode()
        self.link.write(line + f"*{reduce(int.__xor__, line)}\n".encode())
