"""The live page's data and controls."""

from functools import partial
from pathlib import Path
from urllib.parse import unquote

from ..engine.control import REQUESTS, ask
from .assets import SCRIPTS
from .menu import MENU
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
            "about": lambda: (
                monitor.feed.about | {"freq_hz": monitor.freq_hz, "controls": self.run is not None, "menu": MENU}
            ),
            "status": monitor.status,
            "samples": monitor.near_field,
            "band": monitor.band,
            "shown": lambda: monitor.solution,
            "near-field": monitor.near_field_as_released,
            "solution": monitor.solution_as_released,
        }
        if route.startswith("view/"):
            return partial(monitor.view, unquote(route.removeprefix("view/")))
        return routes.get(route)

    def control(self, route: str, body: str) -> Action | None:
        monitor = self.monitor
        choices = {f"frequency/{i}": partial(monitor.select, i) for i in range(len(monitor.freq_hz))}
        choices |= {f"state/{i}": partial(monitor.select_state, i) for i in range(len(monitor.feed.states))}
        if route in choices:
            return choices[route]
        return partial(ask, self.run, route) if self.run and route in (*REQUESTS, "continue") else None
