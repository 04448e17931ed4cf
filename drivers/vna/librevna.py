"""A LibreVNA, through the server of its LibreVNA-GUI. Each query has its own line of reply, and a refused one none."""

import re

import numpy as np
from numpy.typing import NDArray

from ..driver import Driver
from ..links.link import Link
from ..links.socket_link import SocketLink
from ..sweep import Sweep, SweepState, check_frequencies, check_settings, check_two_ports, even_segment

OLDEST = (1, 6, 1)
CONNECTING_S = 10
POINT_S = 0.0003  # besides the IF filter's time
TEXT_S = 0.002  # for each point of a trace, at the most
NUMBERS = {"if_bandwidth_hz": "VNA:ACQ:IFBW", "power_dbm": "VNA:STIM:LVL", "averages": "VNA:ACQ:AVG"}
SET_UP = ("DEV:MODE?", "VNA:FREQ:START?", "VNA:FREQ:STOP?", "VNA:CAL:ACTIVE?", *(f"{n}?" for n in NUMBERS.values()))
TROUBLES = {
    "DEV:STA:ADCOVER?": "is overloaded; lower [sweep] power, or add an attenuator",
    "DEV:STA:UNLO?": "cannot lock its synthesiser; check its reference, and keep [sweep] within its range",
}


class LibreVna(Driver):
    def make_link(self) -> Link:
        return SocketLink(self.config.name, self.config.address, self.config.timeout_s, default_port=19542)

    def identify(self) -> str:
        self.link.write(b"*CLS;*IDN?\n")  # which also cancels a wait that an earlier client left
        while (identity := self.link.read_line()) in ("", "1"):
            pass
        if not (identity.isascii() and "LibreVNA" in identity):
            raise self.link.garbled(identity)
        version = re.search(r",v?(\d+)\.(\d+)\.(\d+)[^,]*$", identity)
        if not version or tuple(map(int, version.groups())) < OLDEST:
            # Not final, since a lost digit looks the same.
            raise self.link.error(f"calls itself {identity!r}; update LibreVNA-GUI to 1.6.1 or later")
        if self._ask("DEV:CONN?") == ["Not connected"]:
            self._ask("DEV:CONN", "*ESR?", timeout_s=CONNECTING_S)
        if self._ask("DEV:CONN?") == ["Not connected"]:
            raise self.link.error("finds no LibreVNA; check its USB cable and its power")
        return self.link.agreed(lambda: self._ask("*IDN?"))[0]

    def configure(self, sweep: Sweep) -> SweepState:
        start, stop, points = even_segment(self.config.name, sweep)
        check_two_ports(self.config.name, sweep)
        self._set("DEV:MODE VNA", "VNA:ACQ:STOP", "VNA:SWEEP FREQUENCY", "VNA:SWEEPTYPE LIN")
        self._set(f"VNA:FREQ:START {start:.0f}", f"VNA:FREQ:STOP {stop:.0f}", f"VNA:ACQ:POINTS {max(points, 2)}")
        asked = {"if_bandwidth_hz": sweep.if_bandwidth_hz, "power_dbm": sweep.power_dbm, "averages": sweep.averages}
        self._set(*(f"{NUMBERS[key]} {value:.15g}" for key, value in asked.items() if value is not None))
        self._traces = [self._own_trace(parameter) for parameter in sweep.parameters]

        self._set_up = self.link.agreed(lambda: self._ask(*SET_UP))
        _, low, high, calibration, *numbers = self._set_up
        count = self.link.number(self.link.agreed(lambda: self._ask("VNA:ACQ:POINTS?"))[0])
        self._freq_hz = np.linspace(self.link.number(low), self.link.number(high), 1 if points == 1 else int(count))
        check_frequencies(self.config.name, sweep.freq_hz, self._freq_hz)
        settings = dict(zip(NUMBERS, map(self.link.number, numbers), strict=True))
        settings |= {"averages": int(settings["averages"]), "correction": calibration.lower() != "none"}
        warnings = check_settings(self.config.name, sweep, settings)
        # It drives both ports in turn, unless its preferences say otherwise.
        self._duration_s = 2 * sweep.averages * max(points, 2) * (1 / settings["if_bandwidth_hz"] + POINT_S)
        self._set("VNA:ACQ:SINGLE TRUE")
        self.measure()
        settings["deembedding"] = any(self._flag(f"VNA:TRAC:DEEMB:ACT? {trace}") for trace in self._traces)
        if settings["deembedding"]:
            warnings.append(f"{self.config.name} de-embeds its traces; switch that off in it, unless it is meant")
        if self._flag("DEV:STA:UNLEV?"):
            warnings.append(f"{self.config.name} cannot reach that power over the whole sweep")
        return SweepState(
            freq_hz=self._freq_hz,
            duration_s=self._duration_s,
            is_timed=False,
            settings=settings,
            warnings=tuple(warnings),
        )

    def measure(self) -> NDArray[np.complex128]:
        # A second SINGLE TRUE starts nothing while the last sweep is being wound up, but RUN always does.
        done = self._ask("VNA:ACQ:RUN", "*OPC?", timeout_s=self.link.timeout_s + 3 * self._duration_s)
        if done != ["1"] or not self._flag("VNA:ACQ:FIN?"):
            raise self.link.error("did not finish its sweep")
        for query, trouble in TROUBLES.items():
            if self._flag(query):
                raise self.fault(trouble)
        traces = np.array([self._fetch(trace) for trace in self._traces])
        if self._ask(*SET_UP) != self._set_up:  # its window stays live
            raise self.link.error("no longer has the settings that it was given")
        return traces

    def rf_off(self) -> None:
        self._set("VNA:ACQ:STOP")
        if self._flag("VNA:ACQ:RUN?"):
            raise self.link.error("did not switch its source off")

    def _own_trace(self, parameter: str) -> str:
        """The lab's traces may be paused, hold their maximum, or have been given some arithmetic."""
        name = f"ECHORANGE_{parameter}"
        if name not in self.link.agreed(lambda: self._ask("VNA:TRAC:LIST?"))[0].upper().split(","):
            self._set(f"VNA:TRAC:NEW {name}")
        self._set(f"VNA:TRAC:PARAM {name} {parameter}", f"VNA:TRAC:RESUME {name}")
        return name

    def _fetch(self, trace: str) -> NDArray[np.complex128]:
        points = len(self._freq_hz)
        timeout_s = self.link.timeout_s + TEXT_S * points
        (text,) = self.link.agreed(lambda: self._ask(f"VNA:TRAC:DATA? {trace}", timeout_s=timeout_s))
        cells = [self.link.number(cell.strip("[]")) for cell in text.split(",")]
        if len(cells) != 3 * max(points, 2):
            raise self.link.garbled(text)
        table = np.reshape(cells, (-1, 3))[:points]
        if points > 1 and np.abs(table[:, 0] - self._freq_hz).max() > 2:  # at zero span these are times
            raise self.link.error("swept other frequencies than it was asked to")
        return table[:, 1:] @ [1, 1j]

    def _flag(self, query: str) -> bool:
        if (reply := self._ask(query)) not in (["TRUE"], ["FALSE"]):
            raise self.link.garbled(reply)
        return reply == ["TRUE"]

    def _set(self, *commands: str) -> None:
        (status,) = self._ask(*commands, "*ESR?")
        if self.link.number(status):
            raise self.fault(f"refused one of {'; '.join(commands)}; check its version and its window")

    def _ask(self, *commands: str, timeout_s: float | None = None) -> list[str]:
        """In one line, so that a reply shows that all of them arrived."""
        self.link.write(";".join(c if c.startswith("*") else f":{c}" for c in commands).encode() + b"\n")
        return [self.link.read_line(timeout_s) for command in commands if "?" in command]
