"""An open bench: one command at a time, from any thread, and a stop that waits for none of them."""

import signal
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count

from drivers.clock import Clock
from drivers.driver import DriverConfig
from drivers.errors import InstrumentError
from drivers.links.link import Link
from drivers.protocols import Motion
from drivers.troubles import in_words

from ..engine.assemble import assemble
from ..engine.bench import Bench
from ..engine.control import stop_signals_handled
from ..engine.recovery import Retrier
from ..errors import InputError, RunError
from ..planning.plan import Plan
from .axes import Axes
from .commands import NO, YES, Commands, Outcome, confirm
from .lanes import SLICE_S, HeedfulClock, Lane, awaited, checkpoint, heeding
from .readout import Readout

RETRIES = 2  # someone is there, who would rather hear of a fault than wait
HEEDING_S = 0.5  # a driver that has not let go by then is stopped from another thread
HALTING_S = 60
LOOK_INTERVAL_S = 1.0
MOST_ENTRIES = 100


@dataclass(frozen=True, eq=False)
class Question:
    number: int
    text: str
    choices: tuple[str, ...]
    reply: Future[str] = field(default_factory=Future)


class Station:
    """`doing` is the command in hand, and `question` what it waits to hear from the user."""

    def __init__(self, plan: Plan, bench: Bench) -> None:
        self.plan, self.bench = plan, bench
        self._log: deque[tuple[int, str, str]] = deque(maxlen=MOST_ENTRIES)
        self.doing: str | None = None
        self.question: Question | None = None
        self.fault: str | None = None  # of the last look at the axes
        self._lane, self._lock, self._numbers = Lane(), threading.RLock(), count(1)
        self._command: Future[Outcome] | None = None
        self._is_closed, self._looked_at = False, 0.0
        for controller in bench.motion.controllers.values():
            self._take_over(controller)
        self.axes, self.readout = Axes(plan, bench, Retrier(RETRIES)), Readout(plan, bench, Retrier(RETRIES))
        self.commands = Commands(self.axes, self.readout, self)

    def start(self, line: str) -> Future[Outcome]:
        """Commands do not queue: a move must never begin long after it was asked for."""
        with self._lock:
            if self._is_closed:
                raise InputError("the bench is closed")
            if self._command and not self._command.done():
                raise InputError(f"`{self.doing}` is still going on; wait for it, or stop it")
            self._enter("command", line)
            self.doing, self._command = line, self._lane.submit(lambda: self._perform(line))
            self._command.add_done_callback(self._finished)
            return self._command

    def stop(self) -> str | None:
        """Returns once the rig is at rest. Gives what went wrong, if anything did."""
        with self._lock:
            self._lane.break_off()
            halting = self._lane.submit(self.axes.halt, breakable=False)
        wait([halting], HEEDING_S)
        if not (halting.running() or halting.done()):
            self.axes.force_stop()
        failures = halting.result() if wait([halting], HALTING_S).done else ["a driver does not answer"]
        failure = _alarm(failures)
        self._enter("error" if failure else "note", failure or f"stopped at {self.commands.where()}")
        return failure

    def refresh(self) -> None:
        """For whoever is watching: renew the reading and the axes, without waiting for either."""
        with self._lock:
            if self._is_closed:
                return
            self.readout.refresh()
            if self._lane.last.done() and time.monotonic() - self._looked_at > LOOK_INTERVAL_S:
                self._lane.submit(self._look)

    def close(self) -> str | None:
        """Stops all motion. Gives what went wrong, if anything did."""
        with self._lock:
            self._is_closed = True
        failure = self.stop()
        self._lane.close()
        return failure

    def entries(self) -> list[tuple[int, str, str]]:
        """What was said lately: a number, a kind and a text."""
        with self._lock:
            return list(self._log)

    def tell(self, text: str) -> None:
        self._enter("note", text)

    def ask(self, question: str, choices: tuple[str, ...] = (YES, NO)) -> str:
        self.question = asked = Question(next(self._numbers), question, choices)
        try:
            return awaited(asked.reply)
        finally:
            self.question = None

    def answer(self, number: int, word: str) -> None:
        """By number, so that a second click cannot answer the next question."""
        with self._lock:
            if not (question := self.question) or question.number != number or question.reply.done():
                raise InputError("that question is no longer open")
            if word not in question.choices:
                raise InputError(f"{word!r} is no answer to this; choose from {', '.join(question.choices)}")
            self._enter("answer", f"{question.text} {word}")
            question.reply.set_result(word)

    def _perform(self, line: str) -> Outcome:
        try:
            outcome = self.commands.perform(line)
        except InputError as refusal:
            self._enter("error", str(refusal))
            raise
        except Exception as error:
            with heeding(None):
                failures = self.axes.halt()
            self._enter("error", text := f"{in_words(error)}.\n{_alarm(failures) or 'Motion is stopped'}")
            if isinstance(error, InstrumentError | OSError):
                raise RunError(text) from error
            raise
        self.fault = None
        self._enter("result", outcome.text)
        return outcome

    def _finished(self, command: Future[Outcome]) -> None:
        with self._lock:
            if command is self._command:
                self.doing = None

    def _look(self) -> None:
        try:
            self.axes.look()
            self.fault = None
        except InstrumentError as error:
            if self.fault != str(error):
                self._enter("error", str(error))
            self.fault = str(error)
        self._looked_at = time.monotonic()

    def _enter(self, kind: str, text: str) -> None:
        with self._lock:
            self._log.append((next(self._numbers), kind, text))

    def _take_over(self, controller: Motion) -> None:
        """Its waits heed the stop. It asks the operator through the bench, since the terminal reads commands."""
        if isinstance(link := getattr(controller, "link", None), Link):
            link.heed(checkpoint, SLICE_S)
        if isinstance(config := getattr(controller, "config", None), DriverConfig):
            object.__setattr__(config, "ask", lambda request: confirm(self, f"{request}. Is that done?"))


def _alarm(failures: list[str]) -> str | None:
    return f"{'; '.join(failures)}. USE THE EMERGENCY STOP" if failures else None


@contextmanager
def open_station(plan: Plan, mode: str, clock: Clock) -> Iterator[Station]:
    """However it is left, motion is stopped and then the RF is switched off. Raises RunError if either fails."""
    bench, failures = assemble(plan, mode, clock=HeedfulClock(clock)), list[str | None]()
    stack = ExitStack()
    try:
        stack.callback(bench.close)
        if problems := bench.connect(RETRIES)[1]:
            raise RunError("\n".join(problems))
        station = Station(plan, bench)
        stack.callback(lambda: failures.append(station.readout.close()))
        stack.callback(lambda: failures.append(station.close()))
        station.readout.open()
        yield station
    finally:
        with stop_signals_handled(signal.SIG_IGN):
            stack.close()
        if any(failures):
            raise RunError("\n".join(filter(None, failures)))
