"""Serving a device on a thread, with the faults that any link can have."""

import threading
import time
from abc import ABC, abstractmethod

import numpy as np

from .device import Device

LINK_FAULTS = ("deaf", "mute", "late", "garble", "digit", "short", "disconnect")
TICK_S = 0.01
LONGEST_REQUEST = 2**22


class Server(ABC):
    """A link fault strikes the next request, or the next reply:

    deaf: the request is lost. mute: the reply is lost. late: it comes after `late_s`. garble: noise is added to
    it. digit: it loses a byte, a digit if it has one. short: its end is lost. disconnect: the link drops.
    """

    address: str

    def __init__(self, device: Device, late_s: float, seed: int = 0) -> None:
        self.device, self.late_s = device, late_s
        self.requests = 0
        self.companion: Server | None = None  # a second instrument that the same driver talks to
        self._due: list[tuple[int, str]] = []
        self._armed: list[str] = []
        self._buffer = bytearray()
        self._rng = np.random.default_rng(seed)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    @abstractmethod
    def _receive(self) -> bytes:
        """Wait a tick for data, calling `_greet` for each new client."""

    @abstractmethod
    def _transmit(self, data: bytes) -> None: ...

    @abstractmethod
    def _disconnect(self) -> None: ...

    @abstractmethod
    def _release(self) -> None: ...

    @property
    def faults(self) -> tuple[str, ...]:
        return LINK_FAULTS + self.device.FAULTS

    @property
    def faults_waiting(self) -> int:
        return len(self._due) + len(self._armed) + len(self.device.pending)

    def inject(self, fault: str, after: int = 0) -> None:
        """Strike once `after` more requests have been served."""
        if fault not in self.faults:
            raise ValueError(f"it has no fault {fault!r}; choose from {', '.join(self.faults)}")
        self._due.append((self.requests + after, fault))

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._release()
        if self.companion:
            self.companion.close()

    def _greet(self) -> None:
        self._buffer.clear()
        self._reply(self.device.connected())

    def _run(self) -> None:
        while not self._closing.is_set():
            data = self._receive()
            self._buffer += data
            self._reply(self.device.tick())
            while (request := self.device.next_request(self._buffer)) is not None:
                self._arm()
                self.requests += 1
                if self._take("disconnect"):
                    self._buffer.clear()
                    self._disconnect()
                elif not self._take("deaf"):
                    self._reply(self.device.handle(request) + self.device.tick())
            del self._buffer[LONGEST_REQUEST:]

    def _arm(self) -> None:
        for entry in [entry for entry in self._due if entry[0] <= self.requests]:
            (self._armed.append if entry[1] in LINK_FAULTS else self.device.pending.add)(entry[1])
            self._due.remove(entry)

    def _take(self, fault: str) -> bool:
        if due := fault in self._armed:
            self._armed.remove(fault)
        return due

    def _reply(self, reply: bytes) -> None:
        if not reply or self._take("mute"):
            return
        at = int(self._rng.integers(len(reply)))
        if self._take("late"):
            time.sleep(self.late_s)
        elif self._take("garble"):
            reply = reply[:at] + bytes(self._rng.integers(128, 250, 3).tolist()) + reply[at:]
        elif self._take("digit"):
            at = int(self._rng.choice([i for i, byte in enumerate(reply) if byte in b"123456789"] or [at]))
            reply = reply[:at] + reply[at + 1 :]
        elif self._take("short"):
            reply = reply[:at]
        self._transmit(reply)
