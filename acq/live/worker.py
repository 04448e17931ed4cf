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

from drivers.troubles import in_words
from processing.errors import DataError
from processing.readings import at_frequency
from processing.result import Result
from processing.samples import Samples, frequency_index

from ..errors import InputError, RunError
from ..formats.patterns import write_pattern
from ..states import named_for
from ..store.run import Run, load_run
from ..stream.keys import Keys
from ..stream.subscriber import Subscriber
from .monitor import Monitor
from .report import write_report
from .server import PageServer
from .worker_process import Orders, unsolved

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
    _say(final=[_written(orders, run, state, outcome) for state, outcome in monitor.finish_all(run)])


def _written(
    orders: Orders, run: Run, state: str | None, outcome: tuple[Result, Samples] | DataError
) -> dict[str, Any]:
    if isinstance(outcome, DataError):
        return unsolved(state, outcome)
    result, samples = outcome
    pattern, report = (
        name and (name if state is None else str(named_for(Path(name), state, len(run.states) > 1)))
        for name in (orders.pattern, orders.report or "")
    )
    write_pattern(result.pattern(step_deg=None), pattern)
    if report:
        near_field = at_frequency(samples, frequency_index(samples.freq_hz, result.frequencies[0].freq_hz))
        write_report(Path(report), result, samples, [near_field], run.setup(), run.path, run, run.warnings())
    return result.summary() | {"pattern": pattern, "report": report}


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
        _say(error=in_words(error))
    threading.Event().wait()  # the page stays up
