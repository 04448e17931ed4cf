import errno
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.control import Requests
from acq.engine.resume import Progress
from acq.engine.run import resumed_session
from acq.engine.session import open_session
from acq.store import writer
from acq.store.run import read_rows
from benchmarks.survival import campaign
from tests.helpers import make_scan, simulate, write_scan
from tests.ranges import CUT, TINY, needs_terminals, turntable

SMALL = TINY | {"grid": CUT}


def interrupted(path, changes=SMALL, mode="sim", after=7):
    plan = acq.plan(make_scan(**changes))

    def interrupt(taken):
        if taken == after:
            raise KeyboardInterrupt

    with open_session(plan, assemble(plan, mode), path) as session, pytest.raises(acq.RunError, match="interrupted"):
        session.acquire(interrupt)
    return plan


def assert_complete(path, plan):
    rows = np.concatenate(list(read_rows(Path(path), "samples")))
    assert sorted(rows["point"]) == list(range(len(plan)))
    assert rows["trace"][:, 0] == pytest.approx(simulate(plan.scan)[0].values[rows["point"]], abs=1e-6)


@needs_terminals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_ends_the_run_with_a_hint_and_resume_completes_it(cli, tmp_path, number):
    scan = write_scan(tmp_path, **turntable())
    command = [sys.executable, "-m", "acq", "run", scan, "--emulate", "--speed", "5", "-o", "run.h5"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while "scanning" not in process.stderr.readline():
            assert process.poll() is None
        assert "another scan is writing" in cli("resume", "run.h5").err
        process.send_signal(number)
        message = process.stderr.read()
    assert process.returncode == 1
    assert "Motion is stopped and the RF is off" in message
    assert message.endswith("echorange resume run.h5\n")
    assert cli("resume", "run.h5").status == 0
    assert_complete("run.h5", acq.plan(acq.load_scan(scan)))
    assert "nothing to resume" in cli("resume", "run.h5").err


def test_pause_and_continue(cli, tmp_path):
    plan, counts = acq.plan(make_scan(**SMALL)), []
    assert cli("pause", "run.h5").status == 2

    def let_go():
        while acq.load_run("run.h5").events()[-1].kind != "pause":
            time.sleep(0.01)
        time.sleep(0.3)
        counts.append(len(acq.load_samples("run.h5")))
        assert cli("continue", "run.h5").status == 0

    helper = threading.Thread(target=let_go)
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:
        session.acquire(lambda taken: taken == 5 and (cli("pause", "run.h5"), helper.start()))
    helper.join()
    assert counts == [5]
    assert "pause" not in Requests(tmp_path / "run.h5")
    assert_complete("run.h5", plan)


def test_rows_torn_by_a_power_cut_are_measured_again(tmp_path):
    plan = interrupted(tmp_path / "run.h5", after=12)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        for index in (8, 11):  # the disk wrote its blocks out of order
            file["samples"][index] = np.zeros((), file["samples"].dtype)
    assert acq.resume(tmp_path / "run.h5").warnings() == []
    assert_complete(tmp_path / "run.h5", plan)


def test_rows_are_synced_while_the_scan_waits(tmp_path, monkeypatch):
    plan, synced = acq.plan(make_scan(**SMALL)), threading.Event()
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:
        monkeypatch.setattr(os, "fsync", lambda _: synced.set())
        waits = []
        session.acquire(lambda taken: taken == 3 and waits.append(synced.wait(30)))
    assert waits == [True]
    assert writer.SYNC_INTERVAL_S <= 0.5


def test_a_full_disk_stops_resumably(tmp_path, monkeypatch):
    plan = acq.plan(make_scan(**SMALL))

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session, monkeypatch.context() as patch:  # noqa: SIM117
        with pytest.raises(acq.RunError, match=r"the disk is full; make room.*\n.*6 of 18 samples are safe"):
            session.acquire(lambda taken: taken == 6 and patch.setattr(writer.RunWriter, "_write", full))
    acq.resume(tmp_path / "run.h5")
    assert_complete(tmp_path / "run.h5", plan)


def test_a_disk_too_small_for_the_whole_run_is_found_before_the_first_move(tmp_path, monkeypatch):
    usage = writer.shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(writer.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(acq.RunError, match="make room"):
        acq.run(make_scan(**SMALL), tmp_path / "run.h5", sim=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("changes", [{}, {"drift": {"interval": 5}}, {"grid": CUT | {"continuous": True}}])
def test_resume_notices_that_the_antenna_was_knocked(tmp_path, changes):
    path = tmp_path / "run.h5"
    interrupted(path, SMALL | changes)

    def resume(knock_deg, force=False):
        with resumed_session(Progress.of(path), path, force=force) as session:
            world = session.bench.world
            world.drives["elevation"].play = knock_deg
            session.acquire()

    with pytest.raises(acq.RunError, match=r"set-up seems to have changed.*--force"):
        resume(25)
    assert len(acq.load_samples(path)) == 7
    copy = path.read_bytes()
    resume(25, force=True)
    assert "set-up seems to have changed" in acq.load_run(path).warnings()[0]
    path.write_bytes(copy)
    resume(0)
    assert acq.load_run(path).warnings() == []


@needs_terminals
def test_resume_refuses_a_lost_position_that_cannot_be_homed_and_another_analyser(tmp_path, monkeypatch):
    plan = interrupted(tmp_path / "run.h5", turntable(table_options={"home": False}), "emulate")
    with pytest.raises(acq.RunError, match="lost its position and cannot home"):
        acq.resume(tmp_path / "run.h5")
    with monkeypatch.context() as patch:
        patch.setattr("sim.emulators.analyser_models.PnaEmulator.IDENTITY", "Keysight,N5222B,OTHER,A.1")
        with pytest.raises(Exception, match="analyser's identity was"):
            acq.resume(tmp_path / "run.h5")
    acq.resume(tmp_path / "run.h5", force=True)
    assert_complete(tmp_path / "run.h5", plan)


def test_retries_are_bounded(tmp_path):
    faults = [{"instrument": "table", "kind": "disconnect", "after": 40}] * 3
    scan = make_scan(**turntable(table="rotctld", recovery={"retries": 2}, sim={"faults": faults}))
    with pytest.raises(acq.RunError, match="tried 3 times"):
        acq.run(scan, tmp_path / "run.h5", emulate=True)


@needs_terminals
@pytest.mark.slow
def test_a_short_campaign_of_kills_and_faults(tmp_path):
    tally, by_driver = campaign(tmp_path, blows=12, seed=1)
    assert (tally["lost"], tally["wrong"], tally["gaps"], tally["duplicates"]) == (0, 0, 0, 0)
    assert min(tally["kills"], tally["faults"]) >= 3
    assert by_driver["pna"]["faults"] + by_driver["grbl"]["faults"] == tally["faults"]
