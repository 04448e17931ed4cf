"""Against data that this project did not make: NEC-2 solutions and a measured scan."""

import json

import numpy as np
import pytest

from acq import read_pattern
from tests.helpers import shared


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("case", ["free_sphere", "robot_cloud", slow("plane"), slow("cylinder")])
def test_full_wave_case(cli, case):
    folder = shared(f"fullwave/{case}")
    truth = json.loads((folder / "truth.json").read_text())
    summary = cli(
        "process",
        folder / "samples.csv",
        "--setup",
        folder / "setup.toml",
        "--step",
        1,
        "-o",
        "p.csv",
        "--json",
    ).json
    assert cli("compare", "p.csv", folder / "reference.csv", "--json").json["error_db"] < -60
    assert (summary["warnings"], summary["frequencies"][0]["echoes"]) == ([], [])

    pattern, (low, high) = read_pattern("p.csv"), truth.get("theta_deg", (0, 180))
    assert pattern.valid[0, (pattern.theta_deg >= low) & (pattern.theta_deg <= high)].all()
    expected = None if "theta_deg" in truth else pytest.approx(truth["directivity_dbi"], abs=0.05)
    assert summary["frequencies"][0]["directivity_dbi"] == expected


def test_measured_lens_horn(cli):
    folder = shared("public/lens_horn")
    entry = cli("process", folder / "samples.csv", "--setup", folder / "setup.toml", "--freq", 12.4e9, "--json").json[
        "frequencies"
    ][0]
    assert [plane["beamwidth_deg"] for plane in entry["planes"]] == pytest.approx([13.3, 10.8], abs=0.7)
    assert entry["peak_theta_deg"] < 1


@pytest.mark.parametrize(
    ("case", "limit"),
    [("screens_inward", -54), slow("screens_multiprobe", -54), ("metal_floor", -54), ("far_cut", -34)],
)
def test_echoic_full_wave_case(cli, case, limit):
    folder = shared(f"fullwave/{case}")
    arguments = ("--setup", folder / "setup.toml", "--step", 1, "-o", "p.csv", "--json")
    entry = cli("process", folder / "samples.csv", *arguments).json["frequencies"][0]
    error = cli("compare", "p.csv", folder / "reference.csv", "--json").json["error_db"]
    assert error < limit
    deepest = entry["echoes"][0]["level_db"] - 42  # the estimate never claims more, whatever was reached
    assert entry["error_estimate_db"] == pytest.approx(max(error, deepest), abs=6)
    if truth := json.loads((folder / "truth.json").read_text()).get("echoes_m"):
        found = np.array([echo["direction"] for echo in entry["echoes"]])
        close = found @ (truth / np.linalg.norm(truth, axis=1, keepdims=True)).T > np.cos(np.radians(8))
        assert close.shape == (len(truth), len(truth))
        assert close.any(axis=0).all()
