"""Simulated time."""

import threading
import time


class SimClock:
    """Advances only when someone sleeps. With a `speed`, it is held to that many times real time."""

    def __init__(self, speed: float | None = None, start: float = 0.0) -> None:
        self._speed = speed
        self._now = start
        self._real_due = time.perf_counter()
        self._lock = threading.Lock()

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        seconds = max(seconds, 0.0)
        if self._speed:
            # Time spent computing counts toward the wait, but a long stall is not made up for.
            self._real_due = max(self._real_due, time.perf_counter() - 0.1) + seconds / self._speed
            time.sleep(max(0.0, self._real_due - time.perf_counter()))
        with self._lock:
            self._now += seconds


class RunningClock:
    """Runs by itself at `speed` times real time, for clients that cannot advance it."""

    def __init__(self, speed: float = 1.0) -> None:
        self._speed, self._began = speed, time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._began) * self._speed

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0) / self._speed)
