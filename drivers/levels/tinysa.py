"""The tinySA and the tinySA Ultra."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..shell import PROMPT, ShellDriver
from ..sweep import Sweep, check_tuned
from .receiver import LevelReceiver

BASIC_KHZ, ULTRA_KHZ = (2, 600), (0.2, 850)  # resolution bandwidths
LOW_INPUT_HZ = 350e6  # where the basic model's ends
STEPS_PER_BANDWIDTH = 4  # a tone between two of them reads about 0.2 dB low
MOST_STEPS = 2000
LINEAR_DBM = -10  # at the mixer
POINT = np.dtype([("mark", "S1"), ("level", "<u2")])


class TinySa(LevelReceiver, ShellDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {**LevelReceiver.OPTIONS, "attenuation_db": 10}

    def identify(self) -> str:
        if not 0 <= self.options["attenuation_db"] <= 31:
            raise self.fault("takes an attenuation_db from 0 to 31")
        if not (version := self.version()).startswith("tinySA"):
            raise self.unsuited(version)
        self._is_ultra = version.startswith("tinySA4")
        return version

    def prepare(self, sweep: Sweep) -> tuple[dict[str, Any], float]:
        side = "low" if self._is_ultra or sweep.freq_hz[-1] <= LOW_INPUT_HZ else "high"
        self.set(f"mode {side} input")
        self.set("pause")
        cure = "switch its Ultra mode on" if self._is_ultra else "keep [sweep] to 0.1–350 MHz or to 240–959 MHz"
        for freq_hz in sweep.freq_hz[[-1, 0]]:  # `sweep` clamps to its range, whereas a scan would give noise
            self.set(f"sweep cw {freq_hz:.0f}")
            check_tuned(self.config.name, freq_hz, self._reported("sweep", r"(\d+) \d+ \d+"), cure)
        self.set(f"rbw {np.clip(sweep.if_bandwidth_hz / 1e3, *ULTRA_KHZ if self._is_ultra else BASIC_KHZ):.1f}")
        bandwidth_hz = self._reported("rbw", r"([\d.]+)(k?)Hz")
        # The high input has no attenuator, only a switch of uncertain loss.
        self.set(f"attenuate {self.options['attenuation_db'] if side == 'low' else 0}")
        self._attenuation_db = self._reported("attenuate", r"([\d.]+)")
        self._zero_dbm = self._reported("zero", r"(-?\d+)dBm")
        self._step_hz = round(bandwidth_hz / STEPS_PER_BANDWIDTH)
        self._steps_aside = int(np.ceil(self.span_for(bandwidth_hz) / self._step_hz / 2))
        if 2 * self._steps_aside > MOST_STEPS or self._steps_aside * self._step_hz > sweep.freq_hz[0]:
            raise self.fault(
                "cannot seek a tone over so wide a span; narrow its span_hz, or change [sweep] if_bandwidth"
            )
        self._sweep_s = (2 * self._steps_aside + 1) * (0.003 + 20 / bandwidth_hz)
        settings = {
            "if_bandwidth_hz": bandwidth_hz,
            "span_hz": 2.0 * self._steps_aside * self._step_hz,
            "attenuation_db": self._attenuation_db,
            "input": side,
        }
        return settings, self._sweep_s

    def peak_dbm(self, freq_hz: float) -> float:
        """`scanraw` ends one step short of its stop. Unlike `scan`, it ignores the screen's unit and trace mode."""
        points, start = 2 * self._steps_aside + 1, round(freq_hz) - self._steps_aside * self._step_hz
        command = f"scanraw {start} {start + points * self._step_hz} {points}".encode()
        self.link.write(command + b"\r")
        head, tail = command + b"\r\n{", b"}" + PROMPT
        # By length, since a level may look like a line's end or a prompt.
        reply = self.link.read(len(head) + points * POINT.itemsize + len(tail), self.link.timeout_s + 3 * self._sweep_s)
        trace = np.frombuffer(reply[len(head) : -len(tail)], POINT)
        if not (reply.startswith(head) and reply.endswith(tail) and (trace["mark"] == b"x").all()):
            raise self.link.garbled(reply)
        peak_dbm = float(trace["level"].max()) / 32 - self._zero_dbm
        if peak_dbm > LINEAR_DBM + self._attenuation_db:
            raise self.fault(
                f"receives {peak_dbm:.1f} dBm, and may be compressed; raise its attenuation_db, or lower the power"
            )
        return peak_dbm

    def _reported(self, command: str, pattern: str) -> float:
        """A command without its argument gives its usage, and then its value."""
        reply = "".join(self.link.agreed(lambda: self.command(command))[-1:]).strip()
        if not (match := re.fullmatch(pattern, reply)):
            raise self.fault(f"answers {reply!r} to {command!r}; update its firmware")
        return self.link.number(match[1]) * (1e3 if "k" in match.groups() else 1)
