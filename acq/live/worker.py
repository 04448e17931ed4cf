"""The process that solves a scan as it runs: `python -m acq.stream.solver_worker ENDPOINT FREQ_HZ METHOD STEP OUT`.

It prints one line of JSON per result, and writes the last pattern to OUT.
"""

import json
import os
import sys
import time
from contextlib import suppress
from typing import Any

from processing.errors import DataError
from processing.samples import at_frequency, frequency_index
from processing.solver import IncrementalSolver

from ..errors import InputError, RunError
from ..formats.patterns import write_pattern
from .subscriber import Subscriber

SHORTEST_PAUSE_S = 2.0
MOST_VALUES = 20_000_000  # beyond it, memory is spared by keeping one frequency


def follow(endpoint: str, freq_hz: float, method: str, step_deg: float, out: str) -> None:
    with Subscriber(endpoint) as stream:
        nearest = float(stream.freq_hz[abs(stream.freq_hz - freq_hz).argmin()])
        solver = IncrementalSolver(stream.setup, method=method, freq_hz=nearest)
        whole_band = stream.planned * len(stream.freq_hz) <= MOST_VALUES
        due, seen = time.monotonic() + SHORTEST_PAUSE_S, 0
        for samples in stream:
            solver.update(samples if whole_band else at_frequency(samples, frequency_index(stream.freq_hz, nearest)))
            seen += len(samples)
            if time.monotonic() > due and not stream.behind and seen < stream.planned:
                began = time.monotonic()
                with suppress(DataError):  # early in a scan there is not yet enough to solve
                    _say(final=False, **solver.result(method="none").summary())
                due = time.monotonic() + max(SHORTEST_PAUSE_S, 2 * (time.monotonic() - began))
    result = solver.result()
    write_pattern(result.pattern(step_deg), out)
    _say(final=True, **result.summary())


def _say(**fields: Any) -> None:
    print(json.dumps(fields), flush=True)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # acquisition comes first
    try:
        follow(sys.argv[1], float(sys.argv[2]), sys.argv[3], float(sys.argv[4]), sys.argv[5])
    except (DataError, InputError, RunError, OSError, MemoryError) as error:
        _say(error=str(error) or type(error).__name__)
