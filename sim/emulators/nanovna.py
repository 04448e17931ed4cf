"""The original NanoVNA's shell."""

import numpy as np

from ..dipoles import Array
from .device import Bay, Device

LONGEST_LINE = 47


class NanoVnaEmulator(Device):
    END = b"\r"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.bandwidth = 1000
        self._traces: Array = np.zeros((2, 101), complex)

    def handle(self, request: bytes) -> bytes:
        line = request.decode("ascii", errors="replace").strip("\n")[:LONGEST_LINE]
        try:
            reply = self._run(*line.split()) if line.strip() else []
        except (ValueError, IndexError):
            self.rejected.append(request)
            reply = [f"{line.split()[0]}?"]
        return "".join(f"{text}\r\n" for text in (line, *reply)).encode(errors="replace") + b"ch> "

    def _run(self, command: str, *arguments: str) -> list[str]:
        numbers = [int(argument) for argument in arguments]
        if command == "version":
            return ["0.8.0-emulated"]
        if command == "scan":
            return self._scan(*numbers[:4])
        if command == "data":  # the stored sweep, without a new one
            return [f"{value.real:.9f} {value.imag:.9f}" for value in self._traces[numbers[0]]]
        if command == "bandwidth" and numbers[0] in (1000, 300, 100, 30, 10):
            self.bandwidth = numbers[0]
        elif not (command in ("pause", "resume") or (command == "power" and -1 <= numbers[0] <= 3)):
            raise ValueError(command)
        return []

    def _scan(self, start: int = 0, stop: int = 0, points: int = 101, mask: int = 0) -> list[str]:
        if not 0 < start <= stop < 2**32:
            return ["frequency range is invalid"]
        if not 1 < points <= 101:
            return ["sweep points exceeds range 101"]
        freq_hz = start + (stop - start) * np.arange(points) // (points - 1)
        began, duration = self.clock.now(), points * (2 / self.bandwidth + 0.002)
        self._traces = self.world.traces(("S11", "S21"), freq_hz * 1.0, began, duration, 1)
        self.clock.sleep(duration)
        columns = [[str(f) for f in freq_hz], self._run("data", "0"), self._run("data", "1")]
        return [" ".join(row) for row in zip(*(c for bit, c in enumerate(columns) if mask >> bit & 1), strict=True)]
