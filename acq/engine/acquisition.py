"""Taking the samples that a plan still lacks."""

import time
from pathlib import Path

import numpy as np

from processing.wording import counted

from ..planning.passes import Pass
from ..planning.plan import Plan
from ..store.run import load_run
from .bench import Bench
from .continuous import Flier
from .control import Requests, StopRequest
from .meter import Meter
from .mover import Mover
from .recorder import Recorder
from .recovery import Retrier
from .reference import Reference
from .target import Target

PAUSE_POLL_S = 0.1
LOOK_INTERVAL_S = 0.001  # shorter than any real point


class Acquisition:
    def __init__(
        self, plan: Plan, bench: Bench, meter: Meter, recorder: Recorder, retrier: Retrier, path: Path
    ) -> None:
        self._plan, self._bench, self._meter, self._recorder, self._retrier = plan, bench, meter, recorder, retrier
        self._path, self._target = path, Target(plan, recorder, path)
        self._requests, self._next_look = Requests(path), 0.0
        self._mover = Mover(plan, bench, retrier)
        self._reference = Reference(plan, self._mover, meter, recorder, bench.clock)
        self._flier = Flier(plan, bench, self._mover, meter, recorder) if plan.passes else None
        self._pass_ends = np.array([one.last for one in plan.passes])

    def run(self, force: bool) -> None:
        recorder = self._recorder
        first = int(np.argmin(recorder.done))
        self._mover.check_arm(first)
        self._mover.take_up_backlash()
        if recorder.sitting:
            self._reference.check_setup(self._path, first, force)
        for lap in range(self._plan.scan.grid.laps):
            if lap:
                recorder.forget(slice(None))
            while not recorder.done.all():
                self._take_missing()
        self._reference.visit()

    def park(self) -> None:
        if self._plan.park is not None:
            self._mover.travel(self._plan.park)

    def _take_missing(self) -> None:
        done, values = self._recorder.done, self._plan.values
        follows, stood_at = -1, self._mover.commanded  # the planner has checked the move from there to that point
        for point in range(int(np.argmin(done)), len(done)):
            while not done[point]:
                self._heed_requests()
                if self._reference.is_due(point):
                    self._reference.visit(point)
                if one := self._pass_through(point):
                    self._fly(one, point)
                    continue
                on_path = point == follows and self._mover.commanded is stood_at
                (self._mover.go if on_path else self._mover.travel)(values[point])
                follows, stood_at = point + 1, self._mover.commanded
                self._recorder.sample(point, self._meter.measure(point), self._mover.actual)
                if self._target.is_met(point + 1):
                    done[:] = True

    def _pass_through(self, point: int) -> Pass | None:
        if not self._flier:
            return None
        stop = point // len(self._plan.rig.channels)
        index = int(np.searchsorted(self._pass_ends, stop))
        return next((one for one in self._plan.passes[index : index + 1] if one.first <= stop), None)

    def _fly(self, one: Pass, point: int) -> None:
        end = (one.last + 1) * len(self._plan.rig.channels)

        def fly() -> None:
            assert self._flier is not None
            if len(points := point + np.flatnonzero(~self._recorder.done[point:end])):
                self._flier.fly(one, points, lambda: "pause" in self._requests or "stop" in self._requests)

        def recover() -> None:
            self._bench.motion.resync_and_stop()
            self._mover.wait(0)
            self._mover.locate()
            self._meter.recover()

        self._retrier.attempt(fly, recover)

    def _heed_requests(self) -> None:
        if (now := time.perf_counter()) < self._next_look:
            return
        self._next_look = now + LOOK_INTERVAL_S
        if "pause" in self._requests:
            self._wait_while_paused()
        if "stop" in self._requests:
            raise StopRequest
        if "again" in self._requests:
            self._requests.clear("again")
            self._recorder.forget(points := load_run(self._path)._suspect_points())
            self._recorder.event("again", f"{counted(len(points), 'point')} will be measured again at the end")

    def _wait_while_paused(self) -> None:
        self._recorder.event("pause")
        while "pause" in self._requests:
            if "stop" in self._requests:
                return
            time.sleep(PAUSE_POLL_S)
        self._recorder.event("continue")
        # Someone may have jogged the rig or used the analyser meanwhile.
        self._retrier.attempt(self._meter.recover, lambda: None)
        self._retrier.attempt(self._bench.motion.resync, lambda: None)
        self._mover.locate()
        self._mover.take_up_backlash()
