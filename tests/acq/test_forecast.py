import subprocess
import sys

import pytest

from acq import plan
from acq.planning.forecast import forecast
from acq.planning.room_kinds import ROOM_KINDS
from benchmarks.forecast import judge
from tests.helpers import make_scan, write_scan

GRID = {"distance": 1.5, "step": 15}


def in_an_office(**changes):
    return forecast(plan(make_scan(**{"grid": GRID} | changes)), ROOM_KINDS["office"])


@pytest.mark.parametrize("seed", [11, 31])
def test_auto_reaches_what_was_forecast(seed):
    """A cut and two mountings, in offices."""
    *_, expected, spread, true = judge(seed)
    assert expected == pytest.approx(true, abs=spread)


def test_each_better_scan_is_what_its_changes_to_the_file_give():
    found = in_an_office()
    assert [one["scan"] for one in found["better"]] == ["a band", "both sides", "two mountings", "a calibration"]
    for one in found["better"]:
        changes = one["changes"] | {"grid": GRID | one["changes"].get("grid", {})}
        planned = plan(make_scan(**changes))
        assert (planned.seconds.sum(), planned.warnings) == (one["once_s"] or one["duration_s"], ())
        assert one["once_s"] or in_an_office(**changes)["error_db"] == one["error_db"] < found["error_db"]


def test_only_what_the_rig_and_the_fits_can_do_is_offered():
    found = in_an_office(aut={"radius": 0.4}, grid=GRID | {"step": 5}, rig={"axes": {"azimuth": {"limits": [0, 180]}}})
    assert [(one["scan"], one["treatment"]) for one in found["better"]] == [("a band", "gate")]


def test_a_small_gain_is_listed_but_not_called_clearly_better():
    band = {"frequencies": None, "start": 2.7e9, "stop": 3.3e9, "points": 61}
    found = in_an_office(aut={"radius": 0.4}, grid=GRID | {"step": 4}, sweep=band)
    assert ([one["scan"] for one in found["better"]], found["cheapest"]) == (["both sides"], None)
    assert in_an_office()["cheapest"] == "a band"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rig": {"kind": "gantry"}}, "where the probe moves"),
        ({"aut": {"radius": None}}, "[aut] radius"),
        ({"aut": {"center": [0.2, 0, 0]}, "grid": GRID | {"step": None}}, "off centre"),
        ({"grid": GRID | {"step": 45}}, "too few samples"),
        ({"grid": GRID | {"polarisations": [0]}}, "two polarisations"),
        ({"grid": GRID | {"distance": 6}}, "too far"),
        ({"room": {"scatterers": [{"position": [0, 2, 0]}]}}, "[room] lists"),
        ({"calibration": {"zone": "zone.h5"}}, "stored calibration"),
    ],
)
def test_it_says_nothing_where_it_cannot_know(changes, words):
    found = in_an_office(**changes)
    assert (found["error_db"], found["better"], words in found["unknown"]) == (None, [], True)


def test_it_does_not_read_the_simulators_room():
    assert in_an_office(sim={"noise": -20, "room": {"size": [5, 5, 5], "walls": "metal"}}) == in_an_office()


def test_the_command(cli, tmp_path):
    write_scan(tmp_path, grid=GRID)
    assert cli("plan", "scan.toml", "--json").json["forecast"] is None
    levels = [cli("plan", "scan.toml", "--room", kind, "--json").json["forecast"]["error_db"] for kind in ROOM_KINDS]
    assert levels == sorted(levels)
    assert "[grid] mountings = 2" in cli("plan", "scan.toml", "--room", "Office").out
    refused = cli("plan", "scan.toml", "--room", "ofice")
    assert (refused.status, "did you mean office?" in refused.err) == (2, True)


def test_forecasts_load_no_heavy_library(tmp_path):
    path = write_scan(tmp_path, aut={"radius": 0.02}, grid=GRID | {"zone_radius": 0.03})
    code = (
        "import sys, pathlib; from acq.cli.planning import plan_command as plan; "
        "plan(pathlib.Path(sys.argv[1]), None, 'office', None, True); assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True, capture_output=True)
