"""The expected gains are closed forms: a dipole's directivity is 1.5, and a Huygens source's is 3."""

from pathlib import Path

import numpy as np
import pytest

import acq
from tests.helpers import make_scan

AUT = {"preset": "huygens", "efficiency": 0.6, "reflection": 0.4}
STANDARD = {"preset": "dipole", "efficiency": 0.9, "reflection": 0.2}
PROBE = {"preset": "huygens", "efficiency": 0.8, "reflection": 0.1}


def realised_db(antenna):
    directivity = {"dipole": 1.5, "huygens": 3}[antenna["preset"]]
    return 10 * np.log10(directivity * antenna["efficiency"] * (1 - antenna["reflection"] ** 2))


def measure(name, aut, probe=PROBE):
    scan = make_scan(
        aut={"radius": 0.01},
        probe={"model": probe["preset"]},
        sweep={"frequencies": [2e9, 3e9], "parameters": ["S21", "S11"]},
        grid={"step": 20},
        rig={"kind": "gantry"},
        sim={"aut": aut, "probe": probe, "noise": -65, "cable_loss": 4.5, "cable_delay": "9 ns"},
    )
    return acq.run(scan, name, sim=True).path


def table(name, column, level):
    Path(name).write_text(f"Certificate\nFreq GHz;{column}\n1;{level}\n4;{level}\n".replace(".", ","))
    return name


def sweep(name, s21):
    Path(name).write_text("# GHz S DB R 50\n" + "".join(f"{f} -30 0 {s21(f * 1e9)} 0 0 0 -30 0\n" for f in (2, 3)))
    return name


def friis(a, b):
    return lambda f: realised_db(a) + realised_db(b) - 4.5 + 20 * np.log10(299792458 / f / (4 * np.pi * 7))


CALIBRATIONS = {
    "comparison": lambda: [
        measure("s.h5", STANDARD),
        "--known",
        table("s.csv", "gain_dBi", 10 * np.log10(1.35)),
        "--match",
        "S11",
    ],
    "direct": lambda: ["--known", table("p.csv", "Realised gain dBi", realised_db(PROBE)), "--cable", "4.5 dB"],
    "three-antenna": lambda: [
        "aut.h5",
        sweep("ac.s2p", friis(PROBE, STANDARD)),
        measure("bc.h5", AUT, STANDARD),
        *("--cable", sweep("through.s2p", lambda f: -4.5), "--distance", "7 m"),
    ],
}


@pytest.mark.parametrize("method", CALIBRATIONS)
def test_each_method_recovers_a_lossy_antenna(cli, method):
    measure("aut.h5", AUT)
    made = cli("gain-calibration", method, *CALIBRATIONS[method](), "-o", "range.csv")
    assert made.status == 0, made.err
    found = cli("gain", "aut.h5", "--calibration", "range.csv", "--match", "S11", "--json", "-o", "gain.csv").json
    assert (len(found["frequencies"]), found["warnings"]) == (2, [])
    for row in found["frequencies"]:
        assert row["realised_gain_dbi"] == pytest.approx(realised_db(AUT), abs=0.02)
        assert row["gain_dbi"] == pytest.approx(10 * np.log10(1.8), abs=0.02)
        assert (row["radiation_efficiency"], row["total_efficiency"]) == pytest.approx((0.6, 0.504), rel=0.005)

    assert cli("process", "aut.h5", "--gain", "range.csv", "--step", 10, "-o", "gain.cut").status == 0
    pattern = acq.read_pattern("gain.cut")
    assert (20 * np.log10(pattern.magnitude.max()), pattern.is_gain) == (
        pytest.approx(realised_db(AUT), abs=0.02),
        True,
    )


def test_what_is_not_known_is_not_guessed(cli):
    measure("aut.h5", AUT)
    found = cli("gain", "aut.h5", "--calibration", table("low.csv", "system_gain_db", -9), "--json").json
    assert (found["frequencies"][0]["gain_dbi"], "above 100 %" in found["warnings"][0]) == (None, True)
    assert "realised gain" in cli("gain", "aut.h5", "--calibration", "low.csv").out
    Path("narrow.csv").write_text("freq_hz,system_gain_db\n2.5e9,0\n3e9,0\n")
    for arguments, cure in (
        (("gain", "aut.h5", "--calibration", "narrow.csv"), "covers 2.5 to 3 GHz"),
        (("gain", "aut.h5", "--calibration", "low.csv", "--match", "S22"), "holds no S22"),
        (("gain-calibration", "direct", "--known", "low.csv", "-o", "a.csv"), "--cable, --known"),
        (("gain-calibration", "direct", "--known", "low.csv", "--cable", 1, "-o", "a.csv"), "gain_dbi"),
    ):
        refused = cli(*arguments)
        assert (refused.status, cure in refused.err) == (2, True)
