"""Analysers that speak SCPI. They are never reset, and their calibration is only asked about."""

import math
import re
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..scpi import ScpiDriver, joined
from ..sweep import Sweep, SweepState, check_frequencies
from .dialects import CMT, ENA, PNA, ZNB, Dialect

TEXT_S = 0.002  # for each point of a trace, at the most


class ScpiAnalyser(ScpiDriver):
    DIALECT: ClassVar[Dialect]

    def identify(self) -> str:
        identity = super().identify()
        if not re.search(self.DIALECT.maker, identity, re.IGNORECASE):
            raise self.fault(f"calls itself {identity!r}, which this driver does not suit; check driver and address")
        return identity

    def configure(self, sweep: Sweep) -> SweepState:
        dialect = self.DIALECT
        was_corrected = bool(self.query_number("SENS1:CORR:STAT?"))
        for command in (*dialect.hold, dialect.text_format, *self._trace_commands(sweep), *self._sweep_commands(sweep)):
            self.set(command)
        self.set(f"{dialect.bandwidth} {sweep.if_bandwidth_hz:.15g}")
        self.set(f"SENS1:AVER {'ON' if sweep.averages > 1 else 'OFF'}")
        if sweep.averages > 1:
            for command in ("SENS1:AVER:COUN {averages}", *dialect.prepare_averages):
                self.set(command.format(averages=sweep.averages))
        if sweep.power_dbm is not None:
            self.set(f"SOUR1:POW {sweep.power_dbm:.15g}")
        selections = [dialect.select.format(n=n, p=p) for n, p in enumerate(sweep.parameters, start=1)]
        self._is_binary = dialect.binary_on_a_socket or not self.config.address.upper().endswith("SOCKET")
        for command in (*("FORM:BORD SWAP", dialect.binary_format) * self._is_binary, selections[0]):
            self.set(command)

        state = self._read_back(sweep, was_corrected)
        self.set("OUTP ON")  # only now that the power is known to be right
        clear = ["SENS1:AVER:CLE"] if sweep.averages > 1 else []
        self._trigger = joined([*clear, *dialect.trigger(sweep.averages), "*OPC?"])
        self._fetch = [command for select in selections for command in (select, dialect.data)]
        self._shape = (len(selections), len(state.freq_hz))
        # A full two-port correction sweeps in both directions, whatever was asked for.
        self._sweep_timeout_s = self.link.timeout_s + 3 * state.duration_s
        return state

    def measure(self) -> NDArray[np.complex128]:
        if (reply := self.query(self._trigger, self._sweep_timeout_s)).lstrip("+") != "1":
            raise self.link.garbled(reply)
        blocks = self._arrays(self._fetch, self._shape[0], 2 * self._points)
        self.check_errors("a sweep")
        return np.array(blocks).view(complex)[:, : self._shape[1]]

    def rf_off(self) -> None:
        self.write("ABOR;:OUTP OFF")
        if self.query_number("OUTP?"):
            raise self.link.error("did not switch its source off")

    def _arrays(self, commands: list[str], count: int, length: int | None = None) -> list[NDArray[np.float64]]:
        """The answers to the `count` queries among the commands."""
        if self._is_binary:
            self.write(joined(commands))
            return [self.read_block(end, length) for end in [b";"] * (count - 1) + [b"\n"]]
        # Text has no length or checksum, so a lost digit shows only against a second copy.
        texts = self.query(joined(2 * commands), self.link.timeout_s + TEXT_S * count * self._points).split(";")
        if len(texts) != 2 * count or texts[:count] != texts[count:]:
            raise self.link.error("gave two different copies of one sweep")
        arrays = [np.array([self.link.number(cell) for cell in text.split(",")]) for text in texts[:count]]
        if length is not None and any(len(array) != length for array in arrays):
            raise self.link.garbled(texts[0])
        return arrays

    def _trace_commands(self, sweep: Sweep) -> list[str]:
        """The lab's own traces stay, since deleting the last one of a channel can drop its calibration."""
        dialect, numbered = self.DIALECT, list(enumerate(sweep.parameters, start=1))
        if dialect.catalogue is None:
            count = max(len(numbered), int(self.query_number("CALC1:PAR:COUN?")))
            return [f"CALC1:PAR:COUN {count}", *(dialect.define.format(n=n, p=p) for n, p in numbered)]
        existing = self.query(dialect.catalogue).lower()
        return [dialect.define.format(p=p) for _, p in numbered if f"echorange_{p.lower()}" not in existing]

    def _sweep_commands(self, sweep: Sweep) -> list[str]:
        dialect, (start, stop, points) = self.DIALECT, sweep.segments[0]
        if len(sweep.segments) > 1:
            self._points = len(sweep.freq_hz)
            return [*dialect.segments(sweep.segments), "SENS1:SWE:TYPE SEGM"]
        if points == 1 and dialect.cw_type:
            self._points = 1
            return [f"SENS1:SWE:TYPE {dialect.cw_type}", f"SENS1:FREQ:CW {start:.15g}", "SENS1:SWE:POIN 1"]
        self._points = max(points, 2)
        limits = [f"SENS1:FREQ:STAR {start:.15g}", f"SENS1:FREQ:STOP {stop:.15g}"]
        return ["SENS1:SWE:TYPE LIN", f"SENS1:SWE:POIN {self._points}", *limits]

    def _read_back(self, sweep: Sweep, was_corrected: bool) -> SweepState:
        dialect, wanted = self.DIALECT, sweep.freq_hz
        if self._points == 1:  # in CW the stimulus axis is not a frequency
            freq_hz = np.array([self.query_number("SENS1:FREQ:CW?")])
        else:
            freq_hz = self._arrays([dialect.frequencies], 1)[0][: 1 if len(wanted) == 1 else None]
        check_frequencies(self.config.name, wanted, freq_hz)

        averaging = self.query_number("SENS1:AVER?")
        settings = {
            "if_bandwidth_hz": self.query_number(f"{dialect.bandwidth}?"),
            "power_dbm": self.query_number("SOUR1:POW?"),
            "averages": int(self.query_number("SENS1:AVER:COUN?")) if averaging else 1,
            "correction": bool(self.query_number("SENS1:CORR:STAT?")),
        }
        for key, asked in (("power_dbm", sweep.power_dbm), ("averages", sweep.averages)):
            if asked is not None and abs(settings[key] - asked) > 0.05:
                raise self.fault(f"set {key} to {settings[key]:g} instead of {asked:g}; keep [sweep] within its range")
        warnings = []
        if not math.isclose(settings["if_bandwidth_hz"], sweep.if_bandwidth_hz, rel_tol=1e-3):
            warnings.append(f"{self.config.name} rounded the IF bandwidth to {settings['if_bandwidth_hz']:g} Hz")
        if was_corrected and not settings["correction"]:
            warnings.append(
                f"{self.config.name} switched its correction off: the calibration does not cover this sweep"
            )
        duration_s = sweep.expected_duration_s
        if dialect.sweep_time:
            duration_s = self.query_number(dialect.sweep_time) * sweep.passes
        return SweepState(
            freq_hz=freq_hz,
            duration_s=duration_s,
            is_timed=dialect.sweep_time is not None,
            settings=settings,
            warnings=tuple(warnings),
        )


class Pna(ScpiAnalyser):
    DIALECT = PNA


class Ena(ScpiAnalyser):
    DIALECT = ENA


class CopperMountain(ScpiAnalyser):
    DIALECT = CMT


class Znb(ScpiAnalyser):
    DIALECT = ZNB
