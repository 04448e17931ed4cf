"""Elephant Robotics myCobot 280. Frames are FE FE, length, command, data, FA, with no checksum."""

import struct
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..links.link import Link
from ..links.serial_link import SerialLink
from ..rigs.transforms import Array, separation
from .arm import Arm, from_zyx, to_zyx
from .kinematics import MYCOBOT_280

READ_ERROR, CLEAR_ERROR, POWER_ON, IS_POWERED, NEWEST_WINS = 0x07, 0x08, 0x10, 0x12, 0x16
JOINTS, POSE, MOVE, STOP, IS_MOVING = 0x20, 0x23, 0x25, 0x29, 0x2B
MAY_BE_ANSWERED = (CLEAR_ERROR, POWER_ON, NEWEST_WINS, MOVE, STOP)  # it depends on the firmware
POSE_SCALE = np.array([10, 10, 10, 100, 100, 100])
BOOT_S = 1.5
STARTING_S = 1.0
BETWEEN_FRAMES_S = 0.05


def frame(command: int, data: bytes = b"") -> bytes:
    return bytes([0xFE, 0xFE, len(data) + 2, command, *data, 0xFA])


class MyCobot(Arm):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 115200, "speed_percent": 30}
    MODEL = MYCOBOT_280
    TOLERANCES: ClassVar[Mapping[str, float]] = {"m": 0.006, "deg": 2.5}  # one has missed by 4.3 mm and 1.9°
    _goal: Array | None = None

    def make_link(self) -> Link:
        config = self.config
        return SerialLink(config.name, config.address, config.timeout_s, baud=self.options["baud"], rts=False)

    def identify(self) -> str:
        if not 1 <= self.options["speed_percent"] <= 100:
            raise self.fault("takes a speed_percent from 1 to 100")
        self.clock.sleep(BOOT_S)
        self.resync()
        return "myCobot 280"

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
            self.clock.sleep(BOOT_S)
        self.link.fence(frame(IS_POWERED), bytes([0xFE, 0xFE, 3, IS_POWERED]))

    def is_referenced(self) -> bool:
        return self._query(IS_POWERED, 1) == b"\1" and self._query(READ_ERROR, 1) == b"\0"

    def home(self) -> None:
        """Its encoders are absolute, so this only powers it and clears its error."""
        self._tell(frame(POWER_ON), frame(CLEAR_ERROR))
        self.clock.sleep(STARTING_S)
        if not self.is_referenced():
            raise self.link.error("does not power up; check its supply and emergency stop")

    def flange(self) -> Array:
        return from_zyx(np.array(struct.unpack(">6h", self._query(POSE, 12))) / POSE_SCALE)

    def joints(self) -> Array:
        return np.array(struct.unpack(">6h", self._query(JOINTS, 12))) / 100

    def move_flange(self, pose: Array, speed_m_s: float) -> None:
        numbers = np.rint(to_zyx(pose) * POSE_SCALE).astype(int)
        self._tell(
            frame(NEWEST_WINS, b"\1"), frame(MOVE, struct.pack(">6h2B", *numbers, self.options["speed_percent"], 1))
        )
        self._check_error()
        self._goal, self._sent_at = pose, self.clock.now()

    def is_moving(self) -> bool:
        moving = self._query(IS_MOVING, 1) != b"\0"
        self._check_error()
        if moving or self._goal is None or self.clock.now() - self._sent_at > STARTING_S:
            return moving
        distance, angle = separation(self.flange(), self._goal)  # it says "still" until it has started
        return bool(distance > 1e-4 or angle > 0.02)

    def stop(self) -> None:
        self._goal = None
        self.link.write(frame(STOP))
        self.resync()

    def _tell(self, *frames: bytes) -> None:
        """One at a time, as its maker's client does."""
        for one in frames:
            self.link.write(one)
            self.clock.sleep(BETWEEN_FRAMES_S)

    def _check_error(self) -> None:
        if code := self._query(READ_ERROR, 1)[0]:
            cause = f"joint {code} is at its limit" if code <= 6 else "a collision" if code < 32 else "no solution"
            raise self.fault(f"reports error {code}, {cause}; clear the cause and resume")

    def _query(self, command: int, size: int) -> bytes:
        self.link.write(frame(command))
        while True:
            head = self.link.read(4)
            if head[:2] != b"\xfe\xfe" or head[2] < 2:
                raise self.link.garbled(head)
            body = self.link.read(head[2] - 1)  # by length: the data may hold FA or FE
            if body[-1] == 0xFA and head[3] == command and len(body) == size + 1:
                return body[:-1]
            if body[-1] != 0xFA or head[3] not in MAY_BE_ANSWERED:
                raise self.link.garbled(head + body)
