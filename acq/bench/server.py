"""The bench's page. No request but Stop waits for an instrument, so a browser always has a connection free for it."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..live.token_server import Action, TokenServer
from .reading import Reading, decibels, thinned
from .station import Station

FILES = ("page.css", "bench.css", "bench.js", "plots.js", "plotly.js")
MOST_POINTS = 600  # of a curve


class BenchServer(TokenServer):
    def __init__(self, station: Station, host: str, port: int) -> None:
        self._station = station
        super().__init__(host, port, FILES, Path(__file__).with_name("page"))

    def data(self, route: str) -> Action | None:
        return self._status if route == "status" else None

    def control(self, route: str, body: str) -> Action | None:
        station, (name, _, number) = self._station, route.partition("/")
        if name == "answer" and number.isdecimal() and len(number) < 10:
            return partial(station.answer, int(number), body)
        routes: dict[str, Action] = {"stop": station.stop, "command": lambda: bool(station.start(body))}
        return routes.get(route)

    def _status(self) -> dict[str, Any]:
        station, readout = self._station, self._station.readout
        station.refresh()
        question, reading, scan = station.question, readout.latest, station.plan.scan
        return {
            "name": scan.file.name or Path(scan.document.name).name,
            "mode": station.bench.mode,
            "axes": self._axes(),
            "doing": station.doing,
            "question": question and {"number": question.number, "text": question.text, "choices": question.choices},
            "fault": station.fault or readout.fault,
            "ports": [channel.port for channel in station.plan.rig.channels],
            "port": readout.port,
            "states": list(readout.antenna_states),
            "state": readout.antenna_state,
            "reading": reading and reading.summary(readout.column) | _curves(reading),
            "log": station.entries(),
        }

    def _axes(self) -> list[dict[str, Any]]:
        axes = self._station.axes
        doubts, rows = axes.doubts, []
        for axis, value in zip(axes.rig.axes, axes.values.tolist(), strict=True):
            controller = axes.controller_of(axis.name)
            rows.append(
                {
                    "name": axis.name,
                    "unit": axis.unit,
                    "value": value,
                    "limits": axis.limits if np.isfinite(axis.limits[0]) else None,
                    "doubt": doubts.get(axis.name),
                    "drive": "fixed" if not controller else "hand" if axis.by_hand else "motor",
                    "can_home": bool(controller and axes.controllers[controller].can_home),
                    "can_zero": not axes.zeros.why_no_count(axis.name),
                }
            )
        return rows


def _curves(reading: Reading) -> dict[str, Any]:
    def curve(x: Any, level: Any) -> list[list[float]]:
        x, level = thinned(x, level, MOST_POINTS)
        return [x.tolist(), level.round(2).tolist()]

    traces = zip(reading.names, reading.traces, strict=False)
    return {
        "traces": {name: curve(reading.freq_hz / 1e9, decibels(trace)) for name, trace in traces},
        "profile": None if reading.why_no_profile else curve(reading.profile[0] * 1e9, reading.profile[1]),
        "why_no_profile": reading.why_no_profile,
    }
