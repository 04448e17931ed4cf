"""Turning traces into rows: stored first, published second, reported last."""

from collections.abc import Callable
from typing import NamedTuple

from drivers.clock import Clock
from drivers.rigs.transforms import Array
from processing.alerts.alert import Alert

from ..planning.plan import Plan
from ..store.records import pack_place, pack_sample, to_events
from ..store.writer import RunWriter
from ..stream.publisher import Publisher


class Trace(NamedTuple):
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

    def sample(self, point: int, trace: Trace, actual: Array, actual_end: Array | None = None) -> None:
        """With `actual_end`, the rig moved from `actual` to there between the first frequency and the last."""
        row = self._store("samples", point, trace, actual, actual_end)
        self.done[point] = True
        self.taken += 1
        self._publisher.publish(row)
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

    def _store(self, table: str, point: int, trace: Trace, actual: Array, actual_end: Array | None) -> bytes:
        rig, channel = self._plan.rig, int(self._plan.channel[point])
        start = pack_place(actual, rig.pose_pair(actual, channel))
        end = start if actual_end is None else pack_place(actual_end, rig.pose_pair(actual_end, channel))
        seq, time_s, commanded = self._writer.count(table), trace.began - self._epoch, self._plan.values[point]
        row = pack_sample(seq, point, time_s, commanded, start, end, trace.values, channel, self.sitting)
        return self._writer.append(row, table)
