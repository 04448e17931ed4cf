"""Wire antennas that ring, solved by NEC-2, in rooms solved by openEMS and on misaligned rigs."""

import subprocess
import sys

import pytest

from tests.helpers import shared

MISALIGNED = ("--mhz", 915, 915, "--imbalance", 0.3, 4, "--azimuth-zero", 1, "--axes-apart", 0.005)


@pytest.fixture
def measured(cli):
    def measure(*case):
        script = shared("rooms/measure.py")
        subprocess.run([sys.executable, script, *map(str, (*case[:3], "case", *case[3:]))], check=True)

        def solve(method):
            flags = ("--setup", "case/setup.toml", "--freq", 915e6, "--step", 5, "--method", method)
            (entry,) = cli("process", "case/samples.csv", *flags, "-o", "p.csv", "--json").json["frequencies"]
            return entry | cli("compare", "p.csv", "case/reference.csv", "--freq", 915e6, "--json").json

        return solve("none"), solve("auto")

    return measure


@pytest.mark.parametrize(("antenna", "scan"), [("yagi", "sphere"), ("yagi", "cut"), ("tag", "cut"), ("panel", "cut")])
def test_ringing_is_no_echo(measured, antenna, scan):
    none, auto = measured("free", antenna, scan)
    assert auto["error_db"] < none["error_db"] + 1
    assert not auto["echoes"]
    assert scan == "cut" or auto["error_estimate_db"] == pytest.approx(auto["error_db"], abs=6)


@pytest.mark.parametrize("case", [("yagi",), ("tag",), ("panel",), ("panel", "--both-sides")])
def test_the_rig_is_corrected_and_reported(measured, case):
    none, auto = measured("free", case[0], "sphere", *MISALIGNED, *case[1:])
    assert auto["error_db"] < -55 < -32 < none["error_db"]
    truth = {"imbalance_db": 0.3, "imbalance_deg": 4, "theta_zero_deg": 1, "axes_gap_mm": 5}
    assert auto["rig"] == pytest.approx(truth, rel=0.1)
    assert not auto["echoes"]


@pytest.mark.slow
def test_in_an_office_it_does_no_harm_and_says_how_bad_things_are(measured):
    none, auto = measured("office", "panel", "sphere", "--mhz", 915, 915)
    assert auto["error_db"] < none["error_db"] + 1
    assert auto["error_estimate_db"] == pytest.approx(auto["error_db"], abs=6)


def test_two_mountings_take_the_office_out(measured):
    none, auto = measured("office", "tag", "sphere", *MISALIGNED, "--offset", 0.2, 0, "--across")
    assert auto["error_db"] < -45 < -20 < none["error_db"]
    assert auto["rig"] == pytest.approx({"axes_gap_mm": 5}, rel=0.1)
