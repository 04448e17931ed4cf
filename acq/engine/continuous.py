"""Sweeping while one axis moves.

The axis is read every so often. Between two readings its position is the ideal trapezoid plus an interpolated
deviation, so a trace is stored only once a reading after it is in.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.errors import CommunicationError, InstrumentError
from drivers.rigs.transforms import Array
from drivers.rigs.travel import travel_time, travelled

from ..planning.passes import FIX_INTERVAL_S, Pass, pass_speed, run_up
from ..planning.plan import Plan
from .bench import Bench
from .meter import Meter
from .mover import Mover
from .recorder import Recorder, Trace

SLOWDOWN = 0.7
SLOWEST = 0.02
TIMING_SHARE = 0.2  # of the axis's tolerance that doubt about a trace's time may use up


class _Track:
    """Where the axis was, as far as that is known."""

    def __init__(self, start: float, end: float, speed: float, acceleration: float, began: float) -> None:
        self._start, self._move, self._began = start, (end - start, speed, acceleration), began
        self.duration = float(travel_time(*self._move))
        self.times, self._deviations = [began], [0.0]

    def ideal(self, time: Array | float) -> Array:
        return self._start + travelled(*self._move, np.subtract(time, self._began))

    def time_at(self, position: float) -> float:
        times = self._began + np.linspace(0, self.duration, 2000)
        return float(
            np.interp(abs(position - self._deviations[-1] - self._start), abs(self.ideal(times) - self._start), times)
        )

    def add_fix(self, time: float, position: float) -> float:
        """Gives the change in deviation since the reading before."""
        self.times.append(time)
        self._deviations.append(position - float(self.ideal(time)))
        return self._deviations[-1] - self._deviations[-2]

    def at(self, times: Array) -> Array:
        return self.ideal(times) + np.interp(times, self.times[-2:], self._deviations[-2:])


@dataclass
class _Waiting:
    point: int
    trace: Trace


class Flier:
    def __init__(self, plan: Plan, bench: Bench, mover: Mover, meter: Meter, recorder: Recorder) -> None:
        if not meter.state.is_timed:
            raise InstrumentError(
                "this analyser does not report its sweep time, which a continuous scan needs; scan in steps"
            )
        self._plan, self._bench, self._mover, self._meter, self._recorder = plan, bench, mover, meter, recorder
        self._pace = 1.0
        self._quickest_trace_s = np.inf

    def fly(self, one: Pass, points: Array, must_yield: Callable[[], bool]) -> None:
        """Take as many of a pass's remaining `points` as can be had in one movement.

        On a CommunicationError, what was not yet stored is simply taken again by the next call.
        """
        rig, sweep_s, motion, clock = (
            self._plan.rig,
            self._meter.state.duration_s,
            self._bench.motion,
            self._bench.clock,
        )
        axis, able = rig.axes[one.axis], motion.ability(rig.names[one.axis])
        speed = self._pace * min(pass_speed(rig, one, sweep_s), able.speed or np.inf)
        start, end = run_up(rig, one, speed, self._plan.values[points[0]], self._plan.values[points[-1]], sweep_s)
        self._mover.travel(start)
        self._one, self._speed, self._rest = one, speed, self._mover.actual
        clock.sleep(FIX_INTERVAL_S)
        motion.start_move({axis.name: float(end[one.axis])}, {axis.name: speed})
        self._track = _Track(
            self._rest[one.axis], end[one.axis], speed, able.acceleration or axis.acceleration, clock.now()
        )
        self._waiting: list[_Waiting] = []

        for point in points.tolist():
            if not self._take(point) or must_yield():
                self._fix(wait=True)
                motion.stop()
                self._mover.wait(0)
                self._mover.locate()
                return
        self._fix(wait=True)
        self._mover.wait(self._track.duration)
        clock.sleep(axis.settle_s)
        self._mover.arrive(end)

    def _take(self, point: int) -> bool:
        """False if the scan has fallen behind the axis, or the trace's time is in doubt."""
        clock, sweep_s, channels = self._bench.clock, self._meter.state.duration_s, len(self._plan.rig.channels)
        centred = self._track.time_at(self._plan.values[point, self._one.axis]) - channels * sweep_s / 2
        while centred - clock.now() > 2 * FIX_INTERVAL_S:
            self._fix(wait=True)
        if clock.now() - centred > abs(self._one.step) / self._speed * (0.5 if self._plan.channel[point] == 0 else 1.5):
            self._slow_down("the analyser cannot keep up with the axis")
            return False
        clock.sleep(centred - clock.now())
        trace = self._meter.measure_once(point)
        took = clock.now() - trace.began
        self._quickest_trace_s = min(self._quickest_trace_s, took)
        if (took - self._quickest_trace_s) * self._speed > TIMING_SHARE * self._plan.rig.axes[self._one.axis].tolerance:
            self._slow_down("a trace took so much longer than others that its time is in doubt")
            return False
        self._waiting.append(_Waiting(point, trace))
        self._fix(wait=False)
        return True

    def _slow_down(self, reason: str) -> None:
        self._pace *= SLOWDOWN
        self._recorder.event("slowed", f"{reason}; going on at {self._pace:.0%} of the planned speed")
        if self._pace < SLOWEST:
            raise InstrumentError(f"{reason}, even at a crawl; widen the axis's tolerance, or scan in steps")

    def _fix(self, wait: bool) -> None:
        """Read the axis if that is due, and store the traces that now lie between two readings."""
        clock, axis = self._bench.clock, self._plan.rig.axes[self._one.axis]
        due_in = self._track.times[-1] + FIX_INTERVAL_S - clock.now()
        if due_in > 0 and not wait:
            return
        clock.sleep(due_in)
        asked = clock.now()
        position = self._bench.motion.axis_position(axis.name)
        jump = self._track.add_fix((asked + clock.now()) / 2, position)
        if not abs(jump) <= axis.tolerance:
            raise CommunicationError(
                f"axis {axis.name} is {abs(jump):.3g} {axis.unit} off its expected course; "
                "if it has not stalled, give it the speed and acceleration that its controller uses"
            )
        frequencies, sweep_s = len(self._meter.state.freq_hz), self._meter.state.duration_s
        offsets = self._plan.scan.file.sweep.trigger_delay + sweep_s * np.array([0.5, frequencies - 0.5]) / frequencies
        for waiting in self._waiting:
            ends = np.array([self._rest, self._rest])
            ends[:, self._one.axis] = self._track.at(waiting.trace.began + offsets)
            self._recorder.sample(waiting.point, waiting.trace, *ends)
        self._waiting.clear()
