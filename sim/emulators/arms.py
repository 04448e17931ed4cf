"""Robot arms. Each keeps track of its joints, and refuses a straight move that they cannot follow."""

import re
import struct
from typing import ClassVar

import numpy as np

from drivers.arms.arm import AXES, Mounting, from_xyz, from_zyx, to_xyz, to_zyx
from drivers.arms.kinematics import DOBOT_MAGICIAN, MECA_500, MYCOBOT_280, ArmModel

from ..dipoles import Array
from .device import Bay, MovingDevice


class _ArmEmulator(MovingDevice):
    MODEL: ClassVar[ArmModel]

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        assert bay.posture is not None
        self._mounting: Mounting = self.options["mounting"]
        self._joints = bay.posture

    @property
    def _values(self) -> Array:
        return np.array([self.reading(name) for name in AXES])

    @property
    def flange(self) -> Array:
        return self._mounting.flange_for(self._values)

    @property
    def joints(self) -> Array:
        self._joints = self.MODEL.step(self._joints[None], self.flange)[0][0]
        return self._joints

    def move_to(self, flange: Array, delay: float = 0.0) -> bool:
        here, joints = self._values, self.joints[None]
        goal = self._mounting.values_for(flange, here)
        path = self.world.rig.waypoints(np.array([here, goal]))[0][1:]
        for pose in self._mounting.flange_for(path):
            joints, reached = self.MODEL.step(joints, pose)
            if not reached[0]:
                return False
        if self.strikes("alarm"):
            return False
        # Near the vertical, yaw and pol can swing far without turning the tool, so only real motion takes time.
        seconds = max(np.linalg.norm((goal - here)[:3]) / self.axes["x"].top_speed, 0.05)
        self.run(dict(zip(AXES, goal, strict=True)), dict(zip(AXES, np.abs(goal - here) / seconds, strict=True)), delay)
        return True


def _take_frame(buffer: bytearray, start: bytes, extra: int) -> bytes | None:
    """By its length byte, since the data may hold any value."""
    at = buffer.find(start)
    del buffer[: at if at >= 0 else -1]
    if at < 0 or len(buffer) < 3 or len(buffer) < (size := buffer[2] + extra):
        return None
    request = bytes(buffer[:size])
    del buffer[:size]
    return request


class MyCobotEmulator(_ArmEmulator):
    MODEL = MYCOBOT_280
    START_DELAY_S = 0.05  # for this long it says that it is not moving
    answers_moves = True
    _powered, _error, _started_at = False, 0, 0.0

    def next_request(self, buffer: bytearray) -> bytes | None:
        return _take_frame(buffer, b"\xfe\xfe", 3)

    def handle(self, request: bytes) -> bytes:
        data = self._run(request[3], request[4:-1]) if len(request) >= 5 and request[-1] == 0xFA else None
        if data is None:
            self.rejected.append(request)
        return b"" if not data else bytes([0xFE, 0xFE, len(data) + 2, request[3], *data, 0xFA])

    def _run(self, command: int, data: bytes) -> bytes | None:
        scale = [10, 10, 10, 100, 100, 100]
        if command in (0x20, 0x23):
            numbers = self.joints * 100 if command == 0x20 else to_zyx(self.flange) * scale
            return struct.pack(">6h", *np.rint(numbers).astype(int))
        if command in (0x07, 0x12, 0x2B):
            moving = self.moving and self.clock.now() >= self._started_at
            return bytes([{0x07: self._error, 0x12: self._powered, 0x2B: moving}[command]])
        if command == 0x25 and len(data) == 14:
            self._started_at = self.clock.now() + self.START_DELAY_S
            if self._powered and not self.move_to(
                from_zyx(np.array(struct.unpack(">6h", data[:12])) / scale), self.START_DELAY_S
            ):
                self._error = 32
        elif command == 0x29:
            self.halt()
        elif command == 0x08:
            self._error = 0
        elif command in (0x10, 0x13):
            self._powered = command == 0x10
        elif command != 0x16:
            return None
        return b"\1" * self.answers_moves


class DobotEmulator(_ArmEmulator):
    MODEL = DOBOT_MAGICIAN
    _queued = _executed = _alarms = 0
    _is_running = False  # the queue

    def next_request(self, buffer: bytearray) -> bytes | None:
        return _take_frame(buffer, b"\xaa\xaa", 4)

    def handle(self, request: bytes) -> bytes:
        data = (
            self._run(request[3], request[4], request[5:-1])
            if len(request) >= 6 and not sum(request[3:]) % 256
            else None
        )
        if data is None:
            self.rejected.append(request)
            return b""
        payload = request[3:5] + data
        return bytes([0xAA, 0xAA, len(payload), *payload, -sum(payload) % 256])

    def _run(self, identifier: int, control: int, parameters: bytes) -> bytes | None:
        if self._is_running and not self.moving and not self._alarms:
            self._executed = self._queued
        if identifier == 10:
            return struct.pack("<8f", *to_zyx(self.flange)[[0, 1, 2, 5]], *self.joints)
        if identifier == 246:
            return struct.pack("<Q", self._executed)
        if identifier == 20 and not control & 1:
            return self._alarms.to_bytes(16, "little")
        if identifier == 84 and len(parameters) == 17:
            _, x, y, z, r = struct.unpack("<B4f", parameters)
            self._queued += 1
            if self._alarms or (self._is_running and not self.move_to(from_zyx([x, y, z, 180, 0, r]))):
                self._alarms |= 1 << 0x12  # an unreachable target locks the arm
            return struct.pack("<Q", self._queued)
        if identifier == 20:
            self._alarms = 0
        elif identifier in (240, 241, 242):
            self._is_running = identifier == 240
            if identifier == 242:
                self.halt()
        elif identifier not in (80, 81, 82, 83, 245):
            return None
        self._queued += control >> 1  # whatever is queued is answered with its place
        return struct.pack("<Q", self._queued) * (control >> 1)


class Meca500Emulator(_ArmEmulator):
    MODEL = MECA_500
    END = b"\0"
    _active = _homed = _in_error = _paused = False
    _checkpoint: str | None = None
    firmware = "9.3.0"
    is_simulating = False  # it would then report every move, and make none

    def connected(self) -> bytes:
        """Losing the client before was a safety stop."""
        if self._active:
            self.halt()
            self._paused = True
        return f"[3000][Connected to Meca500 R3 v{self.firmware} emulated.]\0".encode()

    def tick(self) -> bytes:
        if self._checkpoint is None or self.moving or self._paused:
            return b""
        reached, self._checkpoint = self._checkpoint, None
        return f"[3030][{reached}]\0[3012][End of block.]\0".encode()

    def handle(self, request: bytes) -> bytes:
        match = re.fullmatch(r"(\w+)(?:\(((?:-?\d+\.?\d*,?)*)\))?", request.decode("ascii", errors="replace"))
        messages = self._run(match[1], re.findall(r"-?\d+\.?\d*", match[2] or "")) if match else None
        if messages is None:
            self.rejected.append(request)
            messages = {1001: "Empty command or command unrecognized."}
        return "".join(f"[{code}][{text}]\0" for code, text in messages.items()).encode()

    def _run(self, name: str, arguments: list[str]) -> dict[int, str] | None:
        if name in ("GetRtCartPos", "GetRtJointPos"):
            code, numbers = (2211, to_xyz(self.flange)) if name == "GetRtCartPos" else (2210, self.joints)
            return {code: ",".join([str(int(self.clock.now() * 1e6)), *(f"{number:.4f}" for number in numbers)])}
        if name == "GetStatusRobot":
            flags = (
                self._active,
                self._homed,
                self.is_simulating,
                self._in_error,
                self._paused,
                *[not self.moving] * 2,
            )
            return {2007: ",".join(str(int(flag)) for flag in flags)}
        if name == "ResetError":
            was_in_error, self._in_error = self._in_error, False
            return {2005 if was_in_error else 2006: "The error was reset."}
        if name == "ActivateRobot":
            self._active = True
            return {2000: "Motors activated."}
        if name not in ("Home", "ClearMotion", "ResumeMotion", "SetCartLinVel", "SetCheckpoint", "MoveLin"):
            return None
        if self._in_error:
            return {1011: "The robot is already in error."}
        if not self._active or not (self._homed or name == "Home"):
            return {1006: "The robot is not homed."} if self._active else {1005: "The robot is not activated."}
        return self._act(name, arguments)

    def _act(self, name: str, arguments: list[str]) -> dict[int, str] | None:
        if name == "Home":
            self._homed = True
            return {2002: "Homing done."}
        if name == "ClearMotion":
            self.halt()
            discarded, self._checkpoint, self._paused = self._checkpoint, None, True
            return ({3040: discarded} if discarded else {}) | {2044: "The motion was cleared."}
        if name == "ResumeMotion":
            self._paused = False
            return {2043: "Motion resumed."}
        if len(arguments) != (6 if name == "MoveLin" else 1):
            return None
        if name == "SetCheckpoint":
            self._checkpoint = arguments[0]
        if name == "MoveLin" and not self._paused and not self.move_to(from_xyz([float(a) for a in arguments])):
            self._in_error = self._paused = True
            return {1016: "Destination pose out of reach for any configuration."}
        return {}
