"""The switch and the analyser, as one source of traces."""

import numpy as np

from drivers.errors import InstrumentError
from drivers.sweep import SweepState, checked_trace

from ..planning.plan import Plan
from .bench import Bench
from .recorder import Trace
from .recovery import Retrier


class Meter:
    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self._plan, self._bench, self._retrier = plan, bench, retrier
        self._sweep = plan.scan.file.sweep.to_sweep()
        self._port: int | None = None
        self.state: SweepState = retrier.attempt(lambda: bench.receiver.configure(self._sweep), bench.receiver.resync)
        self._shape = (len(self._sweep.parameters), len(self.state.freq_hz))

    def measure(self, point: int) -> Trace:
        return self._retrier.attempt(lambda: self.measure_once(point), self.recover)

    def measure_once(self, point: int) -> Trace:
        bench, port = self._bench, self._plan.rig.channels[self._plan.channel[point]].port
        if bench.switch and port != self._port:
            self._port = None
            bench.switch.select(port)
            self._port = port
        began = bench.clock.now()
        return Trace(began, checked_trace(bench.receiver.measure(), self._shape))

    def recover(self) -> None:
        """The analyser may have been restarted meanwhile, so it is set up again and must come out the same."""
        self._port = None
        if self._bench.switch:
            self._bench.switch.resync()
        self._bench.receiver.resync()
        state = self._bench.receiver.configure(self._sweep)
        if not np.array_equal(state.freq_hz, self.state.freq_hz) or state.settings != self.state.settings:
            raise InstrumentError(
                f"the analyser came back with {state.settings}, not {self.state.settings}; restore its state"
            )
