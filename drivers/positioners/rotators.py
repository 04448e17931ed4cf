"""Antenna rotators, which never say when they have arrived."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from ..driver import Ability, DriverConfig, MotionDriver
from ..links.link import Link
from ..links.serial_link import SerialLink
from ..links.socket_link import SocketLink

STEADY_S = 0.6
GIVEN_UP_S = 4.0
NEAR_DEG = 1.0
MOST_BETWEEN = 3  # degrees of motion from one reply to the next


class Rotator(MotionDriver):
    """Arrived means steady near the target. One that is steady elsewhere for long has given up."""

    CHANNELS = ("az", "el")

    def __init__(self, config: DriverConfig) -> None:
        super().__init__(config)
        self._target: dict[str, float] = {}
        self._seen: dict[str, float] = {}
        self._changed_at = 0.0

    def _read(self) -> dict[str, float]:
        raise NotImplementedError

    def _point(self, target: dict[str, float]) -> None:
        raise NotImplementedError

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        # Both angles go in one command. The earlier target, not the reading, keeps the other from creeping.
        self._seen = self._read()
        self._target = self._seen | self._target | dict(targets)
        self._point(self._target)
        self._changed_at = self.clock.now()

    def is_moving(self) -> bool:
        if (now := self._read()) != self._seen:
            self._seen, self._changed_at = now, self.clock.now()
        near = all(abs(now[name] - self._target.get(name, now[name])) <= NEAR_DEG for name in self.config.channels)
        return self.clock.now() - self._changed_at < (STEADY_S if near else GIVEN_UP_S)

    def position(self) -> dict[str, float]:
        angles = self._read()
        return {name: angles[name] for name in self.config.channels}


class Gs232(Rotator):
    """Yaesu GS-232A and B, in whole degrees."""

    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 9600}
    WRITE_PAUSE_S = 0.05

    def make_link(self) -> Link:
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=self.options["baud"])

    def identify(self) -> str:
        self.link.drain()
        if missing := self.config.channels.keys() - self._read().keys():
            raise self.fault(f"has no {missing.pop()} axis; give that axis another controller")
        self.abilities = dict.fromkeys(self.config.channels, Ability(step=1.0))
        return "GS-232"

    def resync(self) -> None:
        """Nothing it says is unmistakable, so wait out a late reply."""
        if not self.link.is_open:
            self.link.open()
        self.link.drain(self.link.timeout_s)

    def stop(self) -> None:
        self._target = {}
        self._write("S")
        self.link.drain()
        self._read()

    def _read(self) -> dict[str, float]:
        match = re.fullmatch(r"(?:\+0|AZ=) *(\d+)\s*(?:(?:\+0|EL=) *(\d+))?", reply := self._ask_position())
        # Some copies write no leading zeros. Then only a second reply tells that none was lost.
        if not match or not (all(len(one) == 3 for one in match.groups("000")) or self._is_like(reply)):
            raise self.link.garbled(reply)
        return {name: float(value) for name, value in zip(self.CHANNELS, match.groups(), strict=True) if value}

    def _is_like(self, reply: str) -> bool:
        """The next one, allowing for motion."""
        angles = [[int(one) for one in re.findall(r"\d+", text)] for text in (reply, self._ask_position())]
        return len(angles[0]) == len(angles[1]) and all(
            abs(a - b) <= MOST_BETWEEN for a, b in zip(*angles, strict=True)
        )

    def _ask_position(self) -> str:
        if b"?>" not in self.link.drain(0):  # what is there before asking is not the answer
            self._write("C2")
            if not (reply := self.link.read_any_line()).startswith("?>"):
                return reply
        raise self.fault("rejected a command; check the axes' limits and offsets")

    def _point(self, target: dict[str, float]) -> None:
        azimuth, elevation = round(target["az"]), round(target.get("el", 0))
        if not (0 <= azimuth <= 450 and 0 <= elevation <= 180):
            raise self.fault(f"cannot go to {azimuth}°, {elevation}°; give its axes limits from 0, or an offset")
        self._write(f"W{azimuth:03d} {elevation:03d}" if "el" in target else f"M{azimuth:03d}")
        self._read()

    def _write(self, command: str) -> None:
        self.link.write(command.encode() + b"\r")
        self.clock.sleep(self.WRITE_PAUSE_S)


class Rotctld(Rotator):
    """Any rotator that Hamlib's daemon drives."""

    def make_link(self) -> Link:
        return SocketLink(self.config.name, self.config.address, self.config.timeout_s, default_port=4533)

    def identify(self) -> str:
        self._read()
        return "rotctld"

    def stop(self) -> None:
        self._target = {}
        self._set("S")

    def _read(self) -> dict[str, float]:
        self.link.write(b"p\n")
        angles = {}
        for name in self.CHANNELS:
            if (reply := self.link.read_line()).startswith("RPRT"):
                raise self.link.error(f"cannot reach its rotator ({reply})")
            angles[name] = self.link.number(reply)
        return angles

    def _point(self, target: dict[str, float]) -> None:
        self._set(f"P {target['az']:.3f} {target['el']:.3f}")

    def _set(self, command: str) -> None:
        self.link.write(command.encode() + b"\n")
        if (reply := self.link.read_line()) in ("RPRT -1", "RPRT -21"):
            raise self.fault(f"refused {command!r} as out of range; check the axes' limits and offsets")
        if reply != "RPRT 0":
            raise self.link.garbled(reply)
