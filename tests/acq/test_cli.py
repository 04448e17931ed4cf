import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

import acq
from processing import process
from tests.helpers import SCANS, simulate, true_error, write_scan

# Error level that each shipped scan must reach against the simulator's truth.
SHIPPED = {
    "spherical": -100,
    "planar": -60,
    "cylindrical": -60,
    "multiprobe": -40,
    "arch": -60,
    "cut": -55,
    "poses": -55,
    "robot": -45,
    "continuous": -50,
    "robot-mountings": -42,
    "states": -45,
}


def test_every_shipped_scan_is_listed():
    assert {path.stem for path in SCANS.glob("*.toml")} == {
        *SHIPPED,
        "survey",
        "office",
        "hil",
        *("turntable", "array", "mountings"),  # which the tutorials run
    }


STREAMED = ("spherical", "cut", "poses", "continuous")  # one for each way of solving


def test_the_drifting_scan_reaches_its_error_level_by_its_reference(tmp_path):
    scan = acq.load_scan(SCANS / "hil.toml")
    run = acq.run(scan, tmp_path / "run.h5", sim=True)
    check_plan_warnings("hil", acq.plan(scan).warnings)
    assert true_error(scan, process(run.samples(), run.setup(), freq_hz=run.freq_hz[len(run.freq_hz) // 2])) < -55


def check_plan_warnings(name, warnings):
    hides = name in ("spherical", "cut", "hil")
    assert [text.startswith("this scan could hide an echo") for text in warnings] == [True] * hides


@pytest.mark.parametrize("name", [name for name in SHIPPED if name not in STREAMED])
@pytest.mark.slow
def test_shipped_scan_reaches_its_error_level(cli, name):
    assert cli("init", name, "-o", "mine.toml").status == 0
    scan = acq.load_scan("mine.toml")
    samples, setup = simulate(scan)
    method = "auto" if name in ("multiprobe", "robot-mountings") else "none"
    result = process(samples, setup, method=method, freq_hz=samples.freq_hz[len(samples.freq_hz) // 2])
    check_plan_warnings(name, acq.plan(scan).warnings)
    assert true_error(scan, result) < SHIPPED[name]


@pytest.mark.parametrize("name", STREAMED)
def test_shipped_scan_streams_into_a_solver_and_ends_with_a_pattern(cli, name):
    assert cli("init", name, "-o", "mine.toml").status == 0
    planned = cli("plan", "mine.toml", "--json").json
    summary = cli("run", "mine.toml", "--sim", "-o", "run.h5", "--json").json
    entry = summary["frequencies"][0]
    check_plan_warnings(name, planned["warnings"])
    assert entry["samples"] == planned["samples"]
    assert summary["true_error_db"] < SHIPPED[name]

    assert cli("process", "run.h5", "--freq", entry["freq_hz"], "-o", "batch.csv", "-o", "batch.png").status == 0
    assert cli("compare", "run.pattern.csv", "batch.csv", "--json").json["error_db"] < -130
    assert imread("batch.png").std() > 0.05


def test_run_converts_to_a_table_without_loss(cli, tmp_path):
    scan = write_scan(tmp_path, sweep={"frequencies": [2e9, 3e9]})
    assert cli("run", scan, "--sim", "-o", "run.h5").status == 0
    assert cli("convert", "run.h5", "-o", "samples.csv").status == 0
    summary = cli("process", "samples.csv", "--setup", scan, "--step", 5, "-o", "pattern.csv", "--json").json
    assert cli("truth", "run.h5", "--step", 10, "-o", "truth.csv").status == 0
    assert cli("compare", "pattern.csv", "truth.csv", "--json").json["error_db"] < -100
    assert {"freq_hz", "directivity_dbi", "peak_phi_deg", "error_estimate_db", "echoes"} < set(
        summary["frequencies"][1]
    )

    assert cli("convert", "pattern.csv", "--freq", "3 GHz", "--step", 30, "-o", "coarse.csv").status == 0
    assert len(Path("coarse.csv").read_text().splitlines()) == 1 + 7 * 12


def test_a_run_is_never_overwritten_without_force(cli, tmp_path):
    scan = write_scan(tmp_path, aut={"radius": 0.01}, grid={"step": 30})
    Path("run.h5").write_text("a night's work")
    refused = cli("run", scan, "--sim", "-o", "run.h5")
    assert (refused.status, Path("run.h5").read_text()) == (2, "a night's work")
    assert "--force" in refused.err
    assert cli("run", scan, "--sim", "-o", "run.h5", "--force").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.toml", "--sim", "-o", "run.h5"], "cannot read absent.toml"),
        (["run", "scan.toml", "--sim", "-o", "nowhere/run.h5"], "there is no folder nowhere"),
        (["run", "scan.toml", "--sim", "-o", "run.h5", "--speed", "0"], "--speed must be above zero"),
        (["run", "scan.toml", "--sim", "-o", "run.h5", "--freq", "1e9"], "nearest frequency is 3 GHz"),
        (["process", "scan.toml"], "holds no samples"),
        (["process", "run.h5", "-o", "out.xyz"], "end it in .csv"),
        (["process", "run.h5", "--step", "7"], "does not divide 180"),
        (["process", "run.h5", "--freq", "3"], '"3 GHz"'),
        (["compare", "scan.toml", "scan.toml"], "not a pattern file"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing_behind(cli, tmp_path, arguments, message):
    write_scan(tmp_path)
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["scan.toml"]


def test_plan_prints_a_report_and_draws_on_request(cli):
    outcome = cli("plan", SCANS / "cylindrical.toml", "-o", "plan.png")
    assert "valid angles: theta 38.0 to 142.0 deg" in outcome.out
    assert imread("plan.png").std() > 0.05


def test_demo_leaves_a_run_and_a_report_and_spares_an_earlier_one(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "acq.cli.running.DEMO_SCAN", write_scan(tmp_path, grid={"step": 20})
    )  # .ci/run has the real one
    Path("echorange-demo.h5").write_text("earlier")
    assert cli("demo").status == 0
    assert Path("echorange-demo.h5").read_text() == "earlier"
    assert {path.suffix for path in Path().glob("echorange-demo-2.*")} == {".h5", ".csv", ".html"}


def test_planning_loads_no_heavy_library():
    code = "import sys, acq.cli.planning; print([*{'numba', 'scipy', 'h5py', 'matplotlib'} & set(sys.modules)])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
