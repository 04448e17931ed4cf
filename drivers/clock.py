"""Time, as drivers and the engine see it. A simulation supplies its own."""

import time
from typing import Protocol

SHORTEST_SLEEP_S = 1e-6  # even a sleep of zero takes tens of microseconds


class Clock(Protocol):
    def now(self) -> float:
        """Seconds from an arbitrary start; never goes back."""

    def sleep(self, seconds: float) -> None: ...


class WallClock:
    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        if seconds > SHORTEST_SLEEP_S:
            time.sleep(seconds)
