import pytest

from acq import plan
from tests.helpers import make_scan

CUT = {"kind": "cut"}


def band(stop, points):
    return {"frequencies": None, "start": 3e9, "stop": stop, "points": points}


def warned(**changes):
    return [text for text in plan(make_scan(**changes)).warnings if text.startswith("this scan could hide an echo")]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"echoes": {"method": "none"}},
        {"rig": {"kind": "azimuth-over-elevation"}},
        {"sweep": band(3.1e9, 51)},
        {"sweep": band(3.5e9, 11)},
        {"aut": {"center": [0.05, 0, 0]}},
        {"grid": {"theta": [-180, 180], "phi": [0, 180]}},
        {"grid": CUT, "aut": {"center": [0, 0, 0.21]}},
        {"grid": CUT | {"phi": 0}, "aut": {"center": [0, 0.21, 0]}},
        {"grid": CUT | {"step": 5}, "aut": {"radius": None}},
        {"grid": CUT, "rig": {"kind": "arch"}},
    ],
)
def test_a_scan_that_could_hide_an_echo_is_warned_of(changes):
    assert len(warned(**changes)) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"sweep": band(3.2e9, 12)},
        {"grid": {"both_sides": True}},
        {"grid": {"theta": [-180, 180]}},
        {"grid": {"distance": [0.4, 0.5]}},
        {"aut": {"center": [0, 0, 0.2]}},
        {"grid": CUT, "aut": {"center": [0.2, 0, 0]}},
        {"rig": {"kind": "gantry"}},
        {"rig": {"kind": "arch"}},
        {"grid": {"kind": "cylindrical", "z": [-0.3, 0.3]}},
        {"calibration": {"zone": "zone.h5"}},
    ],
)
def test_one_that_would_show_it_is_not(changes):
    assert warned(**changes) == []


def test_only_the_cures_that_apply_are_named():
    (sphere,), (cut,) = warned(), warned(grid=CUT)
    assert all("200 MHz in 12 or more" in text and "(200 mm)" in text for text in (sphere, cut))
    assert ("both_sides = true" in sphere, "both_sides" in cut) == (True, False)
