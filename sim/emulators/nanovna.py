"""The NanoVNA's shell, in the firmware of the H and H4, or in the original one at three of its ages."""

import numpy as np

from ..dipoles import Array
from .device import Bay
from .shell import ShellDevice


def _pairs(trace: Array) -> list[str]:
    return [f"{value.real:.9f} {value.imag:.9f}" for value in trace]


class NanoVnaEmulator(ShellDevice):
    firmware = "H"  # or "original"; "early", before 0.8; or "oldest", before 0.7.1
    base_hz = 4000

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.bandwidth, self.divider = 1000, 3
        self.is_calibrated, self.delay_ps, self.offset_db = True, 0.0, 0.0
        self._traces: Array = np.zeros((2, 101), complex)

    def run(self, command: str, *arguments: str) -> list[str]:
        numbers = [int(argument) for argument in arguments]
        if command == "version":
            return ["0.8.0-emulated"]
        if command == "scan":
            if self.firmware == "oldest" and len(numbers) > 3:
                return ["usage: scan {start(Hz)} {stop(Hz)} [points]"]
            return self._scan(*numbers[:4])
        if command == "data":  # the stored sweep, without a new one. The original pads it to its own screen's points
            trace = self._traces[numbers[0]]
            return _pairs(trace if self.firmware == "H" else np.pad(trace, (0, 101 - len(trace))))
        if command == "bandwidth" and self.firmware in ("H", "original"):
            return self._divide(numbers) if self.firmware == "H" else self._choose_bandwidth(numbers)
        if command == "cal":
            return ["Es Er Et cal'ed " * self.is_calibrated]
        if command == "edelay" or (command, self.firmware) == ("s21offset", "H"):
            return [f"{self.delay_ps if command == 'edelay' else self.offset_db:.9f}"]
        if not (command in ("pause", "resume") or (command == "power" and -1 <= numbers[0] <= 3)):
            raise ValueError(command)
        return []

    def _choose_bandwidth(self, numbers: list[int]) -> list[str]:
        if numbers[:1] not in ([1000], [300], [100], [30], [10]):
            return ["usage: bandwidth {1000|300|100|30|10}"]
        self.bandwidth = numbers[0]
        return []

    def _divide(self, numbers: list[int]) -> list[str]:
        """One argument is a divider. Of two, the first is in hertz."""
        if numbers:
            self.divider = numbers[0] % 512 if len(numbers) == 1 else min(max(self.base_hz // numbers[0] - 1, 0), 511)
        self.bandwidth = self.base_hz // (self.divider + 1)
        return [f"bandwidth {self.divider} ({self.bandwidth}Hz)"]

    def _scan(self, start: int = 0, stop: int = 0, points: int = 101, mask: int = 0) -> list[str]:
        if not 0 < start <= stop < 2**32:
            return ["frequency range is invalid"]
        if not 0 < points <= 101:
            return ["sweep points exceeds range 101"]
        freq_hz = start + (stop - start) * np.arange(points) // max(points - 1, 1)
        began, duration = self.clock.now(), points * (2 / self.bandwidth + 0.002)
        self._traces = self.world.traces(("S11", "S21"), freq_hz * 1.0, began, duration, 1)
        self._traces[1] *= 10 ** (self.offset_db / 20) * np.exp(2e-12j * np.pi * freq_hz * self.delay_ps)
        self.clock.sleep(duration)
        columns = [[str(f) for f in freq_hz], *map(_pairs, self._traces)]
        return [" ".join(row) for row in zip(*(c for bit, c in enumerate(columns) if mask >> bit & 1), strict=True)]
