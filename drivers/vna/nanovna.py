"""The text shell of the NanoVNA and its H and H4. The V2, which has binary registers, is another instrument."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..driver import Driver
from ..shell import ShellDriver
from ..sweep import Sweep, SweepState, check_frequencies

MOST_POINTS = 101
BANDWIDTHS = (10, 30, 100, 300, 1000)
LARGEST_DIVIDER = 511
# Asked without an argument, since older firmware takes any word for a new value of zero.
ADJUSTMENTS = {
    "electrical_delay_ps": ("edelay", "an electrical delay of {:g} ps"),
    "s21_offset_db": ("s21offset", "an offset of {:g} dB on S21"),
}
RANGE_HZ = (1e4, 2.7e9)
PARAMETERS = ("S11", "S21")
SETTLING_S = 0.003  # per point


def check_request(analyser: Driver, sweep: Sweep, lowest_hz: float, highest_hz: float) -> None:
    """What no kind of NanoVNA can do, and none would refuse."""
    if not set(sweep.parameters) <= set(PARAMETERS):
        raise analyser.fault("measures only S11 and S21; change [sweep] parameters")
    if sweep.power_dbm is not None:
        raise analyser.fault("has no power in dBm; remove [sweep] power, and set its drive (0 to 3) instead")
    if sweep.freq_hz[0] < lowest_hz or sweep.freq_hz[-1] > highest_hz:
        raise analyser.fault(
            f"works from {lowest_hz / 1e3:g} kHz to {highest_hz / 1e9:g} GHz; keep [sweep] within that"
        )


class NanoVna(ShellDriver):
    can_switch_off = False
    OPTIONS: ClassVar[Mapping[str, Any]] = {"drive": -1}

    def identify(self) -> str:
        return f"NanoVNA {self.version()}"

    def configure(self, sweep: Sweep) -> SweepState:
        wanted = sweep.freq_hz
        check_request(self, sweep, *RANGE_HZ)
        bandwidth, applied = self._set_bandwidth(sweep.if_bandwidth_hz), self._applied()
        self.set(f"power {self.options['drive']}")

        self._sweep, self._point_s = sweep, 2 / bandwidth + SETTLING_S
        self._scans = [
            part
            for segment in sweep.segments
            for part in np.array_split(np.linspace(*segment), -(-segment.points // MOST_POINTS))
        ]
        freq_hz = np.concatenate([self._scan(part)[0] for part in self._scans])
        check_frequencies(self.config.name, wanted, freq_hz)
        warnings = [f"rounded the IF bandwidth to {bandwidth} Hz"] * (bandwidth != sweep.if_bandwidth_hz)
        warnings += [
            f"applies {words.format(applied[key])} to its traces; set that to zero on it, unless it is meant"
            for key, (_, words) in ADJUSTMENTS.items()
            if applied.get(key)
        ]
        return SweepState(
            freq_hz=freq_hz,
            duration_s=len(wanted) * self._point_s * sweep.averages,
            is_timed=False,
            settings={"if_bandwidth_hz": bandwidth, "drive": self.options["drive"], "averages": sweep.averages}
            | applied,
            warnings=tuple(f"{self.config.name} {text}" for text in warnings),
        )

    def measure(self) -> NDArray[np.complex128]:
        sweeps = [np.hstack([self._scan(part)[1] for part in self._scans]) for _ in range(self._sweep.averages)]
        return np.mean(sweeps, axis=0)

    def rf_off(self) -> None:
        """The firmware cannot switch the source off; pausing leaves it on one frequency."""
        self.command("pause")

    def _set_bandwidth(self, wanted_hz: float) -> int:
        """The narrowest that is at least as wide. Asked alone, the command tells which kind of firmware this is."""
        reply = " ".join(self.command("bandwidth"))
        if reply == "bandwidth?":
            return BANDWIDTHS[-1]
        if reply.startswith("usage"):
            self.set(f"bandwidth {(chosen := next((b for b in BANDWIDTHS if b >= wanted_hz), BANDWIDTHS[-1]))}")
            return chosen
        widest = self._divide(0)
        divider = int(np.clip(widest // wanted_hz - 1, 0, LARGEST_DIVIDER))
        if (reached := self._divide(divider)) != widest // (divider + 1):
            raise self.link.garbled(reached)
        return reached

    def _divide(self, divider: int) -> int:
        reply = " ".join(self.command(f"bandwidth {divider}"))
        if not (match := re.fullmatch(rf"bandwidth {divider} \((\d+)Hz\)", reply)):
            raise self.link.garbled(reply)
        return int(match[1])

    def _applied(self) -> dict[str, Any]:
        """What it does to each trace before giving it out. Not every firmware has each of these."""
        applied: dict[str, Any] = {"correction": "cal'ed" in " ".join(self.command("cal"))}
        for key, (command, _) in ADJUSTMENTS.items():
            if (reply := " ".join(self.command(command))) != f"{command}?":
                applied[key] = self.link.number(reply)
        return applied

    def _scan(self, wanted: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        points = max(len(wanted), 2)
        timeout_s = self.link.timeout_s + 3 * points * self._point_s
        table = self._table(f"scan {wanted[0]:.0f} {wanted[-1]:.0f} {points} 7", 5, len(wanted), timeout_s)
        if np.abs(table[:, 0] - wanted).max() > 2:
            raise self.link.error("swept other frequencies than it was asked to")
        traces = []
        for index in map(PARAMETERS.index, self._sweep.parameters):
            # Text has no length or checksum, so a lost digit shows only against a second reading.
            trace = table[:, 1 + 2 * index : 3 + 2 * index]
            if not np.allclose(self._table(f"data {index}", 2, len(wanted)), trace, rtol=1e-6, atol=1e-9):
                raise self.link.error("gave two different copies of one sweep")
            traces.append(trace @ [1, 1j])
        return table[:, 0], np.array(traces)

    def _table(self, command: str, columns: int, rows: int, timeout_s: float | None = None) -> NDArray[np.float64]:
        lines = [line.split() for line in self.command(command, timeout_s)[:rows]]
        if lines and lines[0][:2] == ["usage:", "scan"]:
            raise self.fault("cannot give out a scan; update its firmware to 0.7.1 or later")
        if len(lines) < rows or any(len(line) != columns for line in lines):
            raise self.link.garbled(lines[:1])
        return np.array([[self.link.number(cell) for cell in line] for line in lines])
