"""An HP 8753 or 8720, whose mnemonics are older than SCPI."""

import re
from collections.abc import Callable

import numpy as np

from ..dipoles import Array
from .device import Bay, Device

POINTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
BANDWIDTHS = (10, 30, 100, 300, 1000, 3000)
RANGE_HZ = (3e4, 6e9)
MOST_SEGMENTS = 30
UNITS = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DB": 1}
COMMAND = re.compile(
    r"(S[12][12]|FORM\d|SDON|\*?[A-Z]+?)(?:(\?|ON|OFF)| *([-+]?[\d.]+(?:E[-+]?\d+)?) *([KMG]?HZ|DB)?)?"
)
ADJUST: dict[str, Callable[[float], float]] = {
    "STAR": lambda value: float(np.clip(value, *RANGE_HZ)),
    "STOP": lambda value: float(np.clip(value, *RANGE_HZ)),
    "POIN": lambda value: next((n for n in POINTS if n >= value), POINTS[-1]),
    "IFBW": lambda value: min(BANDWIDTHS, key=lambda b: abs(b - value)),
    "POWE": lambda value: float(np.clip(value, -85, 10)),
    "AVERFACT": lambda value: int(np.clip(value, 1, 999)),
}


class Hp8753Emulator(Device):
    """Its output queue holds one reply, which the next replaces. Binary data has no line feed after it."""

    FAULTS = ("overload", "preset")
    model = "8753E"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self._preset()
        self.corrected, self._editing, self._active = True, False, "STAR"
        self._errors: list[str] = []
        self._actions: dict[str, Callable[[], bytes | str | None]] = {
            "PRES": self._preset,
            "SING": lambda: self._sweep(1, restart=False),
            "AVERREST": lambda: self._history.clear(),
            "HOLD": lambda: setattr(self, "_free_running", False),
            "CONT": lambda: setattr(self, "_free_running", True),
            "LINFREQ": lambda: setattr(self, "_listed", False),
            "LISFREQ": self._use_list,
            "EDITLIST": lambda: setattr(self, "_editing", True),
            "EDITDONE": lambda: setattr(self, "_editing", False),
            "CLEL": lambda: self._segments.clear(),
            "SADD": self._add_segment,
            "SDON": lambda: None,
            "DEBU": lambda: None,
            "OUTPACTI": lambda: _number(self.numbers[self._active]),
            "OUTPERRO": lambda: self._errors.pop(0) if self._errors else '   0,"NO ERRORS"',
            "OUTPLIML": lambda: "\n".join(",".join(map(_number, (f, -1, 0, 0))) for f in self._freq_hz),
            "OUTPDATA": self._data,
        } | dict.fromkeys(("OUTPIDEN", "*IDN"), lambda: f"HEWLETT PACKARD,{self.model},0,7.74")

    @property
    def rf_on(self) -> bool:
        return self.switches["SOUP"] and not self.switches["POWT"]

    def handle(self, request: bytes) -> bytes:
        if self.strikes("preset"):
            self._preset()
        queue: bytes | str = b""
        announce = False
        for command in filter(None, map(str.strip, request.decode("ascii", errors="replace").upper().split(";"))):
            try:
                queue = (None if command == "OPC?" else self._run(command)) or ("1" if announce else queue)
            except (KeyError, ValueError, IndexError):
                self._errors.append('  33,"SYNTAX ERROR"')
                self.rejected.append(request)
            announce = command == "OPC?"  # it is about the command that follows
        return queue if isinstance(queue, bytes) else f"{queue}\n".encode()

    def _run(self, command: str) -> bytes | str | None:
        if not (match := COMMAND.fullmatch(command)):
            raise ValueError(command)
        name, word, value = match[1], match[2], match[3] and float(match[3]) * UNITS[match[4] or ""]
        if name == "SOUP" and self.model[-1] in "ABC":
            raise ValueError(command)
        if word == "?" and name != "*IDN":
            return self._answer(name)
        if name in self.switches:
            self.switches[name] = word == "ON" or value == 1
        elif name in ADJUST or name == "CWFREQ":
            self._set(name, float(value) if match[3] else None)
        elif name == "NUMG":
            self._sweep(int(value), restart=True)
        elif re.fullmatch(r"S\d\d", name):
            self._parameter = name
            self._history.clear()
        elif name in ("FORM2", "FORM3", "FORM4", "FORM5"):
            self._format = name
        else:
            return self._actions[name]()
        return None

    def _answer(self, name: str) -> str:
        if name in self.numbers or name == "SWET":
            return _number(self.numbers.get(name, self._sweep_s))
        flags = {p: p == self._parameter for p in ("S11", "S21", "S12", "S22")} | self.switches
        return str(
            int((flags | {"CORR": self.corrected, "LISFREQ": self._listed, "TRIG": not self._free_running})[name])
        )

    def _set(self, name: str, value: float | None) -> None:
        if value is None:
            self._active = name
        elif self._editing and name == "CWFREQ":
            self._segments[-1] = {"STAR": ADJUST["STAR"](value), "STOP": ADJUST["STOP"](value), "POIN": 1}
        else:
            numbers = self._segments[-1] if self._editing else self.numbers
            numbers[name] = value if self._editing and name == "POIN" else ADJUST[name](value)
            if numbers["STAR"] > numbers["STOP"]:
                numbers["STAR"] = numbers["STOP"] = numbers[name]

    def _preset(self) -> None:
        self.numbers = dict(zip(ADJUST, (*RANGE_HZ, 201, 3000, 0, 16), strict=True))
        self.switches = {"AVERO": False, "SOUP": True, "POWT": False}
        self._parameter, self._format = "S11", "FORM4"
        self.corrected, self._listed, self._free_running = False, False, True
        self._segments: list[dict[str, float]] = []
        self._history: list[Array] = []

    def _add_segment(self) -> None:
        if len(self._segments) < MOST_SEGMENTS:
            self._segments.append(dict(self._segments[-1] if self._segments else self.numbers))
        else:
            self._errors.append('  50,"TOO MANY SEGMENTS OR POINTS"')

    def _use_list(self) -> None:
        self._listed = bool(self._segments)

    @property
    def _freq_hz(self) -> Array:
        rows = self._segments if self._listed and self._segments else [self.numbers]
        return np.concatenate([np.linspace(row["STAR"], row["STOP"], int(row["POIN"])) for row in rows])

    @property
    def _sweep_s(self) -> float:
        return len(self._freq_hz) / self.numbers["IFBW"]

    def _sweep(self, count: int, restart: bool) -> None:
        if restart:
            self._history.clear()
        if self.strikes("overload"):
            self._errors.append('  59,"OVERLOAD ON INPUT B, POWER REDUCED"')
            self.switches["POWT"] = True
        for _ in range(count):
            trace = self.world.traces((self._parameter,), self._freq_hz, self.clock.now(), self._sweep_s, 1)[0]
            self._history.append(trace * self.rf_on)
            self.clock.sleep(self._sweep_s)
        self._free_running = False

    def _data(self) -> bytes | str:
        points, depth = len(self._freq_hz), int(self.numbers["AVERFACT"]) if self.switches["AVERO"] else 1
        trace = np.mean([one for one in self._history[-depth:] if len(one) == points] or [np.zeros(points, complex)], 0)
        if self._format == "FORM4":
            return "\n".join(f"{_number(value.real)},{_number(value.imag)}" for value in trace)
        kind = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}[self._format]
        data = trace.view(float).astype(kind).tobytes()
        return b"#A" + len(data).to_bytes(2, "little" if kind[0] == "<" else "big") + data


def _number(value: float) -> str:
    return f"{value:24.15E}"
