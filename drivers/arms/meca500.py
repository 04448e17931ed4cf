"""Mecademic Meca500. Messages are [code][text] ending in NUL, and events come between the replies."""

import re
from typing import NamedTuple

import numpy as np

from ..links.link import Link
from ..links.socket_link import SocketLink
from ..rigs.transforms import Array
from .arm import Arm, from_xyz, to_xyz
from .kinematics import MECA_500

ACTIVATED, HOMED, ERROR_RESET, NO_ERROR, STATUS, RESUMED, CLEARED = 2000, 2002, 2005, 2006, 2007, 2043, 2044
JOINTS, POSE, CONNECTED, IN_USE, CHECKPOINT, DISCARDED = 2210, 2211, 3000, 3001, 3030, 3040
HOMING_S = 30
OLDEST = (8, 4)  # firmware with the real-time queries


class _Status(NamedTuple):
    activated: bool
    homed: bool
    simulating: bool
    in_error: bool
    paused: bool

    @property
    def is_ready(self) -> bool:
        return self.activated and self.homed and not self.in_error


class Meca500(Arm):
    MODEL = MECA_500
    _checkpoint = 0
    _awaiting = False

    def make_link(self) -> Link:
        return SocketLink(self.config.name, self.config.address, self.config.timeout_s, default_port=10000)

    def identify(self) -> str:
        greeting = self._await(CONNECTED)
        if (version := re.search(r"v(\d+)\.(\d+)", greeting)) and tuple(map(int, version.groups())) < OLDEST:
            raise self.fault(f"has firmware {version[0]}, which cannot report its pose; update it to 8.4 or later")
        return greeting

    def resync(self) -> None:
        """A checkpoint may have passed unheard, so the move is cancelled, to be sent again."""
        self.connect()
        self.stop()

    def is_referenced(self) -> bool:
        """A client that went away leaves it paused, perhaps with a move still queued."""
        status = self._status()
        return status.is_ready and not status.paused

    def home(self) -> None:
        status = self._status()
        if status.in_error:
            self._ask("ResetError", ERROR_RESET, NO_ERROR)
        if not status.activated:
            self._ask("ActivateRobot", ACTIVATED, timeout_s=HOMING_S)
        if not status.homed:
            self._ask("Home", HOMED, timeout_s=HOMING_S)
        self.stop()

    def flange(self) -> Array:
        return from_xyz(self._numbers(self._ask("GetRtCartPos", POSE), 7)[1:])

    def joints(self) -> Array:
        return self._numbers(self._ask("GetRtJointPos", JOINTS), 7)[1:]

    def move_flange(self, pose: Array, speed_m_s: float) -> None:
        self._checkpoint, self._awaiting = self._checkpoint % 8000 + 1, True
        numbers = ",".join(f"{number:.4f}" for number in to_xyz(pose))
        commands = (
            f"SetCartLinVel({speed_m_s * 1e3:.3f})",
            f"MoveLin({numbers})",
            f"SetCheckpoint({self._checkpoint})",
        )
        self.link.write("".join(f"{command}\0" for command in commands).encode())
        self._status()

    def is_moving(self) -> bool:
        status = self._status()
        if status.in_error or (status.paused and self._awaiting):
            raise self.fault("is in error or paused; clear the cause and resume")
        return self._awaiting

    def stop(self) -> None:
        self._awaiting = False
        self.link.write(b"ClearMotion\0")
        self.link.drain()
        if self._status().is_ready:
            self._ask("ClearMotion", CLEARED)
            self._ask("ResumeMotion", RESUMED)  # clearing also pauses

    def _status(self) -> _Status:
        status = _Status(*map(bool, self._numbers(self._ask("GetStatusRobot", STATUS), 7)[:5]))
        if status.simulating:
            raise self.fault("is in simulation mode, where it reports moves and makes none; switch that off in it")
        return status

    def _numbers(self, text: str, count: int) -> Array:
        if text.count(",") != count - 1:
            raise self.link.garbled(text)
        return np.array([self.link.number(part) for part in text.split(",")])

    def _ask(self, command: str, *codes: int, timeout_s: float | None = None) -> str:
        self.link.write(f"{command}\0".encode())
        return self._await(*codes, timeout_s=timeout_s)

    def _await(self, *codes: int, timeout_s: float | None = None) -> str:
        while True:
            message = self.link.read_until(b"\0", timeout_s).decode("ascii", errors="replace")
            if not (match := re.fullmatch(r"\[(\d{4})\]\[([ -~]*)\]", message)):
                raise self.link.garbled(message)
            code, text = int(match[1]), match[2]
            if code in codes:
                return text
            if code == IN_USE:
                raise self.link.error("is controlled by another program; close that one")
            if code < 2000 or (code == DISCARDED and self._awaiting and text == str(self._checkpoint)):
                raise self.fault(f"reports {code}, {text.rstrip('.')}; clear the cause and resume")
            if code == CHECKPOINT and text == str(self._checkpoint):
                self._awaiting = False
