"""Newport ESP300 and ESP301. Set commands are silent, so each is followed by a look at the error queue.

A power cycle zeroes the counts, and leaves no sign of that once someone has switched the motors on again. So when
zero is established, each axis's low jog speed is set to a marker, which a power cycle clears.
"""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from ..driver import Ability, MotionDriver
from ..links.link import Link
from ..links.serial_link import SerialLink

UNITS = {"2": "mm", "7": "deg"}
HOMING_S = 600
MARKER = 0.0731  # of the top speed: a share that nobody would choose
NUMBER = r"[+-]?\d+(\.\d+)?"


class Esp(MotionDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 19200, "rts_cts": False, "home": True}
    CHANNELS = ("1", "2", "3")
    keeps_speed = True
    _has_homed = _was_marked = False

    def make_link(self) -> Link:
        config, options = self.config, self.options
        return SerialLink(
            config.name, config.address, config.timeout_s, baud=options["baud"], rts_cts=options["rts_cts"]
        )

    def identify(self) -> str:
        self.can_home, self._has_homed, self._was_marked = self.options["home"], False, False
        self.resync()
        for _ in range(10):  # the depth of its queue; these errors are not ours
            if self._query("TE?", r"\d+") == "0":
                break
        for axis in self.config.channels:
            unit, wanted = UNITS.get(self._query(f"{axis}SN?", r"\d+"), "other units"), self.config.units.get(axis)
            if wanted and unit != wanted:
                raise self.fault(f"counts axis {axis} in {unit}, not {wanted}; give that axis a scale")
        self.abilities = {
            axis: Ability(speed=self._setting(f"{axis}VU?"), acceleration=self._setting(f"{axis}AC?"))
            for axis in self.config.channels
        }
        self._was_marked = self._is_marked()
        return self.link.agreed(lambda: self._query("VE?", r"ESP[ -~]+"))

    def resync(self) -> None:
        self._fence()
        if self._was_marked and not self._is_marked():
            self._has_homed = self._was_marked = False
            raise self.fault("was reset and has lost its position; resume to home it again")

    def is_referenced(self) -> bool:
        """Motors are off after a power cycle and after a following error. But they are on after half a search too."""
        is_powered = all(self._query(f"{axis}MO?", "[01]") == "1" for axis in self.config.channels)
        return is_powered and self._was_marked and (self._has_homed or not self.can_home)

    def home(self) -> None:
        self._has_homed = self._was_marked = False
        for axis in self.config.channels:
            self._set(f"{axis}MO")
            if self.can_home:
                self._set(f"{axis}OR")
                deadline = self.clock.now() + HOMING_S
                while self.is_moving():
                    if self.clock.now() > deadline:
                        raise self.fault(f"cannot find the home of axis {axis}; look for a stall")
                    self.clock.sleep(0.2)
            self._set(f"{axis}JW{self._marker(axis):.3f}")
        if not self._is_marked():
            raise self.link.error("did not keep the jog speed that it was given")
        self._has_homed = self._was_marked = True

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        self._set(
            ";".join(f"{axis}VA{min(speeds[axis], self.abilities[axis].speed or math.inf):.6f}" for axis in targets)
        )
        self._set(";".join(f"{axis}PA{target:.6f}" for axis, target in targets.items()))

    def is_moving(self) -> bool:
        done = [self._query(f"{axis}MD?", "[01]") for axis in self.config.channels]
        self._check_errors()
        return "0" in done

    def position(self) -> dict[str, float]:
        return {axis: float(self._query(f"{axis}TP", NUMBER)) for axis in self.config.channels}

    def stop(self) -> None:
        self.link.write(";".join(f"{axis}ST" for axis in self.config.channels).encode() + b"\r")
        self._fence()

    def _fence(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self.link.fence(b"VE?\r", b"ESP")

    def _marker(self, axis: str) -> float:
        return max(round(MARKER * (self.abilities[axis].speed or 0), 3), 0.001)

    def _is_marked(self) -> bool:
        return all(abs(self._setting(f"{axis}JW?") - self._marker(axis)) < 5e-4 for axis in self.config.channels)

    def _setting(self, query: str) -> float:
        return float(self.link.agreed(lambda: self._query(query, NUMBER)))

    def _set(self, command: str) -> None:
        self.link.write(command.encode() + b"\r")
        self._check_errors()

    def _check_errors(self) -> None:
        code, _, text = self._query("TB?", r"\d+, ?\d+, ?[ -~]+").split(",", 2)
        if int(code):
            raise self.fault(f"reports error {code}, {text.strip().lower()}; clear the cause and resume")

    def _query(self, command: str, pattern: str) -> str:
        self.link.write(command.encode() + b"\r")
        if not re.fullmatch(pattern, reply := self.link.read_line()):
            raise self.link.garbled(reply)
        return reply
