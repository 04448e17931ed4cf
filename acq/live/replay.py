"""A run file as a stream: replayed if it has ended, and followed while it grows."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..store.records import Array, Event, intact
from ..store.run import BLOCK_BYTES, load_run, open_run
from ..store.writer import is_claimed

TICK_S = 0.2
REPLAY_S = 20.0


class Replay:
    """Has what the monitor uses of a Subscriber. Without a `speed`, a replay takes twenty seconds at most."""

    dropped = dropped_by_scan = 0

    def __init__(self, path: Path, speed: float | None = None) -> None:
        self._run, self._speed = load_run(path), speed
        self.freq_hz, self.setup, self.about = self._run.freq_hz, self._run.setup(), self._run._header.about()
        self.planned = len(self._run._header.planned_channel)
        self.states, self.levels_only = self._run.states, self._run._header.levels_only
        self.events: list[Event] = []

    def rows(self) -> Iterator[Array]:
        path, given, began = self._run.path, 0, time.monotonic()
        is_live, events = is_claimed(path), self._run.events()
        speed = np.inf if is_live else self._speed or max(1.0, max((e.time_s for e in events), default=0) / REPLAY_S)
        while True:
            growing = is_live and is_claimed(path)
            now_s, events = speed * (time.monotonic() - began + TICK_S), self._run.events() if is_live else events
            with open_run(path) as file:
                table, count = file["samples"], int(file["count/samples"][()])
                block = table[given : min(count, given + max(1, BLOCK_BYTES // table.dtype.itemsize))]
            sound = intact(block)
            due = int(np.argmax(np.r_[sound & (block["time_s"] > now_s), True]))
            given += due
            ended = given >= count and not growing
            self.events = [event for event in events if ended or event.time_s <= now_s]
            yield block[:due][sound[:due]]
            if ended:
                return
            if due < len(block) or given >= count:
                time.sleep(TICK_S)
