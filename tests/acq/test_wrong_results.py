"""Inputs on which a wrong result would look right."""

import numpy as np
import pytest

from tests.helpers import ROOT

CASES = ROOT / "tests/data/cases"


def widths(entry):
    return [plane["beamwidth_deg"] for plane in entry["planes"]]


def test_a_ripple_from_ring_to_ring_is_no_echo(cli):
    folder = CASES / "phantom-echo"
    arguments = ("--setup", folder / "setup.toml", "--step", 6, "-o", "p.csv", "--json")
    (entry,) = cli("process", folder / "scan.txt", *arguments).json["frequencies"]
    assert (entry["echoes"], list(entry["steps"])) == ([], ["ring-drift"])
    assert cli("compare", "p.csv", folder / "truth.csv", "--json").json["error_db"] < -40.7
    assert entry["directivity_dbi"] == pytest.approx(7.36, abs=0.05)
    assert widths(entry) == pytest.approx([87.2, 75.8], abs=0.6)


@pytest.mark.slow
def test_a_hidden_wall_is_warned_of_and_used_once_listed(cli, tmp_path):
    scan = CASES / "wall-echo/scan.toml"
    assert "could hide an echo" in cli("plan", scan, "--json").json["warnings"][0]
    summary = cli("run", scan, "--sim", "-o", "run.h5", "--json").json
    assert summary["frequencies"][0]["error_estimate_db"] is None
    assert any("both_sides" in warning for warning in summary["warnings"])

    wall = "[[room.plates]]\npoint = [0, 2.5, 0]\nnormal = [0, -1, 0]\nreflection = -0.2\n"
    (tmp_path / "listed.toml").write_text(scan.read_text("utf-8") + wall, "utf-8")
    assert (
        "images"
        in cli("process", "run.h5", "--setup", "listed.toml", "-o", "p.csv", "--json").json["frequencies"][0]["steps"]
    )
    cli("truth", "run.h5", "-o", "truth.csv")
    assert cli("compare", "p.csv", "truth.csv", "--json").json["error_db"] < -55 < summary["true_error_db"]


def test_a_dipoles_echo_has_a_path_and_no_direction(cli):
    (entry,) = cli("run", CASES / "omni-echo/scan.toml", "--sim", "-o", "run.h5", "--json").json["frequencies"]
    assert [echo["direction"] for echo in entry["echoes"]] == [None, None]
    wall, floor = np.hypot(1.5, [4, 2]) - 1.5
    assert [echo["extra_path_m"] for echo in entry["echoes"]] == pytest.approx([wall, floor], abs=0.05)
    assert "unknown direction" in cli("process", "run.h5", "--freq", 2.45e9, "-o", "report.html").out


def test_an_antenna_below_its_leakage_is_kept(cli):
    (entry,) = cli("process", CASES / "leakage-kept/log.csv", "--freq", 2.4e9, "--json").json["frequencies"]
    assert (entry["echoes"] or [], 360 - entry["peak_phi_deg"]) == ([], pytest.approx(170, abs=3))
    assert widths(entry) == pytest.approx([68], abs=5)


@pytest.mark.parametrize("method", ["auto", "none", "gate"])
def test_leakage_and_noise_alone_give_no_metrics(cli, method):
    summary = cli("process", CASES / "noise-as-pattern/log.csv", "--freq", 2.4e9, "--method", method, "--json").json
    assert any("no antenna in the data" in warning for warning in summary["warnings"])
    assert (summary["frequencies"][0]["planes"], summary["frequencies"][0]["peak_phi_deg"]) == ([], None)
