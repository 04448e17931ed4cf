"""Early answers, alerts in the run, surveys and watching, without a browser."""

import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.control import ask
from acq.engine.session import open_session
from acq.live.history import History
from acq.store.run import read_rows
from benchmarks.alerts import angle_to, stopped_at_target
from processing import process
from processing.alerts.alert import Alert
from tests.helpers import ROOT, SCANS, make_scan, simulate, true_error, write_scan

GANTRY = {"rig": {"kind": "gantry"}, "grid": {"order": "coarse-to-fine"}}
VISITOR = {"position": [0.7, -0.5, 0.5], "rcs": 1, "arrives": "14 min", "leaves": "18 min"}


def alerts(run):
    return [event.kind.removeprefix("alert:") for event in run.events() if event.kind.startswith("alert:")]


def test_coarse_to_fine_takes_the_same_points():
    quick, staged = (acq.plan(make_scan(grid={"order": order})) for order in ("fastest", "coarse-to-fine"))
    assert sorted(map(tuple, quick.values)) == sorted(map(tuple, staged.values))
    assert staged.seconds.sum() < 1.6 * quick.seconds.sum()


@pytest.mark.slow
def test_the_strongest_of_three_echoes_shows_by_a_third_of_the_scan():
    samples, setup = simulate(acq.load_scan(ROOT / "tests/data/cases/three-echoes/scan.toml"))
    assert angle_to(process(samples[: len(samples) // 3], setup).frequencies[0].echoes[0], [0, 1, 0]) < 10


def test_a_target_stops_the_scan_by_half_way(cli):
    share, error = stopped_at_target(0, "run.h5")
    assert (share <= 0.5, error < -37, acq.load_run("run.h5").warnings()) == (True, True, [])
    assert "nothing to resume" in cli("resume", "run.h5").err


def test_a_target_beyond_the_noise_is_never_called_met(tmp_path):
    scan = make_scan(aut={"radius": 0.02}, grid={"target_error": -70}, rig={"kind": "gantry"}, sim={"noise": -40})
    assert len(acq.run(scan, tmp_path / "run.h5", sim=True).samples()) == len(acq.plan(scan))


@pytest.mark.parametrize(
    ("grid", "cure"),
    [
        ({"target_error": -40, "continuous": True}, "cannot be taken coarse to fine"),
        ({"target_error": -40, "laps": 2}, "needs one lap"),
        ({"order": "listed"}, "only a file of poses"),
    ],
)
def test_orders_that_conflict(grid, cure):
    with pytest.raises(acq.InputError, match=cure):
        make_scan(grid=grid)


@pytest.mark.slow
def test_someone_walks_through_and_the_points_are_measured_again(cli, tmp_path):
    scan = write_scan(tmp_path, **GANTRY, sim={"noise": -70, "visitors": [VISITOR]})
    first = cli("run", scan, "--sim", "-o", "run.h5", "--json")
    assert "alert: by sample" in first.err
    assert "resume --again" in first.json["warnings"][0]
    planned, told = len(acq.load_samples("run.h5")), alerts(acq.load_run("run.h5")).count("room")

    second = cli("resume", "run.h5", "--again", "--json").json
    run = acq.load_run("run.h5")
    assert (second["warnings"], second["frequencies"][0]["samples"], alerts(run).count("room")) == ([], planned, told)
    assert second["true_error_db"] < -65 < -50 < first.json["true_error_db"]
    assert planned < len(next(read_rows(run.path, "samples"))) < 1.3 * planned  # the old ones are kept


def test_points_can_be_asked_for_again_while_the_scan_runs(tmp_path):
    plan = acq.plan(make_scan(grid={"step": 30}))
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as session:

        def on_sample(_):
            if session.recorder.stored == 50:
                session.recorder.alert(Alert("room", "changed", (10, 19)))
                ask(tmp_path / "run.h5", "again")

        session.acquire(on_sample)
    run = acq.load_run(tmp_path / "run.h5")
    assert (run.samples().seq.tolist(), run.warnings()) == ([*range(10), *range(20, len(plan) + 10)], [])


@pytest.mark.parametrize(
    ("sim", "expected"),
    [
        ({}, []),
        ({"phase_drift": "60 deg/h"}, ["drift"]),
        ({"visitors": [VISITOR | {"rcs": 20, "arrives": "8 min", "leaves": "11 min"}]}, ["room"]),
    ],
)
def test_the_reference_point_tells_drift_from_a_changed_room(tmp_path, sim, expected):
    room = {"noise": -70, "plates": [{"point": [0, 0, -0.8], "normal": [0, 0, 1]}]}
    scan = make_scan(grid={"step": 18}, rig={"kind": "gantry"}, drift={"interval": "1 min"}, sim=room | sim)
    assert alerts(acq.run(scan, tmp_path / "run.h5", sim=True)) == expected


def test_a_lost_signal_and_compression_end_up_in_the_run(cli, tmp_path):
    sim = {"noise": -70, "signal_lost": ["12 min", "13 min"], "compression": 0.5}
    summary = cli(
        "run", write_scan(tmp_path, echoes={"method": "none"}, sim=sim), "--sim", "-o", "run.h5", "--json"
    ).json
    assert {"signal", "compression"} <= set(alerts(acq.load_run("run.h5")))
    assert ["compresses" in summary["warnings"][0], "signal was lost" in summary["warnings"][1]] == [True, True]


def test_a_survey_shows_an_echo_and_then_shows_it_gone(tmp_path):
    scan = acq.load_scan(SCANS / "survey.toml")
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    history, found = History(run.freq_hz, 80, 50), []
    for lap in np.split(next(read_rows(run.path, "samples")), 3):
        history.add(lap)
        found.append(process(history.samples(), run.setup(), freq_hz=3e9).frequencies[0].echoes)
    assert (len(found[0]), len(found[2]), len(run.samples()), acq.plan(scan).warnings) == (2, 1, 80, ())
    assert angle_to(found[0][0], scan.file.sim.visitors[0].position) < 10
    assert angle_to(found[2][0], scan.file.sim.scatterers[0].position) < 10


def test_watch_in_the_terminal_and_a_drifting_run(cli, tmp_path):
    sim = {"noise": -70, "phase_drift": "60 deg/h", "scatterers": [{"position": [1.2, 0.7, 0], "rcs": 0.5}]}
    scan = write_scan(tmp_path, **GANTRY, aut={"radius": 0.03}, drift={"interval": "2 min"}, sim=sim)
    assert cli("run", scan, "--sim", "-o", "run.h5", "--json").json["true_error_db"] < -55
    assert (
        true_error(
            acq.load_scan(scan),
            process(acq.load_run("run.h5").samples(correct_drift=False), acq.load_setup(scan), method="none"),
        )
        > -25
    )
    watched = cli("watch", "run.h5", "--no-page", "--speed", 1e6)
    assert (watched.status, "echo at azimuth 30°" in watched.out, "alert: echo" in watched.err) == (0, True, True)
    for source, cure in (("run.csv", "neither a run"), ("none.h5", "no such file")):
        assert cure in cli("watch", source).err
