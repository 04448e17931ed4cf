"""What the engine costs for each point, with opening and closing the file, against QCoDeS and bluesky."""

import contextlib
import io
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import acq
from acq.engine.session import open_session

from .instant import instant_bench, instant_plan, numbered_traces
from .measuring import faster, require, timed

ROWS, COLUMNS, FREQUENCIES = 40, 50, 201
POINTS = ROWS * COLUMNS
ROUNDS = 7
WATCHER = """
import sys
from acq.stream.subscriber import Subscriber
print("ready", flush=True)
for endpoint in sys.stdin:
    with Subscriber(endpoint.strip()) as subscriber:
        print("joined", flush=True)
        print(sum(map(len, subscriber)), flush=True)
"""


def check(name, traces):
    expected = np.vstack(list(itertools.islice(numbered_traces(FREQUENCIES), POINTS)))
    require(np.array_equal(np.reshape(traces, expected.shape), expected), f"{name} did not store every trace")


def ours(plan, path, watcher):
    """Every row is in the file before the next move, and goes to a subscriber in another process."""
    bench = instant_bench(plan, numbered_traces(FREQUENCIES))
    with contextlib.ExitStack() as stack:
        opening_s, session = timed(lambda: stack.enter_context(open_session(plan, bench, path)))
        print(session.publisher.endpoint, file=watcher.stdin, flush=True)
        watcher.stdout.readline()
        scanning_s, _ = timed(session.acquire)
        require(int(watcher.stdout.readline()) == POINTS, "the subscriber missed samples")
        closing_s, _ = timed(stack.close)
    check("echorange", acq.load_run(path).samples().values)
    return opening_s + scanning_s + closing_s


def qcodes(path):
    """With its defaults, which buffer five seconds of results."""
    from qcodes.dataset import LinSweep, dond, initialise_or_create_database_at, load_or_create_experiment
    from qcodes.parameters import ManualParameter, Parameter, ParameterWithSetpoints
    from qcodes.validators import Arrays

    initialise_or_create_database_at(path)
    experiment, traces = load_or_create_experiment("scan", "antenna"), numbered_traces(FREQUENCIES)
    freq_hz, shape = np.linspace(2e9, 4e9, FREQUENCIES), (FREQUENCIES,)
    axis = Parameter("frequency", get_cmd=lambda: freq_hz, vals=Arrays(shape=shape))
    s21 = ParameterWithSetpoints(
        "s21",
        get_cmd=lambda: next(traces)[0],
        setpoints=(axis,),
        vals=Arrays(shape=shape, valid_types=(np.complexfloating,)),
    )
    sweeps = [LinSweep(ManualParameter(name), 0, 1, steps) for name, steps in (("theta", ROWS), ("phi", COLUMNS))]
    with contextlib.redirect_stdout(io.StringIO()):
        seconds, (dataset, _, _) = timed(lambda: dond(*sweeps, s21, exp=experiment, do_plot=False))
    check("QCoDeS", dataset.get_parameter_data()["s21"]["s21"])
    return seconds


def bluesky():
    """Keeping its documents in a list, and storing nothing."""
    from bluesky import RunEngine
    from bluesky.plans import grid_scan
    from ophyd.sim import SynAxis, SynSignal

    traces, documents = numbered_traces(FREQUENCIES), []
    s21 = SynSignal(lambda: next(traces)[0], name="s21")
    traces = numbered_traces(FREQUENCIES)  # it has read one already
    s21.describe = lambda: {"s21": {"source": "instant", "dtype": "array", "shape": [FREQUENCIES]}}
    scan = grid_scan([s21], SynAxis(name="theta"), 0, 1, ROWS, SynAxis(name="phi"), 0, 1, COLUMNS, snake_axes=True)
    seconds, _ = timed(lambda: RunEngine()(scan, {"event": lambda _, document: documents.append(document)}))
    check("bluesky", [document["data"]["s21"] for document in documents])
    return seconds


def rows():
    plan, pipes = instant_plan(ROWS, COLUMNS, FREQUENCIES), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        tempfile.TemporaryDirectory() as scratch,
        subprocess.Popen([sys.executable, "-c", WATCHER], text=True, **pipes) as watcher,
    ):
        watcher.stdout.readline()
        pairs = [
            (ours(plan, Path(scratch, f"{i}.h5"), watcher), qcodes(Path(scratch, f"{i}.db"))) for i in range(ROUNDS)
        ]
    ours_s, qcodes_s = np.median(pairs, axis=0) / POINTS
    work = f"each of {POINTS:,} points of {FREQUENCIES} frequencies, stored and published"
    yield faster(work, ours_s, "QCoDeS `dond`", qcodes_s, least=3)
    yield faster("the same", ours_s, "bluesky", bluesky() / POINTS)
