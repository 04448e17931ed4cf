"""What SCPI analysers have in common: settings that clamp silently, and sweeps that overlap later commands."""

from typing import ClassVar

import numpy as np

from ..dipoles import Array
from .device import Bay
from .scpi import ScpiDevice, ScpiError, boolean, choice

BANDWIDTHS = [m * 10**e for e in range(7) for m in (1, 1.5, 2, 3, 5, 7)]
RETRACE_S = 0.002


class AnalyserEmulator(ScpiDevice):
    """It starts as a lab might have left it: sweeping freely, with a calibrated trace of its own."""

    FAULTS = ("overload", "preset")
    RANGE_HZ: ClassVar[tuple[float, float]]
    POWER_DBM = (-60, 10)
    FEWEST_POINTS, MOST_POINTS, MOST_AVERAGES = 1, 100_001, 999
    SWAPPED = False

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.preset()
        self.corrected = True
        self.commands |= {
            "*RST": lambda *_: self.preset(),
            "ABOR": lambda *_: setattr(self, "_queued", []),
            "SENS:AVER:CLE": lambda *_: self._history.clear(),
            "FORM:BORD": lambda a, _: setattr(self, "swapped", choice(a[0], "NORM", "SWAP") == "SWAP"),
        }
        self.setting("SENS:FREQ:STAR", "start", self._set_start)
        self.setting("SENS:FREQ:STOP", "stop", self._set_stop)
        self.setting(
            "SENS:SWE:POIN", "points", lambda text: int(np.clip(float(text), self.FEWEST_POINTS, self.MOST_POINTS))
        )
        self.setting("SOUR:POW", "power", lambda text: float(np.clip(float(text), *self.POWER_DBM)))
        self.setting("SENS:AVER:COUN", "averages", lambda text: int(np.clip(float(text), 1, self.MOST_AVERAGES)))
        self.setting("OUTP", "rf_on", boolean)
        self.setting("SENS:CORR:STAT", "corrected", boolean)
        for header in ("SENS:AVER", "SENS:AVER:STAT"):
            self.setting(header, "averaging", boolean)

    def preset(self) -> None:
        (self.start, self.stop), self.cw, self.points = self.RANGE_HZ, 1e9, 201
        self.sweep_type, self.bandwidth, self.power = "LIN", 1e4, -5.0
        self.segments: list[list[float]] = []
        self.averaging, self.averages, self.corrected = False, 16, False
        self.rf_on, self.free_running, self.swapped, self.bits = True, True, self.SWAPPED, 0
        self.traces, self.selected = {"Trc1": "S11"}, "Trc1"
        self._queued: list[float] = []  # when each triggered sweep starts
        self._history: list[dict[str, Array]] = []

    def set_format(self, arguments: list[str], _: int) -> None:
        self.bits = int(choice(arguments[1], "32", "64")) if choice(arguments[0], "ASC", "REAL") == "REAL" else 0

    def in_range(self, text: str) -> float:
        return float(np.clip(float(text), *self.RANGE_HZ))

    def rounded_bandwidth(self, text: str) -> float:
        return float(next((b for b in BANDWIDTHS if b >= float(text)), BANDWIDTHS[-1]))

    @property
    def freq_hz(self) -> Array:
        if self.sweep_type == "SEGM" and self.segments:
            return np.concatenate([np.linspace(start, stop, int(points)) for start, stop, points in self.segments])
        return np.full(self.points, self.cw) if self.is_cw else np.linspace(self.start, self.stop, self.points)

    @property
    def is_cw(self) -> bool:
        return self.sweep_type in ("CW", "POIN")

    @property
    def takes_whole_sweeps(self) -> bool:
        """If not, a trigger renews one point or none, and the trace stays as it was."""
        return True

    @property
    def sweep_s(self) -> float:
        return len(self.freq_hz) / self.bandwidth

    def handle(self, request: bytes) -> bytes:
        if self.strikes("preset"):
            self.preset()
        return super().handle(request)

    def trigger(self, sweeps: int = 1) -> None:
        self._collect()
        sweeps *= self.takes_whole_sweeps
        first = max([self.clock.now(), *(began + self.sweep_s + RETRACE_S for began in self._queued)])
        self._queued += [first + i * (self.sweep_s + RETRACE_S) for i in range(sweeps)]
        if self.strikes("overload"):
            self.errors.append('+208,"Receiver overload, source power switched off"')

    def finish(self) -> None:
        if self._queued:
            self.clock.sleep(self._queued[-1] + self.sweep_s + RETRACE_S - self.clock.now())
        self._collect()

    def data(self, *_: object) -> bytes:
        """The last finished sweep, however old, averaged with those before it unless they were cleared."""
        if self.selected not in self.traces:
            raise ScpiError('+103,"CALC measurement selection set to none"')
        if self.free_running and not self._queued:
            self._queued.append(self.clock.now() - 2 * self.sweep_s)
        self._collect()
        parameter, points = self.traces[self.selected], len(self.freq_hz)
        sweeps = [sweep[parameter] for sweep in self._history if len(sweep.get(parameter, ())) == points]
        return self.block(self.averaged(sweeps or [np.zeros(points, complex)]).view(float))

    def averaged(self, sweeps: list[Array]) -> Array:
        return np.mean(sweeps, axis=0)

    def stimulus(self, *_: object) -> bytes:
        return self.block(np.arange(1.0, self.points + 1) if self.is_cw else self.freq_hz)

    def block(self, values: Array) -> bytes:
        if not self.bits:
            return ",".join(f"{value:+.11E}" for value in values).encode()
        data = values.astype(f"{'<' if self.swapped else '>'}f{self.bits // 8}").tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode() + data

    def _collect(self) -> None:
        while self._queued and self._queued[0] + self.sweep_s <= self.clock.now():
            parameters = tuple(set(self.traces.values()))
            traces = self.world.traces(parameters, self.freq_hz, self._queued.pop(0), self.sweep_s, 1) * self.rf_on
            self._history.append(dict(zip(parameters, traces, strict=True)))
            del self._history[: -(self.averages if self.averaging else 1)]

    def _set_start(self, text: str) -> float:
        self.stop = max(self.stop, self.in_range(text))
        return self.in_range(text)

    def _set_stop(self, text: str) -> float:
        self.start = min(self.start, self.in_range(text))
        return self.in_range(text)
