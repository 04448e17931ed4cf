import json
import shutil

import h5py
import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from processing import process
from tests.helpers import ROOT, SCANS, make_scan, simulate, true_error, write_scan

COARSE = {"aut": {"radius": 0.01}, "grid": {"step": 30}}


def test_run_is_readable_with_h5py_alone(tmp_path):
    scan = make_scan(**COARSE, sweep={"frequencies": [2e9, 3e9], "parameters": ["S21", "S11"]})
    acq.run(scan, tmp_path / "run.h5", sim=True)
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["format_version"], file.attrs["software"].split()[0]) == (1, "echorange")
        assert file["scan"].asstr()[()] == scan.document.text
        assert json.loads(file["instruments"][()])["analyser"]["if_bandwidth_hz"] == 1000
        assert list(file["plan/axis_units"].asstr()) == ["deg", "deg", "m", "deg"]
        rows = file["samples"][: file["count/samples"][()]]
        assert np.array_equal(rows["commanded"], file["plan/axes"])
    assert rows["trace"].shape == (168, 2, 2)
    assert rows["trace"][:, 0] == pytest.approx(simulate(scan)[0].values)
    assert rows["time_s"][-1] == pytest.approx(acq.plan(scan).summary()["duration_s"], rel=0.02)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.h5"]


def test_poses_are_the_read_back_ones(tmp_path):
    scan = make_scan(**COARSE, sim={"angle_error": 0.1})
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    result = process(run.samples(), run.setup())
    assert true_error(scan, result) < -75


def test_an_axis_out_of_tolerance_stops_the_scan_and_keeps_its_samples(tmp_path):
    with pytest.raises(acq.RunError, match=r"stopped at .* tolerance"):
        acq.run(make_scan(**COARSE, sim={"angle_error": 0.25}), tmp_path / "run.h5", sim=True)
    run = acq.load_run(tmp_path / "run.h5")
    assert 0 < len(run.samples()) < 168
    assert "incomplete" in run.warnings()[0]
    assert run.events()[-1].kind == "stopped"


def test_run_carries_its_probe_pattern(tmp_path):
    shutil.copy(SCANS / "data/yinusa-probe.csv", tmp_path / "probe.csv")
    path = write_scan(tmp_path, **COARSE, probe={"model": "probe.csv"}, sim={"probe": {"preset": "yinusa-probe"}})
    acq.run(acq.load_scan(path), tmp_path / "run.h5", sim=True)
    (tmp_path / "probe.csv").unlink()
    assert acq.load_setup(tmp_path / "run.h5").probe.dipoles(3e9).radius > 0.03


def test_samples_are_in_the_file_as_they_are_reported_and_survive_its_growth(tmp_path):
    path, plan, seen = tmp_path / "run.h5", acq.plan(make_scan(**COARSE)), []
    with open_session(plan, assemble(plan, "sim"), path) as session:

        def look(stored):
            session.recorder.event("note", "é" * 300)
            if stored % 40 == 0:
                seen.append(len(acq.load_samples(path)))

        session.acquire(look)
        with pytest.raises(acq.InputError, match="another scan is writing"):
            acq.run(plan.scan, path, sim=True, force=True)
    assert seen == [40, 80, 120, 160]
    notes = [event.text for event in acq.load_run(path).events() if event.kind == "note"]
    assert notes[len(plan.warnings) :] == ["é" * 200] * 168


def test_a_damaged_sample_is_left_out_and_reported(tmp_path):
    run = acq.run(make_scan(**COARSE), tmp_path / "run.h5", sim=True)
    with h5py.File(run.path, "r+") as file:
        row = file["samples"][5]
        row["trace"] *= 2
        file["samples"][5] = row
    assert 5 not in run.samples().seq
    assert "1 stored samples fail their checksum" in run.warnings()[-1]


def test_foreign_truncated_and_future_files_are_refused(tmp_path):
    run = acq.run(make_scan(**COARSE), tmp_path / "run.h5", sim=True)
    (tmp_path / "half.h5").write_bytes(run.path.read_bytes()[:20_000])
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(run.path, "r+") as file:
        file.attrs["format_version"] = 99
    for name, message in (
        ("half", "not a whole run"),
        ("other", "not an echorange run"),
        ("run", "upgrade echorange"),
    ):
        with pytest.raises(acq.InputError, match=message):
            acq.load_run(tmp_path / f"{name}.h5")


def test_format_1_still_opens():
    run = acq.load_run(ROOT / "tests/data/format-1.h5")
    assert (len(run.samples()), run.warnings(), run.events()[-1].kind) == (80, [], "complete")
    assert process(run.samples(), run.setup()).frequencies[0].metrics.directivity_dbi == pytest.approx(4.771, abs=0.01)
