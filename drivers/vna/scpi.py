"""Analysers that speak SCPI. They are never reset, and their calibration is only asked about."""

import re

import numpy as np
from numpy.typing import NDArray

from ..scpi import ScpiDriver, joined
from ..sweep import Sweep, SweepState, check_frequencies, check_settings, even_segment
from .dialects import CMT, ENA, PNA, ZNB, Dialect

TEXT_S = 0.002  # for each point of a trace, at the most


class ScpiAnalyser(ScpiDriver):
    dialect: Dialect

    def identify(self) -> str:
        identity = super().identify()
        if not re.search(self.dialect.maker, identity, re.IGNORECASE):
            raise self.unsuited(identity)
        return identity

    def configure(self, sweep: Sweep) -> SweepState:
        dialect, sweep_commands = self.dialect, self._sweep_commands(sweep)
        was_corrected = bool(self.query_number(f"{dialect.sense}:CORR:STAT?"))
        for command in (*dialect.hold, dialect.text_format):
            self.set(command)
        self.set_confirmed(dialect.whole_sweeps)
        self._define_traces(sweep)
        for command in (*sweep_commands, f"{dialect.bandwidth} {sweep.if_bandwidth_hz:.15g}"):
            self.set(command)
        self._set_averages(sweep.averages)
        if sweep.power_dbm is not None:
            self.set(f"{dialect.power} {sweep.power_dbm:.15g}")
        selections = [dialect.select.format(n=n, p=p) for n, p in enumerate(sweep.parameters, start=1)]
        self._is_binary = dialect.binary_on_a_socket or not self.config.address.upper().endswith("SOCKET")
        for command in (*dialect.binary_format * self._is_binary, selections[0]):
            self.set(command)

        state = self._read_back(sweep, was_corrected)
        self._source_on()  # only now that the power is known to be right
        first, *more = dialect.trigger(sweep.averages)
        self._triggers = [joined([f"{dialect.sense}:AVER:CLE"] * (sweep.averages > 1) + first), *map(joined, more)]
        self._fetch = [command for select in selections for command in (select, dialect.data)]
        self._shape = (len(selections), len(state.freq_hz))
        # A full two-port correction sweeps in both directions, whatever was asked for.
        self._sweep_timeout_s = self.link.timeout_s + 3 * state.duration_s
        return state

    def measure(self) -> NDArray[np.complex128]:
        for trigger in self._triggers:
            self.complete(trigger, self._sweep_timeout_s)
        blocks = self._arrays(self._fetch, self._shape[0], 2 * self._points)
        self.check_errors("a sweep")
        return np.array(blocks).view(complex)[:, : self._shape[1]]

    def rf_off(self) -> None:
        self.write("ABOR;:OUTP OFF")
        if self.query_number("OUTP?"):
            raise self.link.error("did not switch its source off")

    def _source_on(self) -> None:
        self.set_confirmed("OUTP 1")

    def _set_averages(self, averages: int) -> None:
        self.set(f"SENS1:AVER {'ON' if averages > 1 else 'OFF'}")
        for command in ("SENS1:AVER:COUN {averages}", *self.dialect.prepare_averages) if averages > 1 else ():
            self.set(command.format(averages=averages))

    def _read_averages(self) -> int:
        return int(self.query_number("SENS1:AVER:COUN?")) if self.query_number("SENS1:AVER?") else 1

    def _read_power(self) -> float | None:
        return self.query_number(f"{self.dialect.power}?")

    def _arrays(self, commands: list[str], count: int, length: int | None = None) -> list[NDArray[np.float64]]:
        """The answers to the `count` queries among the commands."""
        if self._is_binary:
            self.write(joined(commands))
            return [self.read_block(end, length) for end in [b";"] * (count - 1) + [b"\n"]]
        timeout_s = self.link.timeout_s + TEXT_S * count * self._points
        texts = self.link.agreed(lambda: self.query(joined(commands), timeout_s)).split(";")
        arrays = [np.array([self.link.number(cell) for cell in text.split(",")]) for text in texts]
        if len(arrays) != count or any(length not in (None, len(array)) for array in arrays):
            raise self.link.garbled(texts[0])
        return arrays

    def _define_traces(self, sweep: Sweep) -> None:
        """The lab's own traces stay, since deleting the last one of a channel can drop its calibration."""
        dialect = self.dialect
        if dialect.count_traces:
            self.set(f"{dialect.traces} {max(len(sweep.parameters), int(self.query_number(f'{dialect.traces}?')))}")
            for n, p in enumerate(sweep.parameters, start=1):
                self.set_confirmed(dialect.define.format(n=n, p=p))
            return
        existing = self.link.agreed(lambda: self.query(f"{dialect.traces}?")).lower()
        for p in sweep.parameters:
            if f"echorange_{p.lower()}" not in existing:
                self.set(dialect.define.format(p=p))

    def _sweep_commands(self, sweep: Sweep) -> list[str]:
        dialect, sense = self.dialect, self.dialect.sense
        if len(sweep.segments) > 1 and dialect.segments:
            self._points = len(sweep.freq_hz)
            return [*dialect.segments(sweep.segments), f"{sense}:SWE:TYPE SEGM"]
        start, stop, points = even_segment(self.config.name, sweep)
        if points == 1 and dialect.cw_type:
            self._points = 1
            return [f"{sense}:SWE:TYPE {dialect.cw_type}", f"{sense}:FREQ:CW {start:.15g}", f"{sense}:SWE:POIN 1"]
        self._points = max(points, 2)
        limits = [f"{sense}:FREQ:STAR {start:.15g}", f"{sense}:FREQ:STOP {stop:.15g}"]
        return [f"{sense}:SWE:TYPE LIN"] * bool(dialect.segments) + [f"{sense}:SWE:POIN {self._points}", *limits]

    def _read_back(self, sweep: Sweep, was_corrected: bool) -> SweepState:
        dialect, wanted = self.dialect, sweep.freq_hz
        if self._points == 1:  # in CW the stimulus axis is not a frequency
            freq_hz = np.array([self.query_number(f"{dialect.sense}:FREQ:CW?")])
        else:
            freq_hz = self._arrays([dialect.frequencies], 1)[0][: 1 if len(wanted) == 1 else None]
        check_frequencies(self.config.name, wanted, freq_hz)

        settings = {
            "if_bandwidth_hz": self.query_number(f"{dialect.bandwidth}?"),
            "power_dbm": self._read_power(),
            "averages": self._read_averages(),
            "correction": bool(self.query_number(f"{dialect.sense}:CORR:STAT?")),
        }
        warnings = check_settings(self.config.name, sweep, settings, was_corrected)
        duration_s = sweep.expected_duration_s + sweep.passes * self._points * dialect.point_s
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
    dialect = PNA


class Ena(ScpiAnalyser):
    dialect = ENA

    def identify(self) -> str:
        identity = super().identify()
        self.dialect = PNA if re.search(r",\s*E508\d", identity) else ENA  # these are ENAs only in name
        return identity


class CopperMountain(ScpiAnalyser):
    dialect = CMT


class Znb(ScpiAnalyser):
    dialect = ZNB
