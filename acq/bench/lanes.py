"""Threads that each alone talk to some instruments, and whose work can be broken off wherever it waits."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

from drivers.clock import Clock

Answer = TypeVar("Answer")
SLICE_S = 0.02  # the longest wait between two looks for a stop
_this_thread = threading.local()


class Stopped(BaseException):
    """Like Ctrl-C in a scan, it must pass every handler of a driver."""


def checkpoint() -> None:
    if (flag := getattr(_this_thread, "flag", None)) and flag.is_set():
        raise Stopped


@contextmanager
def heeding(flag: threading.Event | None) -> Iterator[None]:
    """Which flag breaks this thread's work off. With none, nothing does."""
    before, _this_thread.flag = getattr(_this_thread, "flag", None), flag
    try:
        yield
    finally:
        _this_thread.flag = before


def awaited(future: Future[Answer]) -> Answer:
    while not wait([future], SLICE_S).done:
        checkpoint()
    return future.result()


class Lane:
    """Not an executor, whose thread would keep the program from ending if a driver hung."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any], threading.Event | None] | None] = SimpleQueue()
        self._flag = threading.Event()
        self.last: Future[Any] = Future()
        self.last.set_result(None)
        threading.Thread(target=self._serve, daemon=True).start()

    def submit(self, action: Callable[[], Answer], *, breakable: bool = True) -> Future[Answer]:
        self.last = future = Future[Answer]()
        self._jobs.put((action, future, self._flag if breakable else None))
        return future

    def break_off(self) -> None:
        """The job in hand and all that wait, but none submitted later."""
        flag, self._flag = self._flag, threading.Event()
        flag.set()

    def close(self) -> None:
        self._jobs.put(None)

    def _serve(self) -> None:
        while job := self._jobs.get():
            action, future, flag = job
            future.set_running_or_notify_cancel()
            try:
                with heeding(flag):
                    checkpoint()
                    future.set_result(action())
            except BaseException as error:
                future.set_exception(error)


class HeedfulClock:
    def __init__(self, clock: Clock) -> None:
        self._clock, self.now = clock, clock.now

    def sleep(self, seconds: float) -> None:
        end = self.now() + seconds
        checkpoint()
        while (left := end - self.now()) > 0:
            self._clock.sleep(min(left, SLICE_S))
            checkpoint()
