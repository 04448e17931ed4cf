"""A Keysight FieldFox, which is a network analyser in only one of its modes."""

from .analyser_models import NumberedTraces
from .device import Bay
from .scpi import ScpiError, boolean, choice

BANDWIDTHS = (10, 30, 100, 300, 1000, 10_000, 30_000, 100_000)


class FieldFoxEmulator(NumberedTraces):
    """It has no segments and no switch for its source, and each trigger adds one sweep to the average."""

    IDENTITY = "Keysight Technologies,N9918A,EMULATED,A.12.50"
    RANGE_HZ = (3e4, 26.5e9)
    POWER_DBM = (-45, 3)
    FEWEST_POINTS, MOST_POINTS, MOST_AVERAGES, MOST_TRACES = 2, 10_001, 100, 4
    SWAPPED, COMPLETE = True, "1"
    OPTIONAL_ROOT = "SENS"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        for header in ("OUTP", "SENS:AVER", "SENS:AVER:STAT"):
            del self.commands[header], self.commands[f"{header}?"]
        del self.commands["FORM:BORD"], self.commands["ABOR"]
        self.setting("SENS:BWID", "bandwidth", lambda text: next((b for b in BANDWIDTHS if b >= float(text)), 100_000))
        self.setting("SENS:AVER:MODE", "average_mode", lambda word: choice(word, "SWE", "POIN"))
        self.setting("SOUR:POW:ALC", "levelling", lambda word: choice(word, "HIGH", "LOW", "MAN"))
        self.setting("INIT:CONT", "free_running", boolean)
        self.setting("DISP:WIND:SPL", "windows", str)
        set_power = self.commands["SOUR:POW"]
        self.commands |= {
            "SOUR:POW": lambda a, n: set_power(a, n) or self.commands["SOUR:POW:ALC"](["MAN"], n),
            "CALC:DATA:SDAT?": self.data,
            "SENS:FREQ:DATA?": self.stimulus,
            "FORM?": lambda *_: f"REAL,{self.bits}" if self.bits else "ASC,0",
        }
        self.commands |= dict.fromkeys(("FORM", "FORM:DATA"), self.set_format)
        self.commands |= dict.fromkeys(("INIT", "INIT:IMM"), lambda *_: None if self.free_running else self.trigger())
        self._in_network_mode = self.commands
        self._in_other_modes = {key: handler for key, handler in self.commands.items() if key.startswith(("*", "SYST"))}
        for commands in (self._in_network_mode, self._in_other_modes):
            commands |= dict.fromkeys(("INST", "INST:SEL"), lambda a, _: self.set_mode(a[0]))
            commands |= dict.fromkeys(("INST?", "INST:SEL?"), lambda *_: f'"{self.mode}"')
        self.set_mode("CAT")

    def preset(self) -> None:
        super().preset()
        self.averaging, self.averages, self.average_mode = True, 1, "SWE"
        self.levelling, self.power, self.windows = "HIGH", -15.0, "D1"

    def set_mode(self, mode: str) -> None:
        if mode not in ("NA", "SA", "CAT"):
            raise ScpiError('-224,"Illegal parameter value"')
        self.mode, self.commands = mode, self._in_network_mode if mode == "NA" else self._in_other_modes
