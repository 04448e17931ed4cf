"""Pausing and stopping a scan from outside it."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..store.writer import is_claimed

REQUESTS = ("pause", "stop", "again")
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class StopRequest(KeyboardInterrupt):
    """From the page's Stop or from `echorange stop`. It unwinds a scan just as Ctrl-C does."""


class Requests:
    """Files that the scan looks for before each point, so whoever may write beside the run may control it."""

    def __init__(self, run: Path) -> None:
        self._files = {request: f"{run.resolve()}.{request}" for request in REQUESTS}

    def __contains__(self, request: str) -> bool:
        return os.access(self._files[request], os.F_OK)  # several times quicker than Path.exists

    def make(self, request: str) -> None:
        Path(self._files[request]).touch()

    def clear(self, *requests: str) -> None:
        for request in requests:
            Path(self._files[request]).unlink(missing_ok=True)


def ask(run: Path, action: str) -> None:
    """`action` is one of REQUESTS, or "continue"."""
    if not is_claimed(run):
        raise InputError(f"no scan is writing {run}; to go on with one that has ended, use `echorange resume`")
    if action == "continue":
        Requests(run).clear("pause")
    else:
        Requests(run).make(action)


@contextmanager
def stop_signals_handled(handler: Any) -> Iterator[None]:
    """Signals that were being ignored, as under nohup, stay so."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        number: signal.signal(number, handler)
        for number in STOP_SIGNALS
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def interrupt_once(*_: object) -> None:
    """Further signals must not cut short the stopping of the rig."""
    for number in STOP_SIGNALS:
        if signal.getsignal(number) is interrupt_once:
            signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
