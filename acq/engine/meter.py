"""The antenna's state, the switch and the analyser, as one source of traces."""

import numpy as np

from drivers.errors import InstrumentError
from drivers.sweep import SweepState

from ..planning.plan import Plan
from ..planning.states import states_of
from .bench import Bench
from .recorder import Trace
from .recovery import Retrier
from .signal_path import SignalPath


class Meter:
    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self._plan, self._bench, self._retrier = plan, bench, retrier
        self._sweep, self._states = plan.scan.file.sweep.to_sweep(), states_of(plan.scan)
        self._path = SignalPath(bench)
        self.state: SweepState = retrier.attempt(lambda: bench.receiver.configure(self._sweep), bench.receiver.resync)
        self._shape = (len(self._sweep.parameters), len(self.state.freq_hz))
        if self.state.settings.get("levels_only") and not plan.levels_only:
            raise InstrumentError(
                "the analyser reads levels only, and the scan was planned for phase; "
                "set levels_only = true under [sweep]"
            )

    def measure(self, point: int) -> Trace:
        return self._retrier.attempt(lambda: self.measure_once(point), self.recover)

    def measure_once(self, point: int) -> Trace:
        port = self._plan.rig.channels[self._plan.channel[point]].port
        self._path.select(port, self._states[point % len(self._states)] if self._states else None)
        began = self._bench.clock.now()
        values = self._path.trace(self._shape)
        return Trace(began, np.abs(values) + 0j if self._plan.levels_only else values)

    def recover(self) -> None:
        """The analyser may have been restarted meanwhile, so it is set up again and must come out the same."""
        self._path.resync()
        state = self._bench.receiver.configure(self._sweep)
        if not np.array_equal(state.freq_hz, self.state.freq_hz) or state.settings != self.state.settings:
            raise InstrumentError(
                f"the analyser came back with {state.settings}, not {self.state.settings}; restore its state"
            )
