"""`process` over cores, inputs and a Dask cluster."""

import json
import multiprocessing
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

import acq
import processing
from acq.batch import cluster, local, source
from acq.batch.pool import run_packed
from acq.batch.spreading import Input, Request, solve_all
from acq.store import run as stored
from processing.fitting import treater
from tests.helpers import make_scan, simulate

BAND = {"frequencies": None, "start": 2.2e9, "stop": 3.8e9, "points": 21}
ROOM = {"noise": -70, "scatterers": [{"position": [1.2, 0.3, 0.2], "rcs": 3}]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """An echo that only the band shows, so that every task needs what was learnt from all frequencies."""
    scan = make_scan(aut={"radius": 0.02}, grid={"step": 20}, sweep=BAND, sim=ROOM, rig={"kind": "gantry"})
    return acq.run(scan, tmp_path_factory.mktemp("runs") / "band.h5", sim=True)


def solved(run, pool, on_progress=lambda *_: None):
    with closing(pool):
        ((_, one),) = solve_all([Input(run.path)], Request(method="gate", step_deg=10), pool, on_progress)
    return one.result.summary(), one.pattern.e_theta.tobytes(), one.pattern.e_phi.tobytes()


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return answer


def test_another_process_gives_the_same_bits_and_its_death_loses_nothing(run, monkeypatch):
    expected, answered, own = solved(run, local.LocalPool(1)), [], local.Task.__call__

    def unpack(reply, unpack=local.unpack):
        answered.append(reply)
        if len(answered) == 2:
            multiprocessing.active_children()[0].kill()
        return unpack(reply)

    monkeypatch.setattr(local, "unpack", unpack)
    monkeypatch.setattr(local.Task, "__call__", lambda task: wait_until(lambda: answered[1:]) and own(task))
    assert solved(run, local.LocalPool(2)) == expected
    assert len(answered) == 2 and not multiprocessing.active_children()


@pytest.mark.slow
def test_a_cluster_gives_the_same_bits_although_a_worker_is_killed(run, tmp_path):
    distributed, dask = pytest.importorskip("distributed"), Path(sys.executable).with_name("dask")
    with ExitStack() as stack:

        def start(*arguments):
            line = [dask, *arguments, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        flags = ("--scheduler-file", "scheduler.json", "--no-nanny", "--nthreads", "1")
        workers = {name: start("worker", *flags, "--name", name) for name in "ab"}
        observer = stack.enter_context(distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=60))
        observer.wait_for_workers(2, timeout=60)
        names, killed = {at: one["name"] for at, one in observer.scheduler_info()["workers"].items()}, []

        def kill_a_busy_worker(*_):
            if not killed:
                killed.append(wait_until(lambda: [at for at, tasks in observer.processing().items() if tasks])[0])
                workers[names[killed[0]]].kill()

        found = solved(run, cluster.ClusterPool(observer.scheduler.address, print), kill_a_busy_worker)
        assert killed[0] not in observer.nthreads()
    assert found == solved(run, local.LocalPool(1))


def test_a_run_read_in_pieces_through_a_scratch_file_gives_what_python_does(run, cli, monkeypatch):
    monkeypatch.setattr(treater, "MOST_VALUES_TO_LEARN_FROM", 200 * BAND["points"])  # so only some rows teach the gate
    expected = processing.process(run.samples(), run.setup(), method="gate")
    monkeypatch.setattr(stored, "BLOCK_BYTES", 50_000)
    monkeypatch.setattr(source, "MOST_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(stored.Run, "samples", None)
    assert cli("process", run.path, "--method", "gate", "--step", 10, "-o", "p.h5", "-o", "p.html").status == 0
    assert processing.error_level(acq.read_pattern("p.h5"), expected.pattern(10)) < -200
    truth = acq.true_pattern(make_scan(aut={"radius": 0.02}, sweep=BAND, sim=ROOM), freq_hz=3e9, step_deg=10)
    assert processing.error_level(expected.pattern(10).at(3e9), truth) < -45
    assert [path.name for path in run.path.parent.iterdir()] == ["band.h5"]


def test_one_frequency_is_the_same_alone_and_in_its_band(monkeypatch):
    monkeypatch.setattr(treater, "MOST_VALUES_TO_LEARN_FROM", 200 * BAND["points"])
    scan = make_scan(aut={"radius": 0.02}, grid={"distance": 0.2}, sweep=BAND, sim=ROOM, rig={"kind": "gantry"})
    samples, setup = simulate(scan)
    samples.values[::50, 3] = np.nan
    alone, among = (processing.process(samples, setup, freq_hz=hz) for hz in (3e9, [2.92e9, 3e9]))
    assert np.allclose(alone.pattern(10).e_theta[0], among.pattern(10).e_theta[1], rtol=1e-6, atol=1e-9)
    # So small a scan has no parallax, and the range comes from the delay in the rows that taught the gate.
    assert alone.at(3e9).echoes[0].position_m == pytest.approx(ROOM["scatterers"][0]["position"], abs=0.1)


def test_a_bad_input_does_not_keep_the_others_from_their_patterns(run, cli):
    assert cli("convert", run.path, "--freq", 3e9, "-o", "table.csv").status == 0
    Path("broken.csv").write_text("nothing")
    flags = ("--setup", run.path, "--method", "none", "--freq", 3e9, "--json")
    outcome = cli("process", "table.csv", "broken.csv", run.path, "-o", "{name}.cut", *flags)
    first, second, third = json.loads(outcome.out)["runs"]
    assert outcome.status == 2 and "1 of 3 inputs gave no pattern: broken.csv" in outcome.err
    assert [*second] == ["input", "error"] and first["input"] == "table.csv"
    assert third["frequencies"] == cli("process", run.path, *flags).json["frequencies"]
    assert cli("compare", "table.cut", "band.cut", "--freq", 3e9, "--json").json["error_db"] < -120


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("a.h5", "b.h5", "-o", "p.csv"), "put {name} in each -o"),
        (("a/x.h5", "b/x.h5", "-o", "{name}.csv"), "names differ"),
        (("a.h5", "a.h5"), "given twice"),
        (("a.h5", "--jobs", 2, "--scheduler", "tcp://127.0.0.1:1"), "give one"),
        (("a.h5", "--scheduler", "nonsense://127.0.0.1:1"), "tcp://HOST:8786"),
    ],
)
def test_flags_that_cannot_work_are_refused(cli, arguments, words):
    outcome = cli("process", *arguments)
    assert outcome.status == 2 and words in outcome.err


def test_a_silent_scheduler_and_a_worker_of_another_version_are_named(cli, run, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTING_S", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = cli("process", run.path, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert outcome.status == 1 and "no Dask scheduler answers" in outcome.err
    with pytest.raises(acq.RunError, match="install the same"):
        run_packed("0.0.0", b"")
