"""This machine's cores. The first is this process, so a short job never waits for the others to start."""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

from .pool import pack, run_packed, unpack
from .tasks import Answer, Task

BYTES_FOR_A_JOB = 2 * 2**30
WORTH_HELP_S = 1.0  # of work so far, with more waiting


def affordable_jobs(cores: int) -> int:
    if not hasattr(os, "sysconf"):
        return cores
    return max(1, min(cores, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // BYTES_FOR_A_JOB))


class LocalPool:
    def __init__(self, size: int) -> None:
        self.size = size
        self._waiting = queue.SimpleQueue[tuple[Task, Future[Answer]] | None]()
        self._closing, self._starting = threading.Event(), threading.Lock()
        self._processes: list[Any] = []
        threading.Thread(target=self._serve, args=(Task.__call__,), daemon=True).start()
        for _ in range(size - 1):
            threading.Thread(target=self._serve_by_process, daemon=True).start()

    def threads_for(self, tasks: int) -> int:
        return max(1, self.size // tasks)

    def submit(self, task: Task) -> Callable[[], Answer]:
        self._waiting.put((task, future := Future[Answer]()))
        return partial(_answer, future)

    def close(self) -> None:
        with self._starting:
            self._closing.set()
        for _ in range(self.size):
            self._waiting.put(None)
        for process in self._processes:
            process.kill()
            process.join()

    def _serve(self, run: Callable[[Task], Answer]) -> None:
        while (item := self._waiting.get()) and not self._closing.is_set():
            try:
                item[1].set_result(run(item[0]))
            except _Died:
                self._waiting.put(item)  # for the others, which now have its memory
                return
            except Exception as error:
                item[1].set_exception(error)

    def _serve_by_process(self) -> None:
        while not self._closing.wait(WORTH_HELP_S) and self._waiting.empty():
            pass
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        with self._starting, theirs:
            if self._closing.is_set():
                return
            self._processes.append(context.Process(target=_work, args=(theirs,), daemon=True))
            self._processes[-1].start()

        def run(task: Task) -> Answer:
            try:
                ours.send(pack(task))
                reply = ours.recv()
            except (EOFError, OSError):
                raise _Died from None
            if isinstance(reply, Exception):
                raise reply
            return unpack(reply)

        with ours, suppress(EOFError, OSError):
            ours.recv()
            self._serve(run)


class _Died(Exception):
    pass


def _answer(future: Future[Answer]) -> Answer:
    while not wait([future], 0.5).done:  # an endless wait cannot be interrupted on Windows
        pass
    return future.result()


def _work(parent: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    with suppress(EOFError, OSError):
        parent.send("ready")
        while True:
            packed = parent.recv()
            try:
                reply: bytes | Exception = run_packed(*packed)
            except Exception as error:
                reply = error
            parent.send(reply)
