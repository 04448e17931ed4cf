"""The way of one trace: through the antenna's state and the probes' switch to the analyser."""

from drivers.rigs.transforms import Array
from drivers.states import State, check_state, set_state
from drivers.sweep import checked_trace

from .bench import Bench


class SignalPath:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._port: int | None = None
        self._state: State | None = None

    def select(self, port: int, state: State | None) -> None:
        """The state is set anew for each trace and asked after it, so that no restart files one wrongly."""
        bench, self._state = self._bench, state
        if bench.switch and port != self._port:
            self._port = None
            bench.switch.select(port)
            self._port = port
        if bench.states and state:
            set_state(bench.states, state)

    def trace(self, shape: tuple[int, int]) -> Array:
        values = checked_trace(self._bench.receiver.measure(), shape)
        if self._bench.states and self._state:
            check_state(self._bench.states, self._state)
        return values

    def resync(self) -> None:
        self._port = None
        for instrument in filter(None, (self._bench.states, self._bench.switch, self._bench.receiver)):
            instrument.resync()
