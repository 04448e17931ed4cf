import io
import json
import socket
import subprocess
import sys

import numpy as np
import pytest

import acq
from acq.engine.resume import Progress
from drivers.arms.arm import to_xyz
from drivers.registry import find_driver
from processing import process
from tests.drivers.test_positioners import touches
from tests.helpers import ROOT, SCANS, make_scan, simulate, write_scan
from tests.ranges import arm, instrument, needs_terminals, turntable

pytestmark = needs_terminals


@pytest.mark.parametrize("name", ["hil", "robot", "continuous"])
def test_shipped_range_checks_out_and_its_rehearsal_matches_the_simulator(cli, name):
    assert cli("check", SCANS / f"{name}.toml", "--emulate", "--json").json["problems"] == []
    for mode in ("emulate", "sim"):
        run = acq.run(acq.load_scan(SCANS / f"{name}.toml"), f"{mode}.h5", **{mode: True})
        result = process(run.samples(), run.setup(), method="none", freq_hz=run.freq_hz[len(run.freq_hz) // 2])
        acq.write_pattern(result.pattern(), f"{mode}.pattern.csv")
    assert cli("compare", "emulate.pattern.csv", "sim.pattern.csv", "--json").json["error_db"] < -55  # their noise


def test_the_first_tutorials_nanovna_and_table_check_out(cli):
    assert cli("check", SCANS / "turntable.toml", "--emulate", "--json").json["problems"] == []


def test_check_reports_every_problem_at_once(cli, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        changes = turntable()
        changes["instruments"]["analyser"]["address"] = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        changes["instruments"]["table"]["address"] = str(tmp_path / "no-such-port")
        scan = write_scan(tmp_path, **changes)
        outcomes = cli("check", scan), cli("run", scan, "-o", "run.h5")
    for outcome in outcomes:
        assert (outcome.status, outcome.err.count("cannot be opened")) == (1, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["scan.toml"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (turntable(table="grlb"), "instruments.table.driver: 'grlb' is not known; did you mean grbl?"),
        (turntable(table_options={"buad": 9600}), "instruments.table.buad: unknown key; did you mean baud?"),
        (turntable(table_options={"home": "no"}), "instruments.table.home: 'no' will not do"),
        (turntable(table_options={"address": ""}), "instruments.table.address: missing"),
        (turntable(table="znb"), "call this table [instruments.analyser]"),
        (turntable(axis={"controller": "tabel"}), "did you mean table?"),
        (turntable(axis={"channel": "Q"}), "rig.axes.azimuth.channel: give the axis's name on table: one of X, Y"),
        (
            turntable(axis={"approach": "rising", "limits": [-180, 180]}),
            "rig.axes.azimuth.overshoot: it takes the axis",
        ),
        (turntable(grid={"kind": "cut", "distance": 5}), "rig.axes.pol.controller: missing, and this axis moves"),
        (
            turntable(table="gs232", grid={"kind": "cut", "polarisations": [0], "continuous": True}),
            "cannot hold a set speed",
        ),
        (turntable(sim={"faults": [{"instrument": "table", "kind": "fire"}]}), "sim.faults[1]: it has no fault 'fire'"),
        ({}, "instruments.analyser: missing"),
    ],
)
def test_wiring_mistakes_are_refused(cli, tmp_path, changes, message):
    outcome = cli("run", write_scan(tmp_path, **changes), "--emulate", "-o", "run.h5")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.fixture
def served(tmp_path):
    """`echorange emulate` in a process of its own, and the changes that point a scan at it."""
    changes = turntable(table="rotctld", axis={"speed": 2000, "acceleration": 1e5, "settle": 0})
    changes["grid"] = changes["grid"] | {"step": 60}
    command = [sys.executable, "-m", "acq", "emulate", write_scan(tmp_path, **changes), "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        for name, address in json.loads(server.stdout.readline()).items():
            changes["instruments"][name]["address"] = address
        yield server, changes
        server.terminate()
        assert server.wait(10) == 0


def test_real_mode_against_served_emulators_with_an_operator_and_a_typed_fault(cli, tmp_path, served, monkeypatch):
    server, changes = served
    print("analyser garble", file=server.stdin, flush=True)
    changes["rig"]["axes"]["pol"] = {"controller": "manual"}
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n"))
    outcome = cli("run", write_scan(tmp_path, **changes), "-o", "run.h5")
    assert (outcome.status, outcome.err.count("Set pol to 0 deg, then press Enter")) == (0, 1)
    assert acq.load_samples("run.h5").values == pytest.approx(simulate(make_scan(**changes))[0].values, abs=1e-5)
    assert "nobody is at the terminal" in cli("run", "scan.toml", "-o", "again.h5").err


def test_the_docs_driver_conforms_by_import_path_and_by_entry_point(cli, tmp_path, served, monkeypatch):
    source = (ROOT / "docs/instruments.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    (tmp_path / "mylab.py").write_text(source)
    (tmp_path / "mylab-1.dist-info").mkdir()
    (tmp_path / "mylab-1.dist-info/METADATA").write_text("Name: mylab\nVersion: 1\n")
    (tmp_path / "mylab-1.dist-info/entry_points.txt").write_text("[echorange.drivers]\nmy-table = mylab:Turntable\n")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    changes = served[1]
    changes["instruments"]["analyser"] = instrument("sim")
    for driver in ("mylab:Turntable", "my-table"):
        changes["instruments"]["table"]["driver"] = driver
        scan = write_scan(tmp_path, **changes | {"sim": {"noise": -60}})
        assert cli("check", scan, "--conformance", "--json").json["instruments"]["table"] == "conforms"

    monkeypatch.setattr(find_driver("my-table"), "start_move", lambda *_: None)
    assert "is_moving turned false with the axes at" in cli("check", scan, "--conformance").err


def test_a_driver_file_of_any_name_is_run_only_for_real_instruments(cli, tmp_path, served, monkeypatch):
    source = (ROOT / "docs/instruments.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    (tmp_path / "drivers.py").write_text(f"open('was-run', 'w').close()\n{source}")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    changes = served[1]
    changes["instruments"]["table"]["driver"] = "drivers:Turntable"
    scan = write_scan(tmp_path, **changes)
    assert cli("plan", scan).status == 0
    acq.run(acq.load_scan(scan), "run.h5", sim=True)
    assert not (tmp_path / "was-run").exists()
    assert cli("check", scan, "--json").json["instruments"]["table"] == "our turntable"
    assert (tmp_path / "was-run").exists()
    outcome = cli("check", write_scan(tmp_path, **turntable(table="absent_module:Driver")))
    assert (outcome.status, "cannot be loaded (ModuleNotFoundError" in outcome.err) == (2, True)


def test_a_labs_own_arm_is_loaded_to_plan_and_found_again_after_a_rehearsal(tmp_path, monkeypatch):
    (tmp_path / "my arm.py").write_text("from drivers.arms.meca500 import Meca500 as Ours\n")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    changes = arm("meca500")
    changes["instruments"]["arm"]["driver"] = "my arm.py:Ours"
    run = acq.run(acq.load_scan(write_scan(tmp_path, **changes)), tmp_path / "run.h5", sim=True)
    assert any("the Python of my arm.py:Ours was run" in event.text for event in run.events())
    monkeypatch.setattr(sys, "path", [one for one in sys.path if one != str(tmp_path)])
    assert Progress.of(tmp_path / "run.h5").plan().posture is not None


def test_fit_arm(cli, tmp_path):
    truth, points, flanges = touches(25)
    rows = np.hstack([points, [to_xyz(flange) for flange in flanges]])
    header = "x_m,y_m,z_m,arm_x_mm,arm_y_mm,arm_z_mm,arm_rx_deg,arm_ry_deg,arm_rz_deg"
    np.savetxt("touches.csv", rows, delimiter=",", header=header, comments="")
    fit = cli("fit-arm", SCANS / "robot.toml", "touches.csv", "--json").json
    assert fit["tool"]["position"] == pytest.approx(truth.tool[:3, 3], abs=5e-4)
    assert fit["base"]["rotation"] == pytest.approx([1, -2, 117], abs=0.2)
    rows[2, 0] += 0.03
    np.savetxt("touches.csv", rows, delimiter=",", header=header, comments="")
    assert "the best fit misses this point" in cli("fit-arm", SCANS / "robot.toml", "touches.csv").err
