"""A swept spectrum analyser that speaks SCPI. Its attenuation and reference level are left as they are."""

from typing import Any

from ..scpi import ScpiDriver
from ..sweep import Sweep, check_tuned
from .receiver import LevelReceiver


class SpectrumAnalyser(LevelReceiver, ScpiDriver):
    def identify(self) -> str:
        identity = super().identify()
        self._trace_mode = "DISP:TRAC1:MODE" if "rohde" in identity.lower() else "TRAC1:MODE"
        return identity

    def prepare(self, sweep: Sweep) -> tuple[dict[str, Any], float]:
        self.complete(f"BAND:RES {sweep.if_bandwidth_hz:.15g}")
        bandwidth_hz = self.query_number("BAND:RES?")
        self.complete(f"FREQ:SPAN {self.span_for(bandwidth_hz):.15g}")
        # A trace that holds its maximum or averages would carry one direction into the next.
        for command, synonym in (("INIT:CONT 0", "OFF"), ("AVER 0", "OFF"), (f"{self._trace_mode} WRIT", "")):
            self.set_confirmed(command, synonym)
        for command in ("DET POS", "UNIT:POW DBM", "FORM ASC"):
            self.set_confirmed(command)
        for freq_hz in sweep.freq_hz[[-1, 0]]:
            self.complete(f"FREQ:CENT {freq_hz:.15g}")
            check_tuned(self.config.name, freq_hz, self.query_number("FREQ:CENT?"))
        self._span_hz, self._bandwidth_hz = self.query_number("FREQ:SPAN?"), bandwidth_hz
        if abs(self._span_hz / self.span_for(bandwidth_hz) - 1) > 0.05:
            raise self.link.error(f"set a span of {self._span_hz:g} Hz; give it a span_hz that it can sweep")
        self._highest_dbm = self.query_number("DISP:WIND:TRAC:Y:RLEV?")
        self._sweep_s = self.query_number("SWE:TIME?")
        return {"if_bandwidth_hz": bandwidth_hz, "span_hz": self._span_hz}, self._sweep_s

    def peak_dbm(self, freq_hz: float) -> float:
        self.complete(f"FREQ:CENT {freq_hz:.15g};:INIT:IMM", self.link.timeout_s + 3 * self._sweep_s)
        text = self.link.agreed(lambda: self.query("TRAC:DATA? TRACE1"))
        peak_dbm = max(map(self.link.number, text.split(",")))
        found = [self.link.number(self.query(query)) for query in ("FREQ:SPAN?", "BAND:RES?")]
        if found != [self._span_hz, self._bandwidth_hz]:
            raise self.link.error("no longer has the settings that it was given")
        self.check_errors("a sweep")
        if peak_dbm > self._highest_dbm:
            raise self.fault(
                f"receives {peak_dbm:.1f} dBm, above its reference level, and may be compressed; raise that level"
            )
        return peak_dbm
