"""`bench`: the prompt, and the same commands from a pipe or from flags."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from select import select

import numpy as np

from drivers.clock import Clock, WallClock
from sim.clock import RunningClock, SimClock

from ..bench.commands import USAGE, Outcome
from ..bench.lanes import Stopped
from ..bench.server import BenchServer
from ..bench.station import Question, Station, open_station
from ..engine.control import stop_signals_handled
from ..errors import InputError, Interrupted, RunError
from ..planning.plan import plan
from ..scanfile.scan import load_scan
from .console import note, show_json, show_warnings

TERMINAL_ONLY = {
    "watch": ("", "the axes and levels, live, until Ctrl-C"),
    "stop": ("", "stop every axis, as Ctrl-C does at any time"),
    "help": ("", "this list"),
    "quit": ("", "stop, switch the RF off and leave"),
}
REDRAW_S = 0.1


def bench_command(
    path: Path, mode: str, speed: float | None, lines: list[str] | None, page: tuple[str, int] | None, as_json: bool
) -> None:
    planned = plan(load_scan(path), _real=mode == "real")
    is_typed = not lines and sys.stdin is not None and sys.stdin.isatty()
    clock: Clock = WallClock()
    if mode != "real":  # it passes as real time does, if anyone is looking
        clock = RunningClock(speed or 1) if speed or is_typed or page else SimClock()
    interrupts = _Interrupts()
    try:
        with stop_signals_handled(interrupts), open_station(planned, mode, clock) as station, ExitStack() as stack:
            show_warnings([*station.readout.state.warnings, *_unguarded(station)])
            if page:
                note(f"page: {stack.enter_context(closing(BenchServer(station, *page))).url}")
            terminal = _Terminal(station, as_json, None if is_typed else iter(lines or sys.stdin or ()))
            if is_typed:
                terminal.converse(interrupts)
            elif terminal.follow_script() and page:
                from .watching import keep_page_up

                keep_page_up()
    except KeyboardInterrupt:
        raise Interrupted("the bench was interrupted. Motion is stopped") from None


def _unguarded(station: Station) -> Iterator[str]:
    axes = station.axes
    driven = [axis for axis in axes.rig.axes if axes.controller_of(axis.name) and not axis.by_hand]
    if not axes.rig.kind.is_arm and (free := [axis.name for axis in driven if not np.isfinite(axis.limits[0])]):
        yield f"nothing limits {', '.join(free)}; give limits under [rig.axes]"
    if not axes.zone:
        yield "nothing guards the AUT against the probe; give [aut] radius or a [keep_out] zone"


class _Interrupts:
    """Every stop signal interrupts, but none cuts short the stop that the one before began."""

    is_armed, is_final = True, False

    def __call__(self, number: int, _: object) -> None:
        self.is_final |= number != signal.SIGINT
        if self.is_armed:
            self.is_armed = False
            raise KeyboardInterrupt


class _Terminal:
    """Without a `script`, lines are typed."""

    def __init__(self, station: Station, as_json: bool, script: Iterator[str] | None) -> None:
        self._station, self._as_json, self._script = station, as_json, script

    def converse(self, interrupts: _Interrupts) -> None:
        with suppress(ImportError):  # Windows edits lines by itself
            import readline  # noqa: F401
        note("The RF is on. Ctrl-C stops every axis; `help` lists the commands.")
        lines = iter(["axes"])
        while True:
            try:
                interrupts.is_armed = True
                if interrupts.is_final:
                    return
                with _reporting():
                    if (line := next(lines, None) or self._next_line("bench> ")) is None or not self._obey(line):
                        return
            except KeyboardInterrupt:
                if interrupts.is_final:
                    raise
                failure = self._station.stop()
                note(f"\nerror: {failure}" if failure else f"\nstopped at {self._station.commands.where()}")

    def follow_script(self) -> bool:
        """The first line that fails ends it, since the next may count on it. False if it says to quit."""
        while (line := self._next_line("")) is not None:
            if not self._obey(line):
                return False
        return True

    def _next_line(self, prompt: str) -> str | None:
        """Without comments, and none at the end of the input."""
        while True:
            try:
                line = next(self._script) if self._script else _typed(prompt)
            except (StopIteration, EOFError):
                return None
            except UnicodeDecodeError:
                raise InputError("the commands are not plain text; save them as UTF-8") from None
            if line := line.lstrip("\ufeff").partition("#")[0].strip().lower():
                return line

    def _obey(self, line: str) -> bool:
        """False to leave."""
        if line in ("quit", "exit"):
            return False
        if line in ("help", "?"):
            rows = [(f"{name} {words}", text) for name, (words, text) in (USAGE | TERMINAL_ONLY).items()]
            note("\n".join(f"  {usage:20} {text}" for usage, text in rows))
        elif line == "watch":
            self._watch()
        else:
            if line == "stop" and (failure := self._station.stop()):
                raise RunError(failure)
            outcome = self._see_through("axes" if line == "stop" else line)
            show_json(outcome.data, indent=None) if self._as_json else print(outcome.text)
            sys.stdout.flush()
        return True

    def _see_through(self, line: str) -> Outcome:
        station, heard = self._station, max((number for number, _, _ in self._station.entries()), default=0)
        command: Future[Outcome] = station.start(line)
        with self._status_line() as show:
            while not wait([command], REDRAW_S / 5).done:
                for number, kind, text in station.entries():
                    if number > heard and kind == "note":
                        show(None)
                        note(text)
                    heard = max(heard, number)
                if (question := station.question) and not question.reply.done():
                    show(None)
                    self._answer(question)
                    continue
                show(station.commands.where())
                if not self._script and (typed := _typed_meanwhile()):
                    self._interject(typed, show)
        try:
            return command.result()
        except Stopped:
            raise RunError(f"`{line}` was stopped from the page") from None

    def _interject(self, typed: str, show: Callable[[str | None], None]) -> None:
        """Lines typed ahead are dropped, since they would move the rig whatever came of this command."""
        show(None)
        if "stop" in typed.lower().split():
            signal.raise_signal(signal.SIGINT)
        note("that was ignored; wait for the command to end, or stop it with Ctrl-C")

    def _answer(self, question: Question) -> None:
        note(question.text)
        while self._station.question is question and not question.reply.done():
            word = self._next_line(f"{'/'.join(question.choices)}> ")
            if word is None or word in ("stop", "quit"):
                raise RunError(self._station.stop() or f"that was not answered; give {'/'.join(question.choices)}")
            with ExitStack() if self._script else _reporting():
                self._station.answer(question.number, {"y": "yes", "n": "no"}.get(word, word))

    def _watch(self) -> None:
        if self._script:
            raise InputError("`watch` needs a terminal; use `read`")
        station, readout = self._station, self._station.readout
        with self._status_line() as show:
            while True:
                station.refresh()
                reading = readout.latest
                levels = station.fault or readout.fault or (reading.in_brief(readout.column) if reading else "…")
                show(f"{levels}; {station.commands.where()}")
                time.sleep(REDRAW_S)

    @contextmanager
    def _status_line(self) -> Iterator[Callable[[str | None], None]]:
        """One line that is drawn over and over. None clears it."""
        shown = ""

        def show(text: str | None) -> None:
            nonlocal shown
            text = (text or "")[: shutil.get_terminal_size().columns - 1]
            if text != shown and sys.stderr.isatty():
                with suppress(OSError):  # a terminal that has gone must not hold up the stop
                    print(f"\r{text:{len(shown)}}\r", end="", file=sys.stderr, flush=True)
                shown = text

        try:
            yield show
        finally:
            show(None)


def _typed(prompt: str) -> str:
    if sys.stdout.isatty():
        return input(prompt)
    print(prompt, end="", file=sys.stderr, flush=True)  # results alone go to standard output
    return input()


def _typed_meanwhile() -> str:
    """A line, if one has been entered."""
    if sys.platform == "win32":
        import msvcrt

        return "stop" if msvcrt.kbhit() and msvcrt.getwch() else ""  # reading a line would block, so any key stops
    return os.read(sys.stdin.fileno(), 4096).decode(errors="replace") if select([sys.stdin], [], [], 0)[0] else ""


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except (InputError, RunError) as error:
        note(f"error: {error}")
