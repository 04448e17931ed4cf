"""Dobot Magician. Frames are AA AA, length, id, control, parameters, checksum."""

import struct
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..links.link import Link
from ..links.serial_link import SerialLink
from ..rigs.transforms import Array
from .arm import Arm, from_zyx, to_zyx
from .kinematics import DOBOT_MAGICIAN

POSE, ALARMS, LINEAR_SPEED, MOVE = 10, 20, 81, 84
QUEUE_START, QUEUE_FORCE_STOP, QUEUE_CLEAR, QUEUE_INDEX = 240, 242, 245, 246
READ, WRITE, QUEUED = 0, 1, 3
LINEAR = 2


def frame(identifier: int, control: int, parameters: bytes = b"") -> bytes:
    payload = bytes([identifier, control, *parameters])
    return bytes([0xAA, 0xAA, len(payload), *payload, -sum(payload) % 256])


class Dobot(Arm):
    OPTIONS: ClassVar[Mapping[str, Any]] = {"baud": 115200}
    MODEL = DOBOT_MAGICIAN
    _awaited = 0

    def make_link(self) -> Link:
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=self.options["baud"])

    def identify(self) -> str:
        self.stop()  # whatever an earlier program left in its queue must not run
        return "Dobot Magician"

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self.link.fence(frame(QUEUE_START, WRITE), frame(QUEUE_START, WRITE))

    def is_referenced(self) -> bool:
        return not any(self._exchange(ALARMS, READ))

    def home(self) -> None:
        """Only clears its alarms. Its own homing swings the arm through the range, so that is left to the user."""
        self._exchange(ALARMS, WRITE)

    def flange(self) -> Array:
        x, y, z, r, *_ = struct.unpack("<8f", self._exchange(POSE, READ, size=32))
        return from_zyx([x, y, z, 180, 0, r])

    def joints(self) -> Array:
        return np.array(struct.unpack("<8f", self._exchange(POSE, READ, size=32))[4:])

    def move_flange(self, pose: Array, speed_m_s: float) -> None:
        x, y, z, _, _, r = to_zyx(pose)
        self._exchange(LINEAR_SPEED, WRITE, struct.pack("<4f", speed_m_s * 1e3, 60, 200, 100))
        (self._awaited,) = struct.unpack("<Q", self._exchange(MOVE, QUEUED, struct.pack("<B4f", LINEAR, x, y, z, r), 8))

    def is_moving(self) -> bool:
        if any(alarms := self._exchange(ALARMS, READ)):
            number = int.from_bytes(alarms, "little").bit_length() - 1
            raise self.fault(f"raised alarm {number:#04x}; clear the cause and resume")
        return struct.unpack("<Q", self._exchange(QUEUE_INDEX, READ, size=8))[0] < self._awaited

    def stop(self) -> None:
        self._awaited = 0
        self.link.fence(frame(QUEUE_FORCE_STOP, WRITE), frame(QUEUE_FORCE_STOP, WRITE))
        self._exchange(QUEUE_CLEAR, WRITE)
        self._exchange(QUEUE_START, WRITE)

    def _exchange(self, identifier: int, control: int, parameters: bytes = b"", size: int | None = None) -> bytes:
        self.link.write(frame(identifier, control, parameters))
        head = self.link.read(3)
        body = self.link.read(head[2] + 1) if head[:2] == b"\xaa\xaa" and head[2] >= 2 else b""
        if not body or sum(body) % 256 or body[0] != identifier or size not in (None, len(body) - 3):
            raise self.link.garbled(head + body)
        return body[2:-1]
