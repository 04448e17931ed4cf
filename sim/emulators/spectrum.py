"""A swept spectrum analyser that speaks SCPI, as Keysight's and R&S's do."""

from functools import partial

import numpy as np

from ..dipoles import Array
from .device import Bay
from .scpi import ScpiDevice, ScpiError, boolean, choice, quantity
from .tone import ToneListener

RANGE_HZ = (10, 26.5e9)
BANDWIDTHS = [m * 10**e for e in range(7) for m in (1, 3)]
POINTS = 101
UNIT_OFFSETS_DB = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}


class SpectrumEmulator(ToneListener, ScpiDevice):
    """It starts as a lab might have left it: sweeping freely, holding its maximum, and in dBµV."""

    IDENTITY = "Keysight Technologies,N9010B,EMULATED,A.25.05"
    FAULTS = ("overload", "preset")
    OPTIONAL_ROOT, COMPLETE = "SENS", "1"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.preset()
        self.trace_mode, self.unit = "MAXH", "DBUV"
        self.setting("SENS:FREQ:CENT", "centre", lambda text: float(np.clip(quantity(text), *RANGE_HZ)))
        self.setting("SENS:FREQ:SPAN", "span", quantity)
        self.setting("SENS:BAND:RES", "bandwidth", self._nearest_bandwidth)
        self.setting("SENS:DET", "detector", lambda word: choice(word, "NORM", "POS", "SAMP", "NEG", "AVER", "RMS"))
        self.setting("SENS:AVER", "averaging", boolean)
        self.setting("INIT:CONT", "free_running", boolean)
        self.setting("UNIT:POW", "unit", lambda word: choice(word, *UNIT_OFFSETS_DB))
        self.setting("DISP:WIND:TRAC:Y:RLEV", "reference_level", quantity)
        self.setting("FORM", "format", lambda word: choice(word, "ASC"))
        for header in ("TRAC:MODE", "DISP:TRAC:MODE"):
            self.setting(header, "trace_mode", partial(self._trace_mode, header))
        self.commands |= {
            "SENS:FREQ:STAR?": lambda *_: f"{self.centre - self.span / 2:+.11E}",
            "SENS:FREQ:STOP?": lambda *_: f"{self.centre + self.span / 2:+.11E}",
            "SENS:SWE:TIME?": lambda *_: f"{self._sweep_s:+.8E}",
        }
        self.commands |= dict.fromkeys(("INIT", "INIT:IMM"), lambda *_: setattr(self, "_began", self.clock.now()))
        self.commands |= dict.fromkeys(("TRAC?", "TRAC:DATA?"), self._data)

    def preset(self) -> None:
        self.centre, self.span, self.bandwidth, self.reference_level = 13.25e9, 26.5e9, 3e6, 10.0
        self.detector, self.trace_mode, self.unit, self.format = "NORM", "WRIT", "DBM", "ASC"
        self.averaging, self.free_running = False, True
        self._began: float | None = None
        self._trace: Array = np.full(POINTS, -1000.0)

    def handle(self, request: bytes) -> bytes:
        if self.strikes("preset"):
            self.preset()
        return super().handle(request)

    def finish(self) -> None:
        if self._began is None:
            return
        freq_hz = self.centre + self.span * np.linspace(-0.5, 0.5, POINTS)
        levels = self.levels_dbm(freq_hz, self.bandwidth, self._began, self._sweep_s)
        if self.strikes("overload"):
            self.errors.append('+64,"Input Overload;ADC over range"')
        self._trace = {"WRIT": levels, "MAXH": np.maximum(levels, self._trace)}.get(self.trace_mode, self._trace)
        self.clock.sleep(self._began + self._sweep_s - self.clock.now())
        self._began = None

    @property
    def _sweep_s(self) -> float:
        return max(2.5 * self.span / self.bandwidth**2, 1e-3)

    def _nearest_bandwidth(self, text: str) -> float:
        return float(min(BANDWIDTHS, key=lambda bandwidth: abs(bandwidth - quantity(text))))

    def _trace_mode(self, header: str, word: str) -> str:
        if header.startswith("DISP") != self.IDENTITY.startswith("Rohde"):
            raise ScpiError('-113,"Undefined header"')
        return choice(word, "WRIT", "MAXH", "VIEW")

    def _data(self, arguments: list[str], _: int) -> str:
        """The last finished sweep, however old."""
        if arguments[0].upper() != "TRACE1":
            raise ValueError(arguments[0])
        if self._began is not None and self.clock.now() >= self._began + self._sweep_s:
            self.finish()
        return ",".join(f"{level + UNIT_OFFSETS_DB[self.unit]:.8E}" for level in self._trace)
