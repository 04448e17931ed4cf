"""Turning traces into rows: stored first, published second, reported last."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.clock import Clock
from drivers.rigs.transforms import Array
from processing.alerts.alert import Alert

from ..planning.plan import Plan
from ..store.records import to_events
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
        self.on_note: Callable[[str], None] | None = None
        self._told = {event[1:] for event in to_events(writer.read(0, writer.count("events"), "events"))}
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

    def alert(self, alert: Alert) -> None:
        """Safe from any thread. On resuming, the old samples raise their alerts again, and those are passed over."""
        span = "{} {}".format(*alert.suspect) if alert.suspect else ""
        for kind, text in ((f"alert:{alert.kind}", alert.text), ("suspect", span)):
            if text and (kind, text) not in self._told:
                self._told.add((kind, text))
                self.event(kind, text)
                if self.on_note and kind != "suspect":
                    self.on_note(f"alert: {text}")

    def forget(self, points: Array | slice) -> None:
        """They are to be taken again. Their old samples stay in the file."""
        self.done[points] = False
        self.taken = int(self.done.sum())

    @property
    def stored(self) -> int:
        return self._writer.count()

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
