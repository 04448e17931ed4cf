"""Solving a scan again and again while it grows."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from processing.errors import DataError
from processing.jobs import Study
from processing.result import Result
from processing.samples import Samples
from processing.setup import Setup
from processing.solver import IncrementalSolver
from processing.studies import may_learn_a_room

from ..store.records import Array
from .history import History
from .studying import Studied, Studying

SHORTEST_TURN_S = 0.6  # from one result to the next. A slow one is followed by a rest of a quarter of its time
# Growth in samples: for another result, for one whose echoes can confirm the last one's, and for another study.
WORTH_SOLVING, INDEPENDENT, WORTH_STUDYING = 1.005, 1.02, 1.08


class Solved(NamedTuple):
    """One that `is_independent` found its echoes anew, and from clearly more samples than the last such."""

    result: Result
    samples: Samples
    is_independent: bool
    is_final: bool


class Solving:
    """`interim_method` names the method for the next result, and `on_result` is told of it.

    Where a room may be learnt, that goes on aside, and each result uses the latest study. Until there is one,
    results are untreated. The final result owes nothing to the interim ones.
    """

    def __init__(
        self,
        history: History,
        setup: Setup,
        method: str,
        column: int,
        interim_method: Callable[[], str],
        on_result: Callable[[Solved], None],
    ) -> None:
        self._history, self._setup, self._method, self.column = history, setup, method, column
        self._interim_method, self._on_result = interim_method, on_result
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._solver: IncrementalSolver | None = None
        self._fed: Array = np.zeros(0, int)
        self._solved, self._independent = (column, 0), 0
        self._studies_aside = may_learn_a_room(setup, method, history.freq_hz) and not history.levels_only
        self._studying: Studying | None = None
        self._studied = Studied()
        self._complete: Samples | None = None
        self._final_study: Study | None = None
        self.problem = ""
        self._thread = threading.Thread(target=self._keep_solving, daemon=True)
        self._thread.start()

    def finish(self, column: int, corrected: Samples | None = None) -> Solved:
        """The result for all the samples, or for `corrected` ones that replace them."""
        with self._lock:
            self._stop_studying()
            if self._studied.study and self._solved[1] < self._history.received:
                self._try_solving()  # the final result is some time away
            self._complete = self._history.samples() if corrected is None else corrected
            self._solver = self._solver if corrected is None else None
            return self._solve(column)

    def over_the_band(self, columns: list[int]) -> Result:
        """After `finish`: more frequencies, by the same study."""
        with self._lock:
            if self._complete is None or self._final_study is None:
                raise DataError("the last result has not been solved yet; look again when it has")
            solver = IncrementalSolver(
                self._setup, method=self._method, freq_hz=self._history.freq_hz[columns].tolist()
            )
            solver.update(self._complete)
            return solver._result_by(self._final_study, self._method)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._stop_studying()

    def _keep_solving(self) -> None:
        pause_s = SHORTEST_TURN_S
        while not self._closing.wait(pause_s):
            with self._lock:
                began, (column, received) = time.monotonic(), self._solved
                has_news = self._complete is None and (
                    self._has_new_study() or self._has_grown(received, WORTH_SOLVING)
                )
                if self._history.received and (column != self.column or has_news):
                    self._try_solving()
            busy_s = 0.0 if self._complete else time.monotonic() - began
            pause_s = max(SHORTEST_TURN_S - busy_s, busy_s / 4)

    def _has_grown(self, since: int, factor: float, now: int | None = None) -> bool:
        """A survey's next lap always counts."""
        now = self._history.received if now is None else now
        return now > min(factor * since, since + max(self._history.taken - 1, 0))

    def _has_new_study(self) -> bool:
        """Also sets the next one going."""
        if not self._studies_aside or self._interim_method() == "none":
            return False
        studying = self._studying = self._studying or Studying(self._setup, self._method)
        if not studying.is_busy and self._has_grown(studying.latest.received, WORTH_STUDYING):
            studying.begin(self._history.received, self._history.samples())
        before, self._studied = self._studied, studying.latest
        return self._studied.received != before.received

    def _stop_studying(self) -> None:
        if self._studying:
            self._studying.close()
        self._studying = None

    def _try_solving(self) -> None:
        try:
            self._solve(self.column)
        except (DataError, np.linalg.LinAlgError, MemoryError) as error:
            self.problem = str(error) or "there is not enough memory"

    def _solve(self, column: int) -> Solved:
        moved_on, self._solved = column != self._solved[0], (column, self._history.received)
        samples = self._complete or self._history.samples()
        solver, basis, problem = self._solver_with(samples, column, moved_on), self._solved[1], ""
        if self._complete:
            self._final_study = self._final_study or Study(samples, self._setup, self._method, "auto")
            result = solver._result_by(self._final_study, self._method)
        elif (method := self._interim_method()) == "none" or not self._studies_aside:
            result = solver.result(method=method)
        else:
            basis, study, problem = self._studied
            result = solver._result_by(study, method) if study else solver.result(method="none")
        if is_independent := self._has_grown(self._independent, INDEPENDENT, basis):
            self._independent = basis
        self.problem = problem
        self._on_result(solved := Solved(result, samples, is_independent, self._complete is not None))
        return solved

    def _solver_with(self, samples: Samples, column: int, moved_on: bool) -> IncrementalSolver:
        # Normal equations cannot forget, so a point that was taken again means a fresh start.
        if self._solver is None or moved_on or not np.array_equal(samples.seq[: len(self._fed)], self._fed):
            freq_hz = float(self._history.freq_hz[column])
            self._solver = IncrementalSolver(self._setup, method=self._method, freq_hz=freq_hz)
            self._fed = self._fed[:0]
        if len(samples) > len(self._fed):
            self._solver.update(samples[len(self._fed) :])
        self._fed = samples.seq
        return self._solver
