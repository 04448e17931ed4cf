"""A simulated analyser among real instruments must learn what they do."""

from collections.abc import Mapping
from typing import Any

from drivers.states import State, set_state


class Mirrored:
    """A real controller, switch or setter of states, whose simulated `twin` follows it."""

    def __init__(self, instrument: Any, twin: Any) -> None:
        self._instrument, self._twin = instrument, twin

    def __getattr__(self, name: str) -> Any:
        return getattr(self._instrument, name)

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        for one in (self._instrument, self._twin):
            one.start_move(targets, speeds)

    def position(self) -> dict[str, float]:
        readings = self._instrument.position()
        self._twin.stand_at(readings)
        return readings

    def select(self, port: int) -> None:
        for one in (self._instrument, self._twin):
            one.select(port)

    def set_state(self, state: State) -> None:
        for one in (self._instrument, self._twin):
            set_state(one, state)
