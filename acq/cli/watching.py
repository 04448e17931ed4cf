"""`watch` and `keys`."""

import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from processing.alerts.alert import Alert
from processing.errors import DataError
from processing.methods import METHODS
from processing.samples import nearest_frequencies

from ..errors import InputError, RunError, suggest
from ..inputs import is_run
from ..live.monitor import Monitor
from ..live.replay import Replay
from ..live.server import PageServer
from ..live.worker_process import unsolved
from ..store.run import load_run
from ..store.writer import is_claimed
from ..stream.keys import Keys, write_keys
from ..stream.subscriber import Subscriber
from .console import key_figures, note, show_result, show_warnings


def watch_command(
    source: str,
    *,
    freq_hz: float | None,
    method: str,
    speed: float | None,
    host: str,
    page_port: int | None,
    key_file: Path | None,
) -> None:
    if method not in METHODS:
        raise InputError(f"there is no method called {method!r}; {suggest(method, METHODS)}")
    if speed is not None and not speed > 0:
        raise InputError("--speed must be above zero")
    path = None if source.startswith("tcp://") else Path(source)
    if path and not is_run(path):
        raise InputError(f"{source} is neither a run (.h5) nor a stream; give the tcp:// address that `run` printed")
    with ExitStack() as stack:
        keys = Keys.read(key_file) if key_file else None
        feed = Replay(path, speed) if path else stack.enter_context(Subscriber(source, keys=keys))
        if freq_hz is not None:
            show_warnings(nearest_frequencies(feed.freq_hz, [freq_hz])[1])
        monitor = Monitor(
            feed,
            freq_hz,
            method,
            has_page=page_port is not None,
            on_alert=_tell,
            on_result=lambda result: note(f"{result.frequencies[0].samples} samples{key_figures(result.summary())}"),
        )
        if page_port is not None:
            running = path if path and is_claimed(path) else None
            server = stack.enter_context(closing(PageServer(monitor, host, page_port, running)))
            note(f"page: {server.url}")
        with suppress(KeyboardInterrupt):
            try:
                monitor.follow()
                outcomes = monitor.finish_all(load_run(path) if path else None)
                parts = [
                    unsolved(state, one) if isinstance(one, DataError) else one[0].summary() for state, one in outcomes
                ]
                show_result({"states": parts})
            except (RunError, DataError) as error:
                if page_port is None:
                    raise
                note(f"error: {error}")
                monitor.lost = str(error)
            if page_port is None:
                monitor.close()
            else:
                keep_page_up()


def keep_page_up() -> None:
    note("The page stays up until Ctrl-C.")
    with suppress(KeyboardInterrupt):
        while not threading.Event().wait(0.5):  # an endless wait cannot be interrupted on Windows
            pass


def keys_command(path: Path) -> None:
    write_keys(path)
    note(f"wrote {path}; copy it to the watching machine, keep it secret, and give --keys {path} at both ends")


def _tell(alert: Alert) -> None:
    if alert.text:
        note(f"alert: {alert.text}")
