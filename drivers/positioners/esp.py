"""Newport ESP300 and ESP301. Set commands are silent, so each is followed by a look at the error queue."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from ..driver import Ability, MotionDriver
from ..links.link import Link
from ..links.serial_link import SerialLink

UNITS = {"2": "mm", "7": "deg"}
HOMING_S = 600
NUMBER = r"[+-]?\d+(\.\d+)?"


class Esp(MotionDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 19200, "rts_cts": False, "home": True}
    CHANNELS = ("1", "2", "3")
    keeps_speed = True
    _has_homed = False

    def make_link(self) -> Link:
        config, options = self.config, self.options
        return SerialLink(
            config.name, config.address, config.timeout_s, baud=options["baud"], rts_cts=options["rts_cts"]
        )

    def identify(self) -> str:
        self.can_home, self._has_homed = self.options["home"], False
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
        return self._query("VE?", r"ESP[ -~]+")

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self.link.fence(b"VE?\r", b"ESP")

    def is_referenced(self) -> bool:
        """Motors are off after a power cycle and after a following error. But they are on after half a search too."""
        is_powered = all(self._query(f"{axis}MO?", "[01]") == "1" for axis in self.config.channels)
        return is_powered and (self._has_homed or not self.can_home)

    def home(self) -> None:
        self._has_homed = False
        for axis in self.config.channels:
            self._set(f"{axis}MO")
            if self.can_home:
                self._set(f"{axis}OR")
                deadline = self.clock.now() + HOMING_S
                while self.is_moving():
                    if self.clock.now() > deadline:
                        raise self.fault(f"cannot find the home of axis {axis}; look for a stall")
                    self.clock.sleep(0.2)
        self._has_homed = True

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
        self.resync()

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
