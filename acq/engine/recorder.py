"""Turning traces into rows: stored first, published second, reported last."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.clock import Clock
from drivers.rigs.transforms import Array

from ..planning.plan import Plan
from ..store.writer import RunWriter
from ..stream.publisher import Publisher


@dataclass(frozen=True, eq=False)
class Trace:
    began: float  # by the bench's clock
    values: Array


class Recorder:
    def __init__(
        self,
        plan: Plan,
        writer: RunWriter,
        publisher: Publisher,
        clock: Clock,
        *,
        done: Array,
        sitting: int,
        start_s: float,
    ) -> None:
        self._plan, self._writer, self._publisher, self._clock = plan, writer, publisher, clock
        self.done, self.taken, self.sitting = done, int(done.sum()), sitting
        self.on_sample: Callable[[int], None] | None = None
        self._epoch = clock.now() - start_s
        self._row = np.zeros(1, writer.header.dtype)

    def sample(self, point: int, trace: Trace, actual: Array, actual_end: Array | None = None) -> None:
        """With `actual_end`, the rig moved from `actual` to there between the first frequency and the last."""
        self._store("samples", point, trace, actual, actual_end)
        self.done[point] = True
        self.taken += 1
        self._publisher.publish(self._row)
        if self.on_sample:
            self.on_sample(self.taken)

    def reference(self, point: int, trace: Trace, actual: Array) -> None:
        self._store("references", point, trace, actual, None)

    def event(self, kind: str, text: str = "") -> None:
        self._writer.event(self._clock.now() - self._epoch, kind, text)

    def _store(self, table: str, point: int, trace: Trace, actual: Array, actual_end: Array | None) -> None:
        row, channel = self._row, self._plan.channel[point]
        row["seq"], row["point"], row["channel"] = self._writer.count(table), point, channel
        row["sitting"], row["time_s"], row["trace"] = self.sitting, trace.began - self._epoch, trace.values
        row["commanded"] = self._plan.values[point]
        poses = self._plan.rig.poses(actual, channel)
        ends = (actual, poses) if actual_end is None else (actual_end, self._plan.rig.poses(actual_end, channel))
        for suffix, (values, (probe, aut)) in (("", (actual, poses)), ("_end", ends)):
            row[f"actual{suffix}"], row[f"probe{suffix}"], row[f"aut{suffix}"] = values, probe[:3], aut[:3]
        self._writer.append(row, table)
