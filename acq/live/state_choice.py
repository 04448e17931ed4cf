"""The live page's choice among the antenna's states."""

from functools import partial

from .server import PageServer
from .token_server import Action


class PageServerWithStates(PageServer):
    def control(self, route: str, body: str) -> Action | None:
        states = {f"state/{index}": index for index in range(len(self.monitor.feed.states))}
        return partial(self.monitor.select_state, states[route]) if route in states else super().control(route, body)
