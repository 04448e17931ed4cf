"""The process that follows a scan for `run`: `python -m acq.live.worker ORDERS`.

It prints lines of JSON: the page's address, alerts, each result, and the last result once its files are written.
It ends when its standard input does.
"""

import json
import os
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from processing.errors import DataError
from processing.samples import at_frequency, frequency_index

from ..errors import InputError, RunError
from ..formats.patterns import write_pattern
from ..store.run import load_run
from ..stream.keys import Keys
from ..stream.subscriber import Subscriber
from .monitor import Monitor
from .report import write_report
from .server import PageServer
from .worker_process import Orders

PATTERN_STEP_DEG = 2.0
_speaking = threading.Lock()


def follow(orders: Orders) -> None:
    stream = Subscriber(orders.endpoint, keys=Keys.read(Path(orders.key_file)) if orders.key_file else None)
    monitor = Monitor(
        stream,
        orders.freq_hz,
        orders.method,
        has_page=orders.page_port is not None,
        on_alert=lambda alert: _say(alert=asdict(alert)),
        on_result=lambda result: _say(interim=result.summary()),
    )
    if orders.page_port is not None:
        _say(page=PageServer(monitor, orders.host, orders.page_port, Path(orders.run)).url)
    monitor.follow()
    run = load_run(orders.run)
    result, samples = monitor.finish(run)
    write_pattern(result.pattern(PATTERN_STEP_DEG), orders.pattern)
    if orders.report:
        near_field = at_frequency(samples, frequency_index(samples.freq_hz, result.frequencies[0].freq_hz))
        write_report(Path(orders.report), result, samples, [near_field], stream.setup, run.path, run, run.warnings())
    _say(final=result.summary())


def _say(**fields: Any) -> None:
    with _speaking:
        print(json.dumps(fields), flush=True)


def _end_with_the_parent() -> None:
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # acquisition comes first
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    try:
        follow(Orders(**json.loads(sys.argv[1])))
    except (DataError, InputError, RunError, OSError, MemoryError) as error:
        _say(error=str(error) or type(error).__name__)
    threading.Event().wait()  # the page stays up
