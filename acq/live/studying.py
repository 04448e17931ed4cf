"""Studying a growing scan in a process of its own, `python -m acq.live.studying`, so that no result waits for it.

A thread would not do, as SciPy's BLAS holds Python's lock.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from processing.errors import DataError
from processing.jobs import Study
from processing.samples import Samples
from processing.setup import Setup
from processing.studies import Studies

FAILED = "learning the room during the scan has failed, so only the last result will be corrected"


class Studied(NamedTuple):
    """From the first `received` samples. Without a `study`, there may be a `problem`."""

    received: int = 0
    study: Study | None = None
    problem: str = ""


class Studying:
    def __init__(self, setup: Setup, method: str) -> None:
        self.latest, self.is_busy = Studied(), False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # its matrices are small
            process_group=0,  # Ctrl-C is for the parent. In a session of its own, Linux would ignore its `nice`
        )
        self._offers = queue.SimpleQueue[tuple[int, Samples] | None]()
        self._thread = threading.Thread(target=self._converse, args=(setup, method), daemon=True)
        self._thread.start()

    def begin(self, received: int, samples: Samples) -> None:
        self.is_busy = True
        self._offers.put((received, samples))

    def close(self) -> None:
        self._offers.put(None)
        self._process.kill()
        self._thread.join()
        with suppress(OSError), self._process:  # closes its pipes
            pass

    def _converse(self, setup: Setup, method: str) -> None:
        assert self._process.stdout is not None
        try:
            _send((setup, method), self._process.stdin)
            while offer := self._offers.get():
                _send(offer[1], self._process.stdin)
                self.latest = Studied(offer[0], *pickle.load(self._process.stdout))
                self.is_busy = False
        except (OSError, EOFError, pickle.UnpicklingError):
            self.latest = Studied(self.latest.received + 1, None, FAILED)


def _send(message: Any, pipe: Any) -> None:
    cloudpickle.dump(message, pipe)
    pipe.flush()


def _listen(inbox: queue.SimpleQueue[Any]) -> None:
    """The process ends with its parent, even in the middle of a study."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve() -> None:
    inbox, answers, sys.stdout = queue.SimpleQueue[Any](), sys.stdout.buffer, sys.stderr
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    studies = Studies(*inbox.get())
    while True:
        try:
            _send((studies.of(inbox.get()), ""), answers)
        except (DataError, np.linalg.LinAlgError, MemoryError) as error:
            _send((None, str(error) or "there is not enough memory"), answers)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(15)  # results come first
    try:
        _serve()
    finally:
        os._exit(1)  # Python's own way out would wait for the listener's hold on the input
