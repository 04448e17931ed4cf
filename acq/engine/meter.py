"""The antenna's state, the switch and the analyser, as one source of traces."""

import numpy as np

from drivers.errors import InstrumentError
from drivers.states import check_state, set_state
from drivers.sweep import SweepState, checked_trace

from ..planning.plan import Plan
from ..planning.states import states_of
from .bench import Bench
from .recorder import Trace
from .recovery import Retrier


class Meter:
    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self._plan, self._bench, self._retrier = plan, bench, retrier
        self._sweep, self._states = plan.scan.file.sweep.to_sweep(), states_of(plan.scan)
        self._port: int | None = None
        self.state: SweepState = retrier.attempt(lambda: bench.receiver.configure(self._sweep), bench.receiver.resync)
        self._shape = (len(self._sweep.parameters), len(self.state.freq_hz))
        check_levels(plan, self.state)

    def measure(self, point: int) -> Trace:
        return self._retrier.attempt(lambda: self.measure_once(point), self.recover)

    def measure_once(self, point: int) -> Trace:
        bench, port = self._bench, self._plan.rig.channels[self._plan.channel[point]].port
        if bench.switch and port != self._port:
            self._port = None
            bench.switch.select(port)
            self._port = port
        # Set anew for each trace and asked after it, so that no restart of its instrument files one wrongly.
        if bench.states:
            set_state(bench.states, self._states[point % len(self._states)])
        began = bench.clock.now()
        values = checked_trace(bench.receiver.measure(), self._shape)
        if bench.states:
            check_state(bench.states, self._states[point % len(self._states)])
        return Trace(began, np.abs(values) + 0j if self._plan.levels_only else values)

    def recover(self) -> None:
        """The analyser may have been restarted meanwhile, so it is set up again and must come out the same."""
        self._port = None
        for instrument in filter(None, (self._bench.states, self._bench.switch, self._bench.receiver)):
            instrument.resync()
        state = self._bench.receiver.configure(self._sweep)
        if not np.array_equal(state.freq_hz, self.state.freq_hz) or state.settings != self.state.settings:
            raise InstrumentError(
                f"the analyser came back with {state.settings}, not {self.state.settings}; restore its state"
            )


def check_levels(plan: Plan, state: SweepState) -> None:
    if state.settings.get("levels_only") and not plan.levels_only:
        raise InstrumentError(
            "the analyser reads levels only, and the scan was planned for phase; set levels_only = true under [sweep]"
        )
