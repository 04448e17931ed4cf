"""The commands in which the analyser families differ."""

import re

import numpy as np

from ..dipoles import Array
from .analyser import AnalyserEmulator
from .device import Bay
from .scpi import ScpiError, boolean, choice


def _parameter(name: str) -> str:
    if not re.fullmatch(r"S[1-4][1-4]", name):  # case matters
        raise ScpiError('-224,"Illegal parameter value"')
    return name


class _NamedTraces(AnalyserEmulator):
    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.setting("CALC:PAR:SEL", "selected", self._existing)
        self.setting("SENS:FREQ:CW", "cw", self.in_range)
        self.commands |= {
            "SENS:SWE:TIME?": lambda *_: f"{self.sweep_s:+.11E}",
            "CALC:PAR:DEL": lambda a, _: self._delete(a[0]),
            "CALC:DATA?": lambda a, _: choice(a[0], "SDAT") and self.data(),
            "FORM": self.set_format,
            "FORM:DATA": self.set_format,
            "FORM?": lambda *_: f"REAL,+{self.bits}" if self.bits else "ASC,+0",
        }

    def catalogue(self, *_: object) -> str:
        return '"' + ",".join(f"{name},{parameter}" for name, parameter in self.traces.items()) + '"'

    def _existing(self, name: str) -> str:
        if name not in self.traces:
            raise ScpiError('+110,"Measurement not found"')
        return name

    def _delete(self, name: str) -> None:
        del self.traces[self._existing(name)]
        self.corrected &= bool(self.traces)


class PnaEmulator(_NamedTraces):
    IDENTITY = "Keysight Technologies,N5227B,EMULATED,A.15.00.00"
    RANGE_HZ = (1e7, 67e9)

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.groups, self.source, self.average_mode = 1, "IMM", "SWE"
        self.trigger_mode, self.segments_have_own_power, self.segments_have_own_bandwidth = "CHAN", False, False
        self.setting("SENS:SWE:TRIG:MODE", "trigger_mode", lambda word: choice(word, "CHAN", "SWE", "POIN"))
        self.setting("SENS:SEGM:POW:CONT", "segments_have_own_power", boolean)
        self.setting("SENS:SEGM:BWID:CONT", "segments_have_own_bandwidth", boolean)
        self.setting("SENS:BWID", "bandwidth", self.rounded_bandwidth)
        self.setting("SENS:SWE:TYPE", "sweep_type", self._sweep_type)
        self.setting("SENS:SWE:GRO:COUN", "groups", lambda text: min(max(int(text), 1), 10_000))
        self.setting("SENS:AVER:MODE", "average_mode", lambda word: choice(word, "SWE", "POIN"))
        self.setting("TRIG:SOUR", "source", lambda word: choice(word, "IMM", "MAN", "EXT"))
        self.commands |= {
            "CALC:PAR:EXT": self._define,
            "CALC:PAR:CAT:EXT?": self.catalogue,
            "CALC:X?": self.stimulus,
            "SENS:SWE:MODE": lambda a, _: self._mode(choice(a[0], "HOLD", "CONT", "SING", "GRO")),
            "SENS:SWE:MODE?": lambda *_: "CONT" if self.free_running else "HOLD",
            "SENS:SWE:TIME": lambda *_: None,
            "SENS:SEGM:LIST": self._segment_list,
            "INIT:IMM": self._initiate,
            "SYST:ACT:CHAN?": lambda *_: "+1",
            "SYST:ACT:MEAS?": lambda *_: f'"{self.selected}"',
            "SYST:CAP:HARD:PORT:COUN?": lambda *_: "+4",
            "DISP:WIND:CAT?": lambda *_: '"1"',
            "DISP:WIND:TRAC:FEED": lambda a, _: self._existing(a[0]) and None,
        }

    @property
    def takes_whole_sweeps(self) -> bool:
        return self.trigger_mode != "POIN"

    def _define(self, arguments: list[str], _: int) -> None:
        if arguments[0] in self.traces:
            raise ScpiError('+114,"Duplicate measurement name"')
        self.traces[arguments[0]] = _parameter(arguments[1])  # and it is not selected

    def _sweep_type(self, word: str) -> str:
        kind = choice(word, "LIN", "CW", "SEGM")
        return "LIN" if kind == "SEGM" and not self.segments else kind

    def _mode(self, mode: str) -> None:
        self.free_running = mode == "CONT"
        if mode in ("SING", "GRO") and self.source == "IMM":
            self.trigger(self.groups if mode == "GRO" else 1)

    def _initiate(self, *_: object) -> None:
        if self.source != "MAN":
            raise ScpiError('-213,"Init ignored"')
        self.trigger()

    def _segment_list(self, arguments: list[str], _: int) -> None:
        if self.bits or len(arguments) != 2 + 4 * int(arguments[1]):  # the list follows the data format
            raise ScpiError('-161,"Invalid block data"')
        rows = [arguments[i : i + 4] for i in range(2, len(arguments), 4)]
        self.segments = [[self.in_range(a), self.in_range(b), int(points)] for on, points, a, b in rows if boolean(on)]


class NumberedTraces(AnalyserEmulator):
    MOST_TRACES = 16

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.commands |= {
            "CALC:PAR:COUN": lambda a, _: self._count(min(max(int(a[0]), 1), self.MOST_TRACES)),
            "CALC:PAR:COUN?": lambda *_: f"+{len(self.traces)}",
            "CALC:PAR:DEF": lambda a, n: self.traces.update({self._trace(n): _parameter(a[0])}),
            "CALC:PAR:DEF?": lambda _, n: self.traces[self._trace(n)],
            "CALC:PAR:SEL": lambda _, n: setattr(self, "selected", self._trace(n)),
        }

    def _count(self, count: int) -> None:
        self.traces = {f"Trc{n}": self.traces.get(f"Trc{n}", "S11") for n in range(1, count + 1)}

    def _trace(self, number: int) -> str:
        if f"Trc{number}" not in self.traces:
            raise ScpiError('+50,"Specified trace does not exist"')
        return f"Trc{number}"


class EnaEmulator(NumberedTraces):
    IDENTITY = "Agilent Technologies,E5071C,EMULATED,B.13.10"
    RANGE_HZ = (3e5, 20e9)
    FEWEST_POINTS = 2

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.source, self.armed, self.trigger_averages, self._awaited = "INT", True, False, False
        self.setting("SENS:BWID", "bandwidth", self.rounded_bandwidth)
        self.setting("SENS:SWE:TYPE", "sweep_type", lambda word: choice(word, "LIN", "SEGM"))
        self.setting("TRIG:SOUR", "source", self._source)
        self.setting("INIT:CONT", "armed", boolean)
        self.point_trigger = False
        self.setting("TRIG:POIN", "point_trigger", boolean)
        self.setting("TRIG:AVER", "trigger_averages", boolean)
        self.commands |= {
            "SENS:SWE:TIME?": lambda *_: f"{self.sweep_s:+.11E}",
            "CALC:SEL:DATA:SDAT?": self.data,
            "SENS:FREQ:DATA?": self.stimulus,
            "SENS:SEGM:DATA": self._segment_table,
            "FORM:DATA": lambda a, _: setattr(self, "bits", {"ASC": 0, "REAL": 64, "REAL32": 32}.get(a[0].upper(), 0)),
            "TRIG:SING": lambda *_: self._bus_trigger(awaited=True),
            "*TRG": lambda *_: self._bus_trigger(awaited=False),
        }

    @property
    def takes_whole_sweeps(self) -> bool:
        return not self.point_trigger

    def finish(self) -> None:
        if self._awaited:
            super().finish()

    def _source(self, word: str) -> str:
        self.free_running = choice(word, "INT", "BUS", "EXT", "MAN") == "INT"
        return word.upper()

    def _bus_trigger(self, awaited: bool) -> None:
        if self.free_running or not self.armed:
            raise ScpiError('-211,"Trigger ignored"')
        self._awaited = awaited
        self.trigger(self.averages if self.averaging and self.trigger_averages else 1)

    def _segment_table(self, arguments: list[str], _: int) -> None:
        if self.bits or arguments[:6] != list("500000") or len(arguments) != 7 + 3 * int(arguments[6]):
            raise ScpiError('+220,"Invalid segment table"')
        rows = [arguments[i : i + 3] for i in range(7, len(arguments), 3)]
        self.segments = [[self.in_range(start), self.in_range(stop), int(points)] for start, stop, points in rows]


class CmtEmulator(EnaEmulator):
    """On its raw socket, which has no binary transfer."""

    IDENTITY = "CMT,C1220,EMULATED,22.1/1"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        del self.commands["SENS:SWE:TIME?"]
        self.commands["FORM:DATA"] = lambda a, _: choice(a[0], "ASC") and None


class ZnbEmulator(_NamedTraces):
    IDENTITY = "Rohde-Schwarz,ZNB40-2Port,EMULATED,3.45"
    RANGE_HZ = (1e5, 40e9)
    SWAPPED = True

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.sweeps, self.average_mode = 1, "AUTO"
        self.source = "IMM"
        self.setting("TRIG:SOUR", "source", lambda word: choice(word, "IMM", "EXT", "MAN"))
        self.setting("SENS:AVER:MODE", "average_mode", lambda word: choice(word, "AUTO", "FLAT", "RED", "MOV"))
        self.setting("SENS:BAND", "bandwidth", self.rounded_bandwidth)
        self.setting("SENS:SWE:TYPE", "sweep_type", lambda word: choice(word, "LIN", "POIN", "SEGM"))
        self.setting("SENS:SWE:COUN", "sweeps", lambda text: min(max(int(text), 1), 10_000))
        self.setting("INIT:CONT", "free_running", boolean)
        start = self.commands["SENS:FREQ:STAR?"]
        self.commands |= {
            "SENS:FREQ:STAR?": lambda a, n: self._not_in_cw() or start(a, n),
            "CALC:PAR:SDEF": lambda a, _: self.traces.update({a[0]: _parameter(a[1])}),
            "CALC:PAR:CAT?": lambda *_: self.catalogue().replace('"', "'"),
            "CALC:DATA:STIM?": self.stimulus,
            "INIT:IMM": lambda *_: self.trigger(self.sweeps),
            "SENS:SEGM:DEL:ALL": lambda *_: self.segments.clear(),
            "SENS:SEGM:ADD": lambda _, k: self.segments.insert(k - 1, [*self.RANGE_HZ, 51]),
            "SENS:SEGM:FREQ:STAR": lambda a, k: self.segments[k - 1].__setitem__(0, self.in_range(a[0])),
            "SENS:SEGM:FREQ:STOP": lambda a, k: self.segments[k - 1].__setitem__(1, self.in_range(a[0])),
            "SENS:SEGM:SWE:POIN": lambda a, k: self.segments[k - 1].__setitem__(2, int(a[0])),
        }

    @property
    def takes_whole_sweeps(self) -> bool:
        return self.source == "IMM"

    def averaged(self, sweeps: list[Array]) -> Array:
        """FLAT averages magnitude and phase, and so does AUTO for a trace that shows decibels."""
        if self.average_mode in ("RED", "MOV"):
            return super().averaged(sweeps)
        return np.abs(sweeps).mean(axis=0) * np.exp(1j * np.unwrap(np.angle(sweeps), axis=0).mean(axis=0))

    def _not_in_cw(self) -> str:
        if self.is_cw:
            raise ScpiError('-221,"Settings conflict"')
        return ""
