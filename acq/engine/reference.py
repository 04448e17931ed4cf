"""Going back to a point that was measured before: to follow drift, and to see whether the set-up has moved."""

from pathlib import Path

import numpy as np

from drivers.clock import Clock
from drivers.errors import InstrumentError
from drivers.rigs.transforms import Array
from processing.alerts.revisits import Revisits
from processing.arrays import decibels

from ..planning.plan import Plan
from ..store.run import load_run, read_rows
from .meter import Meter
from .mover import Mover
from .recorder import Recorder, Trace


class Reference:
    def __init__(self, plan: Plan, mover: Mover, meter: Meter, recorder: Recorder, clock: Clock) -> None:
        self._plan, self._mover, self._meter, self._recorder, self._clock = plan, mover, meter, recorder, clock
        self._section = plan.scan.file.drift
        self._by_hand = np.array([axis.by_hand for axis in plan.rig.axes])
        self._point: int | None = None
        self._visited_at = -np.inf
        self._revisits = Revisits(plan.scan.file.recovery.tolerance)

    def is_due(self, next_point: int) -> bool:
        if self._section is None:
            return False
        return self._clock.now() - self._visited_at >= self._section.interval or not self._suits(next_point)

    def visit(self, next_point: int | None = None) -> None:
        """The operator is never called for a visit: when a hand-set axis changes, so does the reference."""
        if self._section is None:
            return
        if self._point is not None:
            self._record(self._point)
        if next_point is not None and not self._suits(next_point):
            self._point = max(
                self._candidates(next_point), key=lambda point: np.abs(self._measure(point).values[0]).sum()
            )
            self._record(self._point)

    def check_setup(self, path: Path, next_point: int, force: bool) -> None:
        """On resuming, measure the drift reference again, or else the strongest sample so far."""
        before = self._last_reference(path)
        if before is not None:
            self._point = int(before["point"])
        elif (before := self._strongest_sample(path, next_point)) is None:
            return
        in_flight = not np.array_equal(before["actual"], before["actual_end"])
        self._mover.travel(before["actual"] if in_flight else before["commanded"])
        columns = slice(1 if in_flight else None)  # only its first frequency was taken at this pose
        old, new = before["trace"][0, columns], self._meter.measure(int(before["point"])).values[0, columns]
        change_db = decibels(float(np.linalg.norm(new - old) / max(float(np.linalg.norm(old)), 1e-300)))
        self._recorder.event("reference", f"point {before['point']} differs from before by {change_db:.1f} dB")
        if change_db > self._plan.scan.file.recovery.tolerance:
            ratio = np.vdot(old, new) / max(np.vdot(old, old).real, 1e-300)
            problem = (
                f"the set-up seems to have changed: a point measured before now differs by {change_db:.0f} dB "
                f"({decibels(abs(ratio)):+.2f} dB in level, {np.degrees(np.angle(ratio)):+.1f}° in phase)"
            )
            if not force:
                raise InstrumentError(f"{problem}; restore it, or add --force to go on regardless")
            self._recorder.event("warning", f"on resuming, {problem}")

    def _suits(self, point: int) -> bool:
        values = self._plan.values
        return self._point is not None and bool(np.all((values[point] == values[self._point])[self._by_hand]))

    def _measure(self, point: int) -> Trace:
        self._mover.travel(self._plan.values[point])
        return self._meter.measure(point)

    def _record(self, point: int) -> None:
        self._recorder.reference(point, trace := self._measure(point), self._mover.actual)
        for alert in self._revisits.add(point, trace.began, self._recorder.stored, trace.values[0]):
            self._recorder.alert(alert)
        self._visited_at = self._clock.now()

    def _candidates(self, next_point: int) -> list[int]:
        """The planned points nearest to `toward`, or else to each half-axis, in two polarisations and every state."""
        assert self._section is not None
        plan = self._plan
        points = np.flatnonzero(np.all((plan.values == plan.values[next_point])[:, self._by_hand], axis=1))
        points = points[:: 1 + len(points) // 100_000]
        poses = plan.rig.probe_in_aut_frame(plan.values[points], plan.channel[points])
        outward = poses[:, :3, 3] / np.linalg.norm(poses[:, :3, 3], axis=1, keepdims=True)
        chosen = set()
        for toward in [self._section.toward] if self._section.toward else [*np.eye(3), *-np.eye(3)]:
            nearness = (outward - poses[:, :3, 2]) @ toward
            best = int(np.argmax(nearness))
            across = int(np.argmax(nearness - np.abs(poses[:, :3, 0] @ poses[best, :3, 0])))
            if self._section.toward or nearness[best] > 1:
                chosen |= {int(points[best]), int(points[across])}
        count = plan.scan.state_count
        return sorted({point - point % count + state for point in chosen or [next_point] for state in range(count)})

    def _last_reference(self, path: Path) -> Array | None:
        rows = np.concatenate([block[-1:] for block in read_rows(path, "references")])
        return rows[-1] if len(rows) else None

    def _strongest_sample(self, path: Path, next_point: int) -> Array | None:
        best, best_rank, doubted = None, (False, -1.0), load_run(path)._suspect_seqs()
        for rows in filter(len, read_rows(path, "samples")):
            if not len(rows := rows[~np.isin(rows["seq"], doubted)]):
                continue
            needs_no_hands = np.all((rows["commanded"] == self._plan.values[next_point])[:, self._by_hand], axis=1)
            level = np.abs(rows["trace"][:, 0]).sum(axis=1)
            i = np.lexsort((level, needs_no_hands))[-1]
            if (rank := (bool(needs_no_hands[i]), float(level[i]))) > best_rank:
                best, best_rank = rows[i].copy(), rank
        return best
