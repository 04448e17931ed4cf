"""The live page's data and controls."""

from functools import partial
from pathlib import Path

from ..engine.control import REQUESTS, ask
from .assets import SCRIPTS
from .monitor import Monitor
from .token_server import Action, TokenServer


class PageServer(TokenServer):
    """With a `run` that a scan is writing, the page can control that scan."""

    def __init__(self, monitor: Monitor, host: str, port: int, run: Path | None) -> None:
        self.monitor, self.run = monitor, run
        super().__init__(host, port, ("page.css", *SCRIPTS))

    def data(self, route: str) -> Action | None:
        monitor = self.monitor
        routes: dict[str, Action] = {
            "about": lambda: monitor.feed.about | {"freq_hz": monitor.freq_hz, "controls": self.run is not None},
            "status": monitor.status,
            "near-field": monitor.near_field,
            "solution": lambda: monitor.solution,
        }
        return routes.get(route)

    def control(self, route: str, body: str) -> Action | None:
        columns = {f"frequency/{column}": column for column in range(len(self.monitor.freq_hz))}
        if route in columns:
            return partial(self.monitor.select, columns[route])
        return partial(ask, self.run, route) if self.run and route in (*REQUESTS, "continue") else None
