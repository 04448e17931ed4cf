"""Solving a scan again and again while it grows."""

import threading
import time
from collections.abc import Callable

import numpy as np

from processing.errors import DataError
from processing.result import Result
from processing.samples import Samples
from processing.setup import Setup
from processing.solver import IncrementalSolver

from ..store.records import Array
from .history import History

SHORTEST_PAUSE_S = 1.0
WORTHWHILE = 1.02  # growth in samples


class Solving:
    """`interim_method` names the method for the next result, and `on_result` is told of it and its samples."""

    def __init__(
        self,
        history: History,
        setup: Setup,
        method: str,
        column: int,
        interim_method: Callable[[], str],
        on_result: Callable[[Result, Samples], None],
    ) -> None:
        self._history, self._setup, self._method, self.column = history, setup, method, column
        self._interim_method, self._on_result = interim_method, on_result
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._solver: IncrementalSolver | None = None
        self._fed: Array = np.zeros(0, int)
        self._solved = (column, 0)
        self._complete: Samples | None = None
        self.problem = ""
        self._thread = threading.Thread(target=self._keep_solving, daemon=True)
        self._thread.start()

    def finish(self, column: int, corrected: Samples | None = None) -> tuple[Result, Samples]:
        """The result for all the samples, or for `corrected` ones that replace them."""
        with self._lock:
            if corrected is None and not self._history.received:
                raise DataError("no sample was taken")
            self._complete = self._history.samples() if corrected is None else corrected
            self._solver = self._solver if corrected is None else None
            return self._solve(column, self._method)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _keep_solving(self) -> None:
        pause_s = SHORTEST_PAUSE_S
        while not self._closing.wait(pause_s):
            began, (column, received) = time.monotonic(), self._solved
            with self._lock:
                grown = self._history.received > min(WORTHWHILE * received, received + self._history.taken - 1)
                if self._history.received and (column != self.column or (grown and self._complete is None)):
                    try:
                        self._solve(self.column, self._interim_method())
                    except (DataError, np.linalg.LinAlgError, MemoryError) as error:
                        self.problem = str(error) or "there is not enough memory"
            pause_s = SHORTEST_PAUSE_S if self._complete else max(SHORTEST_PAUSE_S, (time.monotonic() - began) / 2)

    def _solve(self, column: int, method: str) -> tuple[Result, Samples]:
        moved_on, self._solved = column != self._solved[0], (column, self._history.received)
        samples = self._complete or self._history.samples()
        # Normal equations cannot forget, so a point that was taken again means a fresh start.
        if self._solver is None or moved_on or not np.array_equal(samples.seq[: len(self._fed)], self._fed):
            freq_hz = float(self._history.freq_hz[column])
            self._solver, self._fed = (
                IncrementalSolver(self._setup, method=self._method, freq_hz=freq_hz),
                self._fed[:0],
            )
        if len(samples) > len(self._fed):
            self._solver.update(samples[len(self._fed) :])
        self._fed = samples.seq
        result, self.problem = self._solver.result(method=method), ""
        self._on_result(result, samples)
        return result, samples
