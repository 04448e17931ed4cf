"""Turntables and towers on the EMControl cards of an ETS-Lindgren EMCenter. A channel is a slot and a device."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from ..driver import Ability, DriverConfig, MotionDriver
from ..links.link import Link
from ..links.serial_link import SerialLink
from ..scpi import VisaDriver

MM_PER_CM = 10
STARTING_S = 2.0  # a motor may be said to be at rest until it has started
NEAR = 0.15  # degrees or centimetres
LAST_DEG, SEAM_DEG = 359.5, 359.75  # a continuous table's highest target, and above what it is just short of zero
MOST_BETWEEN_DEG = 5.0  # of motion from one reply to the next
REFUSALS = {
    "2": "the target is above its limit; widen that on the EMCenter, or change the axis's limits or offset",
    "3": "the target is below its limit; widen that on the EMCenter, or change the axis's limits or offset",
    "4": "it is scanning; stop it",
    "305": "that device is not connected; check the channel, its fibres and its power",
}
TROUBLES = {
    1: "lost its settings",
    2: "a motor that does not move",
    3: "a motor that does not stop",
    4: "a motor that turns the wrong way",
    5: "a hard limit",
    7: "a lost link to its motor",
    9: "a failed encoder",
}
SPOIL_THE_POSITION = 1 << 1 | 1 << 9


class EmCenter(MotionDriver, VisaDriver):
    """Towers are given in millimetres, like every other linear axis."""

    OPTIONS: ClassVar[Mapping[str, Any]] = {**VisaDriver.OPTIONS, "baud": 115200}
    CHANNELS = tuple(f"{slot}{device}" for slot in range(1, 8) for device in "AB")

    def __init__(self, config: DriverConfig) -> None:
        super().__init__(config)
        self._targets: dict[str, float] = {}  # in its own units
        self._sent_at = -STARTING_S

    def make_link(self) -> Link:
        if "::" in self.config.address:
            return super().make_link()
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=self.options["baud"])

    def identify(self) -> str:
        self.resync()
        self._scales, self._continuous = {}, set()
        for channel in self.config.channels:
            kind = self._ask(f"{channel}TYP?", r"TWR [A-Z]+|TT [A-Z]+ (NON)?CONT")
            unit, wanted = "mm" if kind.startswith("TWR") else "deg", self.config.units.get(channel)
            if wanted and unit != wanted:
                raise self.fault(f"has a {'tower' if unit == 'mm' else 'turntable'} at {channel}; check that channel")
            self._scales[channel] = MM_PER_CM if unit == "mm" else 1
            self._continuous |= {channel} if kind.endswith(" CONT") else set()
            self._check(channel, SPOIL_THE_POSITION)  # others that are left from before would only block it
        self.abilities = {channel: Ability(step=0.1 * scale) for channel, scale in self._scales.items()}
        return self.link.agreed(lambda: self._ask(f"{min(self.config.channels)}*IDN?", r".*EMControl[ -~]*"))

    def resync(self) -> None:
        if not self.link.is_open or "::" in self.config.address:
            self.link.open()
        self.link.fence(b"*IDN?\n", b"EMCenter")

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        for channel, target in targets.items():
            target = round(target / self._scales[channel], 1)
            seek = self._direction(channel, target) if channel in self._continuous else "SK"
            self._targets[channel] = target
            self._tell(channel, f"{seek} {target:.1f}")
        self._sent_at = self.clock.now()

    def is_moving(self) -> bool:
        done = [self._ask(f"{channel}*OPC?", "[01]") for channel in self.config.channels]
        for channel in self.config.channels:
            self._check(channel)
        if "0" in done or self.clock.now() - self._sent_at >= STARTING_S:
            return "0" in done
        return any(abs(self._read(channel) - target) > NEAR for channel, target in self._targets.items())

    def position(self) -> dict[str, float]:
        return {channel: scale * self._read(channel) for channel, scale in self._scales.items()}

    def stop(self) -> None:
        self._sent_at = self.clock.now() - STARTING_S
        for channel in self.config.channels:
            self.write(f"{channel}ST")
        self.resync()
        for channel in self.config.channels:  # again, since nothing tells that the first arrived
            self._tell(channel, "ST")

    def _direction(self, channel: str, target: float) -> str:
        """Left to itself, a continuous table takes the shorter way, which no one has checked, and winds its cable."""
        if not 0 <= target <= LAST_DEG:
            raise self.fault(
                f"cannot go to {target:g}° at {channel}; keep that axis, with its offset, to 0…{LAST_DEG}°"
            )
        if abs((here := self._read(channel)) - self._read(channel)) > MOST_BETWEEN_DEG:
            raise self.link.garbled(here)
        return "SK" if abs(target - here) <= MOST_BETWEEN_DEG else "SKP" if target > here else "SKN"

    def _read(self, channel: str) -> float:
        reading = float(self._ask(f"{channel}CP?", r"[-+]?\d+(\.\d+)? ?(DEGREES|CM)?").rstrip("DEGRSCM"))
        return reading - 360 * (channel in self._continuous and reading > SEAM_DEG)

    def _check(self, channel: str, heeded: int = -1) -> None:
        if bits := int(self._ask(f"{channel}ERR?", r"\d+")) & heeded:
            troubles = [text for bit, text in TROUBLES.items() if bits >> bit & 1] or [f"error {bits}"]
            raise self.fault(f"reports {' and '.join(troubles)} at {channel}; clear the cause, and check its position")

    def _tell(self, channel: str, command: str) -> None:
        """Some firmware says OK and some nothing, so a query follows, before whose answer any refusal must come."""
        self.write(f"{channel}{command}")
        self._read(channel)

    def _ask(self, query: str, pattern: str) -> str:
        self.write(query)
        while (reply := self.link.read_any_line()) == "OK":
            pass
        if refusal := re.fullmatch(r"ERROR (\d+)", reply):
            self.link.drain()
            raise self.fault(f"answers {reply} at {query[:2]}: {REFUSALS.get(refusal[1], 'see its manual')}")
        if not re.fullmatch(pattern, reply):
            raise self.link.garbled(reply)
        return reply
