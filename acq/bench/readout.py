"""The analyser, on a lane of its own, so that no sweep ever stands between the user and the stop."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from drivers.errors import InstrumentError
from drivers.rigs.transforms import Array
from drivers.sweep import Sweep, SweepState

from ..engine.bench import Bench
from ..engine.recovery import Retrier
from ..engine.session import rf_off_or_failure
from ..engine.signal_path import SignalPath
from ..planning.plan import Plan
from ..planning.states import states_of
from .lanes import Lane, awaited, checkpoint
from .reading import Reading, unit_of

Answer = TypeVar("Answer")
CLOSING_S = 1.0  # a sweep that ends within this is left to end


class Readout:
    """`column` is the frequency that is shown, `port` the probe, and `antenna_state` one of `antenna_states`."""

    def __init__(self, plan: Plan, bench: Bench, retrier: Retrier) -> None:
        self._bench, self._retrier, self._lane = bench, retrier, Lane()
        self.sweep, self.port = plan.scan.file.sweep.to_sweep(), plan.rig.channels[0].port
        self.antenna_states = {one.name: one for one in states_of(plan.scan)}
        self.antenna_state = next(iter(self.antenna_states), "")
        self.column = len(self.sweep.freq_hz) // 2
        self.latest: Reading | None = None
        self.fault: str | None = None
        self._is_on = self._is_held = False
        self._path = SignalPath(bench)
        self._sweep_ends = 0.0

    def open(self) -> None:
        """With the reflection at the source's port, if the analyser can measure it."""
        plain = self.sweep
        self.state = self._retry(lambda: self._configure(plain))
        if not (self.levels_only or any(name[1] == name[2] for name in plain.parameters)):
            more = replace(plain, parameters=(*plain.parameters, "S" + 2 * plain.parameters[0][2]))
            with suppress(InstrumentError):
                self.state, self.sweep = self._retry(lambda: self._configure(more)), more

    @property
    def levels_only(self) -> bool:
        return bool(self.state.settings.get("levels_only"))

    @property
    def unit(self) -> str:
        return unit_of(self.levels_only)

    def read(self) -> Reading:
        """From a sweep that begins after this call."""
        return awaited(self._lane.submit(self._read))

    def refresh(self) -> None:
        """Renew `latest`, without waiting."""
        if self._lane.last.done() and not self._is_held:
            self._lane.submit(lambda: self._is_held or self._read())

    def state_with(self, if_bandwidth_hz: float) -> SweepState:
        """What the analyser would make of the scan's sweep at that bandwidth."""
        sweep = replace(self.sweep, if_bandwidth_hz=if_bandwidth_hz)
        return awaited(self._lane.submit(lambda: self._retry(lambda: self._configure(sweep))))

    @contextmanager
    def switched_off(self) -> Iterator[None]:
        def switch_off() -> None:
            self._is_on, self.latest = False, None
            self._retry(self._bench.receiver.rf_off)

        self._is_held = True
        try:
            awaited(self._lane.submit(switch_off))
            yield
        finally:
            self._is_held = False

    def close(self) -> str | None:
        """Switches the RF off. Gives what went wrong, if anything did."""
        self._is_held = True
        self._lane.break_off()
        if not wait([self._lane.last], CLOSING_S).done:
            self._bench.receiver.close()  # which ends the wait for its reply
            wait([self._lane.last], self._sweep_ends - time.monotonic() + CLOSING_S)
        self._lane.close()
        # Some analysers hear nothing until their sweep has ended.
        while (failure := rf_off_or_failure(self._bench)) and time.monotonic() < self._sweep_ends:
            pass
        return failure and rf_off_or_failure(self._bench)

    def _configure(self, sweep: Sweep) -> SweepState:
        self._is_on = False
        state = self._bench.receiver.configure(sweep)
        self._is_on = sweep == self.sweep
        return state

    def _read(self) -> Reading:
        try:
            traces = self._retry(self._measure)
        except InstrumentError as error:
            self.latest, self.fault, self._is_on = None, str(error), False
            raise
        self.latest, self.fault = Reading(self.state.freq_hz, self.sweep.parameters, traces, self.levels_only), None
        return self.latest

    def _measure(self) -> Array:
        if not self._is_on:
            self._configure(self.sweep)
        self._path.select(self.port, self.antenna_states.get(self.antenna_state))
        self._sweep_ends = time.monotonic() + self.state.duration_s
        traces = self._path.trace((len(self.sweep.parameters), len(self.state.freq_hz)))
        self._sweep_ends = 0.0
        return traces

    def _retry(self, action: Callable[[], Answer]) -> Answer:
        def recover() -> None:
            checkpoint()
            self._is_on = False
            self._path.resync()

        return self._retrier.attempt(action, recover)
