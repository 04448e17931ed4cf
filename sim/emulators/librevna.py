"""The server of LibreVNA-GUI 1.6. It answers each query on a line of its own, and tells of errors only in *ESR?."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..dipoles import Array
from .device import Bay, Device

SERIAL = "EMULATED"
COMMAND_ERROR = 32
# A name is taken whole, or without its lower-case end.
NAMES = """DEVice CONNect STAtus UNLOcked ADCOVERload UNLEVel FREQuency ACQuisition FINished STIMulus CALibration TRACe
    PARAMeter DEEMBedding ACTive"""
SHORT = {name.upper(): name.rstrip("abcdefghijklmnopqrstuvwxyz") for name in NAMES.split()}
LIMITS = {
    "VNA:FREQ:START": (1e5, 6e9),
    "VNA:FREQ:STOP": (1e5, 6e9),
    "VNA:ACQ:POINTS": (2, 4501),
    "VNA:ACQ:IFBW": (6, 5e4),
    "VNA:ACQ:AVG": (0, 2**32),
    "VNA:STIM:LVL": (-40, 0),
}
WORDS = {"DEV:MODE": ("VNA", "GEN", "SA"), "VNA:SWEEP": ("FREQUENCY", "POWER"), "VNA:SWEEPTYPE": ("LIN", "LOG")}


@dataclass(eq=False)
class _Trace:
    parameter: str
    paused: bool = False
    deembedded: bool = False
    x: Array | None = None
    values: Array | None = None


class LibreVnaEmulator(Device):
    """It starts as a lab might have left it: calibrated, on a logarithmic sweep, with its S21 trace paused."""

    FAULTS = ("overload", "preset")
    version = "1.6.5"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self._preset()
        self.has_device, self.corrected, self._status, self._overloaded = False, True, 0, False
        self.words["VNA:SWEEPTYPE"], self.traces["S21"].paused = "LOG", True
        self._commands: dict[str, Callable[..., object]] = {
            "*IDN?": lambda: f"LibreVNA,LibreVNA-GUI,{self._serial()},{self.version}",
            "*RST": self._preset,
            "*CLS": lambda: setattr(self, "_status", 0),
            "*ESR?": self._take_status,
            "*OPC?": self._operation_complete,
            "*WAI": self._finish,
            "DEV:CONN": lambda: setattr(self, "has_device", True),
            "DEV:CONN?": self._serial,
            "DEV:STA:UNLO?": lambda: False,
            "DEV:STA:UNLEV?": lambda: False,
            "DEV:STA:ADCOVER?": lambda: self._overloaded,
            "VNA:ACQ:RUN": self._run,
            "VNA:ACQ:RUN?": lambda: self.rf_on,
            "VNA:ACQ:STOP": lambda: setattr(self, "rf_on", False),
            "VNA:ACQ:SINGLE": self._set_single,
            "VNA:ACQ:FIN?": lambda: self._began is None,
            "VNA:CAL:ACT?": lambda: "SOLT_12" if self.corrected else "None",
            "VNA:TRAC:LIST?": lambda: ",".join(self.traces),
            "VNA:TRAC:NEW": lambda name: self.traces.update({name: _Trace("S11")}),
            "VNA:TRAC:PARAM": self._set_parameter,
            "VNA:TRAC:PARAM?": lambda name: self.traces[name].parameter,
            "VNA:TRAC:PAUSE": lambda name: setattr(self.traces[name], "paused", True),
            "VNA:TRAC:RESUME": lambda name: setattr(self.traces[name], "paused", False),
            "VNA:TRAC:PAUSED?": lambda name: self.traces[name].paused,
            "VNA:TRAC:TYPE?": lambda name: self.traces[name] and "Overwrite",
            "VNA:TRAC:DEEMB:ACT?": lambda name: self.traces[name].deembedded,
            "VNA:TRAC:DATA?": self._data,
        }

    def handle(self, request: bytes) -> bytes:
        if self.strikes("preset"):
            self._preset()
        replies, path = [], ""
        for command in filter(None, map(str.strip, request.decode("ascii", errors="replace").upper().split(";"))):
            header, *arguments = command.split()
            header = header.removeprefix(":") if header[0] in ":*" else path + header
            path = header[: header.rfind(":") + 1]
            key = ":".join(SHORT.get(node, node) for node in header.removesuffix("?").split(":"))
            if self._began is not None and self.clock.now() >= self._began + self._duration_s:
                self._finish()
            try:
                reply = self._execute(key, header.endswith("?"), arguments)
            except (KeyError, ValueError, TypeError, IndexError):
                self._status |= COMMAND_ERROR
                self.rejected.append(request)
                continue
            if reply is not None:
                replies.append(str(reply).upper() if isinstance(reply, bool) else reply)
        return "".join(f"{reply}\n" for reply in replies).encode()

    def _execute(self, key: str, is_query: bool, arguments: list[str]) -> object:
        if key not in (*LIMITS, *WORDS):
            return self._commands[key + "?" * is_query](*arguments)
        if is_query:
            return self.words[key] if key in WORDS else f"{self.numbers[key]:.10g}"
        if key in WORDS:
            self.words[key] = WORDS[key][WORDS[key].index(arguments[0])]
        else:
            value = float(np.clip(float(arguments[0]), *LIMITS[key]))
            self.numbers[key] = value if key == "VNA:STIM:LVL" else int(value)
        if key.startswith("VNA:FREQ"):  # each end pushes the other
            other, nearer = ("VNA:FREQ:STOP", max) if key.endswith("START") else ("VNA:FREQ:START", min)
            self.numbers[other] = nearer(self.numbers[other], self.numbers[key])
        if self.rf_on:
            self._run()
        return None

    def _preset(self) -> None:
        self.numbers = dict(zip(LIMITS, (1e6, 6e9, 501, 1000, 1, -10), strict=True))
        self.words = {key: choices[0] for key, choices in WORDS.items()}
        self.traces = {name: _Trace(name) for name in ("S11", "S12", "S21", "S22")}
        self.corrected = self._single = self.rf_on = False
        self._began: float | None = None

    @property
    def _duration_s(self) -> float:
        return 2 * self.numbers["VNA:ACQ:AVG"] * self.numbers["VNA:ACQ:POINTS"] / self.numbers["VNA:ACQ:IFBW"]

    def _serial(self) -> str:
        return SERIAL if self.has_device else "Not connected"

    def _operation_complete(self) -> int:
        self._finish()
        return 1

    def _take_status(self) -> int:
        status, self._status = self._status, 0
        return status

    def _set_single(self, word: str) -> None:
        """It starts nothing if the last single sweep has not yet been wound up."""
        was_single, self._single = self._single, word in ("TRUE", "ON", "1")
        if self._single and not (was_single and self.rf_on):
            self._run()

    def _set_parameter(self, name: str, parameter: str) -> None:
        self.traces[name].parameter = parameter

    def _run(self) -> None:
        self.rf_on, self._began, self._overloaded = True, self.clock.now(), False
        for trace in self.traces.values():
            trace.values = trace.values if trace.paused else None

    def _finish(self) -> None:
        if self._began is None or not (self.has_device and self.rf_on and self.words["DEV:MODE"] == "VNA"):
            return
        start, stop, points, _, averages, _ = self.numbers.values()
        freq_hz = (np.geomspace if self.words["VNA:SWEEPTYPE"] == "LOG" else np.linspace)(start, stop, int(points))
        live = [trace for trace in self.traces.values() if not trace.paused]
        parameters = tuple(trace.parameter for trace in live)
        sweep = self.world.traces(parameters, freq_hz.round(), self._began, self._duration_s, int(averages))
        for trace, values in zip(live, sweep, strict=True):
            trace.x = freq_hz.round() if stop > start else np.linspace(0, self._duration_s, int(points)).round(4)
            trace.values = values
        self.clock.sleep(self._began + self._duration_s - self.clock.now())
        self._began, self._overloaded = None, self.strikes("overload")

    def _data(self, name: str) -> str:
        """At zero span, the first of each triple is a time."""
        trace = self.traces[name]
        if trace.values is None or trace.x is None:
            return "EMPTY"
        return ",".join(f"[{x:.10g},{y.real:g},{y.imag:g}]" for x, y in zip(trace.x, trace.values, strict=True))
