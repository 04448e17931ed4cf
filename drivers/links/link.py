"""What all links share: buffering, time-outs and one kind of error."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from ..errors import CommunicationError
from ..troubles import OF_LINKS, trouble

LONGEST_LINE = 2**20
QUIET_S = 0.05
Reply = TypeVar("Reply")


class Link(ABC):
    """Time-outs are in real seconds, and apply to a whole read."""

    _failures: tuple[type[Exception], ...] = (OSError,)
    _waits_in_slices = True

    def __init__(self, name: str, address: str, timeout_s: float) -> None:
        self.name, self.address, self.timeout_s = name, address, timeout_s
        self.is_open = False
        self.listener: Callable[[str, bytes], None] = lambda event, data: None  # is told all that happens
        self._buffer = bytearray()
        self._slice_s = math.inf
        self._checkpoint: Callable[[], None] = lambda: None

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _send(self, data: bytes) -> None: ...

    @abstractmethod
    def _receive(self, wanted: int | None, timeout_s: float) -> bytes:
        """Some bytes, or none if the time runs out. `wanted` is how many are known to be due."""

    def open(self) -> None:
        self.close()
        unusable: tuple[type[Exception], ...] = (*self._failures, ValueError)
        try:
            self._open()
        except unusable as error:
            self.listener("failed", str(error).encode())
            self.is_open = True
            self.close()
            why = trouble(error, OF_LINKS, "check the address, the cable and the power")
            raise self.error(f"cannot be opened: {why}") from None
        self.is_open = True
        self.listener("opened", b"")

    def close(self) -> None:
        was_open, self.is_open = self.is_open, False
        self._buffer.clear()
        if was_open:
            with suppress(*self._failures, AttributeError):
                self._close()

    def heed(self, checkpoint: Callable[[], None], every_s: float) -> None:
        """Lets `checkpoint` break off a wait by raising: a reply may take minutes, as that to a homing command."""
        if self._waits_in_slices:
            self._slice_s, self._checkpoint = every_s, checkpoint

    def error(self, problem: str) -> CommunicationError:
        return CommunicationError(f"{self.name} at {self.address} {problem}")

    def garbled(self, reply: object) -> CommunicationError:
        return self.error(f"sent {repr(reply)[:80]}, which makes no sense here")

    def write(self, data: bytes) -> None:
        if not self.is_open:
            raise self.error("is not connected")
        try:
            self._send(data)
        except self._failures as error:
            raise self._broken(error) from None
        self.listener("sent", data)

    def read(self, count: int, timeout_s: float | None = None) -> bytes:
        deadline = time.monotonic() + (timeout_s or self.timeout_s)
        while len(self._buffer) < count:
            self._fill(count - len(self._buffer), deadline)
        return self._take(count)

    def read_until(self, end: bytes, timeout_s: float | None = None) -> bytes:
        """What comes before `end`, which is consumed."""
        deadline = time.monotonic() + (timeout_s or self.timeout_s)
        while (at := self._buffer.find(end)) < 0:
            if len(self._buffer) > LONGEST_LINE:
                raise self.garbled(bytes(self._buffer[:40]))
            self._fill(None, deadline)
        return self._take(at + len(end))[:at]

    def read_line(self, timeout_s: float | None = None) -> str:
        return self.read_until(b"\n", timeout_s).decode("ascii", errors="replace").strip()

    def read_any_line(self) -> str:
        """The next that is not empty, whether it ends in CR, LF or both."""
        deadline = time.monotonic() + self.timeout_s
        while not (line := re.match(rb"\s*\S[^\r\n]*[\r\n]", self._buffer)):
            self._fill(None, deadline)
        return self._take(line.end()).decode("ascii", errors="replace").strip()

    def agreed(self, ask: Callable[[], Reply]) -> Reply:
        """Asks twice. Text has no length or checksum, so a lost digit shows only against a second copy."""
        if (reply := ask()) != ask():
            raise self.error(f"gave two different answers to one question, the first {repr(reply)[:80]}")
        return reply

    def drain(self, quiet_s: float = QUIET_S) -> bytes:
        """Remove and return everything that arrives until the line has been quiet for a while."""
        give_up = time.monotonic() + self.timeout_s + quiet_s
        while self._try_fill(None, quiet_s):
            if time.monotonic() > give_up:
                raise self.error("keeps sending; check its baud rate and the driver's name")
        return self._take(len(self._buffer))

    def fence(self, query: bytes, answer: bytes) -> bytes:
        """Ask something whose `answer` is unmistakable, and return all that came up to it and right after.

        Instruments answer in order, so no reply to an earlier request can come later.
        """
        earlier = self.drain()
        self.write(query)
        return earlier + self.read_until(answer, 3 * self.timeout_s) + answer + self.drain()

    def number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            raise self.garbled(text) from None
        if not abs(value) < 1e30:
            raise self.garbled(text)
        return value

    def _fill(self, wanted: int | None, deadline: float) -> None:
        left = deadline - time.monotonic()
        if left <= 0 or not self._try_fill(wanted, left):
            raise self.error("broke off its reply" if self._buffer else "did not answer in time")

    def _try_fill(self, wanted: int | None, timeout_s: float) -> bool:
        if not self.is_open:
            raise self.error("is not connected")
        end, is_sliced = time.monotonic() + timeout_s, timeout_s > self._slice_s
        try:
            while not (data := self._receive(wanted, min(timeout_s, self._slice_s))):
                if not is_sliced or time.monotonic() >= end:
                    break
                self._checkpoint()
        except self._failures as error:
            raise self._broken(error) from None
        self.listener("received" if data else "silent", data)
        self._buffer += data
        return bool(data)

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _broken(self, error: Exception) -> CommunicationError:
        self.listener("failed", str(error).encode())
        self.close()
        return self.error(f"lost its connection: {trouble(error, OF_LINKS)}")
