"""Time per point and memory over a million samples, with a subscriber that never reads."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from acq.engine.session import open_session
from acq.stream.subscriber import Subscriber

from .instant import instant_bench, instant_plan, numbered_traces
from .measuring import Row, duration, timed

SIDE, EVERY = 1000, 500


def yardstick():
    """Work that never changes. Timing it along the way takes out changes in the machine's own speed."""
    return sum(float(np.zeros(4).sum()) for _ in range(500))


def rows():
    plan, marks, process = instant_plan(SIDE, SIDE, 3), [], psutil.Process()

    def mark(taken):
        if taken % EVERY == 0:
            marks.append((time.perf_counter(), timed(yardstick)[0], process.memory_info().rss))

    with (
        tempfile.TemporaryDirectory() as scratch,
        open_session(plan, instant_bench(plan, numbered_traces(3)), Path(scratch, "run.h5")) as session,
        Subscriber(session.publisher.endpoint),
    ):
        session.acquire(mark)
    clock, yardstick_s, memory = np.array(marks).T
    point_s = (np.diff(clock) - yardstick_s[:-1]) / EVERY
    early, late = (np.array_split(np.arange(len(point_s)), 10)[tenth] for tenth in (0, -1))
    paces = [point_s[part].mean() / yardstick_s[part].mean() for part in (early, late)]
    detail = f"{duration(point_s[late].mean())}; first tenth {duration(point_s[early].mean())}"
    work = f"time for each point in the last tenth of {len(plan):,}, at equal machine speed"
    yield Row(work, detail, paces[1] / paces[0], " times as long", most=1.1)
    detail = f"{memory[-1] / 1e6:.0f} MB; after the first tenth {memory[early[-1]] / 1e6:.0f} MB"
    yield Row("memory at the end of that run", detail, memory[-1] / memory[early[-1]], " times as much", most=1.1)
