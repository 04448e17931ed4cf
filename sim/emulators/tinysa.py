"""The shell of the tinySA and the tinySA Ultra."""

import struct

import numpy as np

from .device import Bay
from .shell import ShellDevice
from .tone import ToneListener

ULTRA_BANDWIDTHS_KHZ = (0.2, 1, 3, 10, 30, 100, 300, 600, 850)
BASIC_BANDWIDTHS_KHZ = (3.1, 10.6, 32.2, 112.1, 335.5, 620.7)  # some of its many
POINT_S = 0.002


class TinySaEmulator(ToneListener, ShellDevice):
    is_ultra = True  # the model
    ultra_mode = True  # without which an Ultra ends at 900 MHz

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.input, self.bandwidth_khz, self.attenuation_db = "low", 300.0, 30
        self.zero_dbm: int | None = None  # if the user has set it
        self._sweep_hz = 0

    def run(self, command: str, *arguments: str) -> list[str] | bytes:
        match command, *arguments:
            case ("version",):
                return ["tinySA4_v1.4-emulated", "HW Version:V0.4.5.1 "] if self.is_ultra else ["tinySA_v1.4-emulated"]
            case ("info",):
                return ["tinySA ULTRA" if self.is_ultra else "tinySA v0.3"]
            case ("mode", side, "input") if side == "low" or (side == "high" and not self.is_ultra):
                self.input = side
            case ("mode", *_):
                return ["usage: mode [low] input|output"]
            case ("rbw", khz) if 0.2 <= float(khz) <= (850 if self.is_ultra else 600):
                widths = ULTRA_BANDWIDTHS_KHZ if self.is_ultra else BASIC_BANDWIDTHS_KHZ
                self.bandwidth_khz = next((w for w in widths if w >= int(10 * float(khz)) / 10), widths[-1])
            case ("rbw", *_):  # above 1000 it takes a prefix, and loses its decimals
                shown = f"{self.bandwidth_khz:.0f}k" if self.bandwidth_khz > 1 else f"{1000 * self.bandwidth_khz:.0f}"
                return [f"usage: rbw {'0.2..850' if self.is_ultra else '2..600'}|auto", f"{shown}Hz"]
            case ("attenuate", level):
                self.attenuation_db = min(max(int(level), 0), 31)
            case ("attenuate",):
                return ["usage: attenuate 0..31|auto", f"{self.attenuation_db:4d}"]
            case ("zero",):
                return ["usage: zero {level}", f"{self._zero}dBm"]
            case ("sweep", "cw", hertz):
                self._sweep_hz = int(np.clip(int(hertz), *self._range_hz))
            case ("sweep",):
                return [f"{self._sweep_hz} {self._sweep_hz} {450 if self.is_ultra else 290}"]
            case ("scanraw", start, stop, points, *_):
                return self._scan(int(start), int(stop), int(points))
            case _ if command not in ("pause", "resume"):
                raise ValueError(command)
        return []

    @property
    def _zero(self) -> int:
        return self.zero_dbm or (174 if self.is_ultra else 128)

    @property
    def _range_hz(self) -> tuple[float, float]:
        if self.is_ultra:
            return 0, 12e9 if self.ultra_mode else 900e6
        return (0, 350e6) if self.input == "low" else (240e6, 959e6)

    def _scan(self, start: int, stop: int, points: int) -> list[str] | bytes:
        """It ends one step short of `stop`, and does not refuse what is out of its range."""
        if start > stop or points < 1:
            return ["frequency range is invalid" if start > stop else "scan point count is invalid"]
        freq_hz = start + (stop - start) // points * np.arange(points, dtype=float)
        levels = self.levels_dbm(freq_hz, 1e3 * self.bandwidth_khz, self.clock.now(), points * POINT_S)
        levels[(freq_hz < self._range_hz[0]) | (freq_hz > self._range_hz[1])] = -110
        self.clock.sleep(points * POINT_S)
        counts = np.maximum(np.rint(32 * (levels + self._zero)), 0).astype(int)
        return b"{" + b"".join(struct.pack("<cH", b"x", count) for count in counts) + b"}"
