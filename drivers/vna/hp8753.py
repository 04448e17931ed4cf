"""The HP 8753 and 8720 families, over GPIB. Each message asks one thing, since a reply replaces any unread one."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scpi import VisaDriver
from ..sweep import Sweep, SweepState, check_frequencies, check_settings, check_two_ports

LINEAR_POINTS = (3, 11, 21, 51, 101, 201, 401, 801, 1601)  # any other count takes a list
MOST_SEGMENTS, MOST_POINTS = 30, 1601
RETRACE_S = 1.0  # with its changes of band, at the most
POINT_S = 0.002  # to send one, at the most
NEXT_ERROR = "OUTPERRO;"


class Hp8753(VisaDriver):
    def identify(self) -> str:
        identity = self.link.agreed(lambda: self.query("OUTPIDEN;"))
        if not (model := re.search(r"87(?:19|20|22|52|53)([A-Z])", identity)):
            raise self.unsuited(identity)
        # The early ones have no switch for the source, but a trip that sets it to its lowest.
        self._source_on, self._source_off = ("POWTOFF", "POWTON") if model[1] in "ABC" else ("SOUPON", "SOUPOFF")
        self.read_errors(NEXT_ERROR)  # these are not ours
        return identity

    def configure(self, sweep: Sweep) -> SweepState:
        wanted, averages = sweep.freq_hz, sweep.averages
        check_two_ports(self.config.name, sweep)
        if len(sweep.segments) > MOST_SEGMENTS or len(wanted) > MOST_POINTS:
            raise self.fault(
                f"takes at most {MOST_POINTS} points, in {MOST_SEGMENTS} segments or single frequencies; "
                "give [sweep] fewer"
            )
        self._set(f"HOLD;{sweep.parameters[0]}")
        was_corrected = bool(self.query_number("CORR?;"))
        self._set_frequencies(sweep)
        self._set(
            f"IFBW {sweep.if_bandwidth_hz:.15g};" + (f"AVERFACT {averages};AVEROON" if averages > 1 else "AVEROOFF")
        )
        if sweep.power_dbm is not None:
            self._set(f"POWE {sweep.power_dbm:.15g}")
        settings: dict[str, Any] = {
            "if_bandwidth_hz": self.query_number("IFBW?;"),
            "power_dbm": self.query_number("POWE?;"),
            "averages": int(self.query_number("AVERFACT?;")) if self.query_number("AVERO?;") else 1,
            "correction": bool(self.query_number("CORR?;")),
        }
        warnings = check_settings(self.config.name, sweep, settings, was_corrected)
        self.read_errors(NEXT_ERROR, "POWTOFF;")  # an overload trips the source; a model may not know this command
        self._set(self._source_on)  # only now that the power is known to be right

        sweep_s = self.query_number("SWET?;")
        # A full two-port correction sweeps in both directions, whatever was asked for.
        self._sweep_timeout_s = self.link.timeout_s + 3 * averages * sweep_s + (averages - 1) * RETRACE_S
        self._trigger = f"AVERREST;OPC?;NUMG {averages};" if averages > 1 else "OPC?;SING;"
        self._parameters, self._points, self._set_up = (
            sweep.parameters,
            len(wanted),
            self.link.agreed(self._read_set_up),
        )
        self._sweep("OPC?;SING;")  # the frequencies that it gives are those of its last sweep
        freq_hz = np.array(self.link.agreed(self._read_frequencies))
        check_frequencies(self.config.name, wanted, freq_hz)
        return SweepState(
            freq_hz=freq_hz,
            duration_s=sweep_s * averages * len(sweep.parameters),
            is_timed=False,
            settings=settings,
            warnings=tuple(warnings),
        )

    def measure(self) -> NDArray[np.complex128]:
        traces = []
        for parameter in self._parameters:
            self._sweep(f"{parameter};" * (len(self._parameters) > 1) + self._trigger)
            self.write("FORM3;OUTPDATA;")
            size = 16 * self._points
            if (head := self.link.read(4)) != b"#A" + size.to_bytes(2, "big"):
                raise self.link.garbled(head)
            # No line feed follows. A byte too many would spoil the next reply.
            traces.append(np.frombuffer(self.link.read(size, self.link.timeout_s + POINT_S * self._points), ">c16"))
            self.refuse(self.read_errors(NEXT_ERROR), "a sweep")
        if self._read_set_up() != self._set_up:  # as after a preset, which leaves as many points as some scans have
            raise self.link.error("no longer has the settings that it was given")
        return np.array(traces, complex)

    def rf_off(self) -> None:
        self.read_errors(NEXT_ERROR, f"HOLD;{self._source_off};")
        if self.query_number(f"{self._source_off[:4]}?;") != self._source_off.endswith("ON"):
            raise self.link.error("did not switch its source off")

    def _set_frequencies(self, sweep: Sweep) -> None:
        settings = [
            f"STAR {start:.15g};STOP {stop:.15g};POIN {points}" if points > 1 else f"CWFREQ {start:.15g}"
            for start, stop, points in sweep.segments
        ]
        if len(settings) == 1 and sweep.segments[0].points in LINEAR_POINTS:
            self._set(f"LINFREQ;{settings[0]}")
        else:
            self._set(f"EDITLIST;CLEL;{''.join(f'SADD;{one};SDON;' for one in settings)}EDITDONE;LISFREQ")

    def _read_set_up(self) -> list[str]:
        return [self.query(query) for query in ("STAR?;", "STOP?;", "LISFREQ?;", "IFBW?;")]

    def _read_frequencies(self) -> list[float]:
        """They come as the first column of its limit test."""
        self.write("OUTPLIML;")
        return [self.link.number(self.link.read_line().split(",")[0]) for _ in range(self._points)]

    def _sweep(self, trigger: str) -> None:
        """OPC? comes before the command that it waits for."""
        if self.link.number(reply := self.query(trigger, self._sweep_timeout_s)) != 1:
            raise self.link.garbled(reply)

    def _set(self, commands: str) -> None:
        self.refuse(self.read_errors(NEXT_ERROR, f"{commands};"), commands)
