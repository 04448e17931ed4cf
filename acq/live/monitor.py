"""Following one scan: its samples, its alerts and its latest result."""

import queue
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from processing.alerts.alert import Alert
from processing.alerts.sentinels import Sentinels
from processing.errors import DataError
from processing.readings import at_frequency
from processing.result import FrequencyResult, Result
from processing.samples import Samples
from processing.solver import process

from ..store.records import by_state
from ..store.run import Run
from ..stream.subscriber import Subscriber
from ..views.panels import as_json, nothing
from ..views.subjects import Subject, of_result
from .early_metrics import EarlyMetrics, without_faint_levels, without_metrics
from .echo_alerts import EchoAlerts
from .history import History
from .menu import band_view, view_at
from .released import near_field_arrays, solution_arrays
from .replay import Replay
from .report import drawn_places, s11_of
from .sample_views import near_field_view
from .solving import Solved, Solving
from .views import alerts_view, convergence_view, solution_view, state_of

RATE_WINDOW_S = 120
LEISURELY_S = 120  # with less than this left and no page, interim results leave the echoes in
UNTREATED = "the room is still being learnt, and its echoes are in the pattern"


class Monitor:
    """Receives in the thread that calls `follow`. Alerts and solving have their own, and hold up nothing.

    Of an antenna with several states, one is solved and shown at a time.
    """

    def __init__(
        self,
        feed: Subscriber | Replay,
        freq_hz: float | None,
        method: str,
        *,
        has_page: bool,
        on_alert: Callable[[Alert], None],
        on_result: Callable[[Result], None],
    ) -> None:
        self.feed, self._method, self._has_page, self._on_alert, self._on_result = (
            feed,
            method,
            has_page,
            on_alert,
            on_result,
        )
        wanted = feed.freq_hz[len(feed.freq_hz) // 2] if freq_hz is None else freq_hz
        self._states: list[str | None] = [*feed.states] or [None]
        nearest, count = int(np.abs(feed.freq_hz - wanted).argmin()), len(self._states)
        self._histories = {
            state: History(feed.freq_hz, feed.planned, nearest, feed.levels_only, state, count)
            for state in self._states
        }
        self._chosen = self._solved_state = self._states[0]
        self.freq_hz: list[float] = self._history.freq_hz.tolist()
        self._column = int(np.abs(self._history.freq_hz - wanted).argmin())
        self._turning, self._is_finishing = threading.Lock(), False
        self._run: Run | None = None
        self._arrivals: deque[tuple[float, int]] = deque()
        self._axes: list[float] = []
        self._alerts: list[Alert] = []
        self._convergence: list[dict[str, Any]] = []
        self._echo_alerts, self._unjudged = EchoAlerts(), queue.SimpleQueue[Samples | None]()
        self._early_metrics = defaultdict[str | None, EarlyMetrics](EarlyMetrics)
        self._ended = self._is_final = False
        self.solution: dict[str, Any] | None = None
        self._as_released: Callable[[], dict[str, Any] | None] = lambda: None  # made only if a program asks
        self._subject, self._bands = Subject(name=""), dict[str | None, Any]()
        self.lost = ""
        self._solving = self._start_solving(self._column)
        self._judge = threading.Thread(target=self._keep_judging, daemon=True)
        self._judge.start()

    def follow(self) -> None:
        try:
            for rows in self.feed.rows():
                for state, own in by_state(rows, self.feed.states):
                    self._unjudged.put(at_frequency(self._histories[state].add(own), self._column))
                    self._axes = rows["actual"][-1].tolist()
                self._note_the_rate()
        finally:
            self._ended = True
            self._unjudged.put(None)

    def finish(self, run: Run | None) -> tuple[Result, Samples]:
        """After `follow`: the shown state's result at the first frequency chosen, once every alert has been raised."""
        try:
            with self._turning:
                self._run, self._is_finishing = run, True
                result, samples, *_ = self._solving.finish(self._column, self._corrected(self._solved_state))
            for alert in self._echo_alerts.update(result.frequencies[0].echoes, final=True):
                self._raise(alert)
            return result, samples
        finally:
            self._judge.join()
            self._is_final = True

    def finish_all(self, run: Run | None) -> Iterator[tuple[str | None, tuple[Result, Samples] | DataError]]:
        """The same for every state. Of several, one that cannot be solved does not keep the others from it."""
        shown = None
        with suppress(*[DataError] * (len(self._states) > 1)):
            shown = self.finish(run)
        for state in self._states:
            if shown and shown[0].state == state:
                yield state, shown
                continue
            try:
                samples = self._corrected(state) or self._histories[state].samples()
                result = process(samples, self.feed.setup, method=self._method, freq_hz=self.freq_hz[self._column])
            except DataError as error:
                yield state, error
            else:
                yield state, (result, samples)

    def select(self, column: int) -> None:
        self._solving.column = column

    def select_state(self, index: int) -> None:
        """Returns at once, though the solution in hand may take a while to end."""
        self._chosen = self._states[index]
        threading.Thread(target=self._turn_to_the_chosen, daemon=True).start()

    def close(self) -> None:
        with self._turning:
            self._solving.close()

    def status(self) -> dict[str, Any]:
        feed, events = self.feed, list(self.feed.events)
        state = state_of(events)
        return {
            "state": "no contact" if self.lost else "stopped" if self._ended and state == "scanning" else state,
            "final": self._is_final,
            "taken": self._taken,
            "received": self._received,
            "planned": feed.planned,
            "seconds_left": self._seconds_left() if state == "scanning" and not self._ended else None,
            "axes": self._axes,
            "retries": sum(event.kind == "retry" for event in events),
            "dropped": feed.dropped + feed.dropped_by_scan,
            "alerts": alerts_view(events, self._alerts),
            "column": self._solving.column,
            "antenna_state": self._states.index(self._chosen),
            "problem": self.lost or self._solving.problem,
            "solution": len(self._convergence),
        }

    def near_field(self) -> Any:
        history = self._history
        return as_json(
            near_field_view(history.samples(self._solving.column)) if history.received else nothing("No samples yet")
        )

    def near_field_as_released(self) -> dict[str, Any] | None:
        return near_field_arrays(self._history.samples(self._solving.column)) if self._history.received else None

    def solution_as_released(self) -> dict[str, Any] | None:
        return self._as_released()

    def view(self, key: str) -> Any:
        """Of the solution that is shown."""
        return as_json(view_at(self._subject, key))

    def band(self) -> Any:
        """Solved when it is first asked for, and not before the end, so that no live result waits for it."""
        if not self._is_final:
            return as_json(nothing("The plots over frequency come when the scan has ended"))
        with self._turning:
            if (state := self._solved_state) not in self._bands:
                try:
                    subject = of_result(self._solving.over_the_band(drawn_places(len(self.freq_hz))))
                except DataError as error:
                    return as_json(nothing(str(error)))
                self._bands[state] = as_json(band_view(replace(subject, s11=s11_of(self._run, state))))
            return self._bands[state]

    @property
    def _history(self) -> History:
        return self._histories[self._chosen]

    @property
    def _taken(self) -> int:
        return sum(history.taken for history in self._histories.values())

    @property
    def _received(self) -> int:
        return sum(history.received for history in self._histories.values())

    def _start_solving(self, column: int) -> Solving:
        history = self._histories[self._solved_state]
        return Solving(history, self.feed.setup, self._method, column, self._interim_method, self._show)

    def _turn_to_the_chosen(self) -> None:
        with self._turning:
            if self._solved_state == (state := self._chosen):
                return
            self._solving.close()
            self._solved_state = state
            self._solving = self._start_solving(self._solving.column)
            try:
                if self._is_finishing:
                    self._solving.finish(self._solving.column, self._corrected(state))
            except DataError as error:
                self._solving.problem = str(error)

    def _corrected(self, state: str | None) -> Samples | None:
        """Drift is known only afterwards, so what was streamed is not the last word."""
        only = self.freq_hz[0] if len(self.freq_hz) == 1 else None
        return self._run.samples(only, state=state) if self._run and self._run._drift() else None

    def _note_the_rate(self) -> None:
        now, arrivals = time.monotonic(), self._arrivals
        if state_of(self.feed.events) == "paused":
            arrivals.clear()
        elif not arrivals or now - arrivals[-1][0] > 0.5:
            arrivals.append((now, self._received))
            while now - arrivals[0][0] > RATE_WINDOW_S:
                arrivals.popleft()

    def _seconds_left(self) -> float | None:
        arrivals = list(self._arrivals)[2:]  # the first may be a backlog
        if len(arrivals) < 2 or arrivals[-1][1] == arrivals[0][1]:
            return None
        rate = (arrivals[-1][1] - arrivals[0][1]) / (arrivals[-1][0] - arrivals[0][0])
        return (self.feed.planned - self._taken) / rate

    def _interim_method(self) -> str:
        is_survey = self._received > self._taken
        return self._method if self._has_page or is_survey or (self._seconds_left() or 0) > LEISURELY_S else "none"

    def _show(self, solved: Solved) -> None:
        (entry, withheld), samples = self._supported(solved), solved.samples
        result = replace(solved.result, frequencies=(entry,))
        point = {"freq_hz": entry.freq_hz, "samples": int(samples.seq.max()) + 1, "error_db": entry.error_estimate_db}
        convergence = [*self._convergence, point | {"state": samples.state}]
        if self._has_page:
            alike = [one for one in convergence if (one["freq_hz"], one["state"]) == (entry.freq_hz, samples.state)]
            self._subject = of_result(result)
            words, views = solution_view(entry, self._subject, samples, self.feed.setup)
            views["convergence"] = convergence_view(alike[-2000:], samples.levels_only)
            words |= {"withheld": withheld, "convergence": alike[-2000:]}
            self._as_released = lambda: words | solution_arrays(entry, samples, self.feed.setup)
            self.solution = words | {"views": {key: as_json(view) for key, view in views.items()}}
        self._convergence = convergence
        if solved.is_independent and not self._ended:
            for alert in self._echo_alerts.update(entry.echoes):
                self._raise(alert)
        self._on_result(result)

    def _supported(self, solved: Solved) -> tuple[FrequencyResult, str | None]:
        """Without the metrics that its samples do not yet support, and the reason if that is all of them."""
        entry, is_stand_in = solved.result.frequencies[0], solved.result.method != self._method
        is_stand_in &= not self.feed.levels_only
        has_every_point = len(solved.samples) * len(self._states) >= self.feed.planned
        # A scan that met its target is complete without them.
        is_complete = has_every_point or (solved.is_final and state_of(self.feed.events) == "complete")
        lack = self._early_metrics[solved.samples.state].lack(entry, has_every_point)
        if is_complete and not is_stand_in and (solved.is_final or self.feed.about.get("laps", 1) > 1):
            return entry, None
        if lack := lack or (UNTREATED if is_stand_in and self._has_page else None):
            return without_metrics(entry), lack
        return without_faint_levels(entry), None

    def _keep_judging(self) -> None:
        # In a survey, changing the room is the purpose; and levels alone fit no model of the field.
        setup = self.feed.setup if self.feed.about.get("laps", 1) == 1 and not self.feed.levels_only else None
        sentinel, last = Sentinels(setup, self.freq_hz[self._column], self.feed.planned, self._states), False
        while not last:
            batch = [self._unjudged.get()]
            while batch[-1] is not None and not self._unjudged.empty():
                batch.append(self._unjudged.get())
            last, parts = batch[-1] is None, [part for part in batch if part is not None]
            for alert in sentinel.update(parts) + (sentinel.finish() if last else []):
                self._raise(alert)

    def _raise(self, alert: Alert) -> None:
        self._alerts += [alert] * bool(alert.text)
        self._on_alert(alert)
