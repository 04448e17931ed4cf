"""Pausing and stopping a scan from outside it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def pause_file(run: Path) -> Path:
    """While it exists, the scan waits. Whoever may write beside the run may pause it."""
    return Path(f"{run.resolve()}.pause")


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
