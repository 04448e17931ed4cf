"""The words for each axis's sense, read as a user would and held against the rig's kinematics."""

import re

import numpy as np
import pytest

from acq.bench.sense import expected_motion
from acq.planning.rig import build_rig
from drivers.rigs.kinds import RIG_KINDS
from tests.helpers import make_scan
from tests.stations import PLANE, do, station_for

X, Y, Z = np.eye(3)
KINDS = [*((kind, None) for kind in (*RIG_KINDS, "robot-positioner")), ("roll-over-azimuth", 2)]


def rig_of(kind, mountings=None):
    return build_rig(make_scan(rig={"kind": kind}, grid={"polarisations": [0], "mountings": mountings}), frozenset())


def is_seen(words, rig, before, after):
    (probe, aut), moved = rig.poses(before), dict(zip(("probe", "AUT"), rig.poses(after), strict=True))
    body, verb, size = re.search(r"the (probe|AUT) (moves|turns) ([\d.]+)", words).groups()
    start, end, claim = probe if body == "probe" else aut, moved[body], words.split(". ")[0]
    named = {
        "room's +x": X, "room's −x": -X, "room's +y": Y, "room's −y": -Y, "above": Z, "mm up": Z, "mm down": -Z,
        "own +z": aut[:3, 2], "own +x": aut[:3, 0], "own −x": -aut[:3, 0],
        "behind the probe": -probe[:3, 2], "backward": -probe[:3, 2], "forward": probe[:3, 2],
    }  # fmt: skip
    (direction,) = (vector for name, vector in named.items() if name in claim)
    if verb == "moves":
        return (end - start)[:3, 3] @ direction == pytest.approx(float(size) / 1e3)
    # A clock's face, seen from there: a hand on the body points to 3 o'clock, and anticlockwise is toward 12.
    three = np.cross([0.3, 0.5, 0.8], direction)
    twelve, turned = np.cross(direction, three), end[:3, :3] @ start[:3, :3].T
    angle = np.degrees(np.arctan2(turned @ three @ twelve, turned @ three @ three))
    dips = (turned @ -probe[:3, 2] + probe[:3, 2])[2] < 0
    agrees = "goes" not in claim or dips == ("goes down" in claim)
    return agrees and angle * (1 if "anticlockwise" in claim else -1) > float(size) / 2


@pytest.mark.parametrize(("kind", "mountings"), KINDS)
def test_the_words_are_true_of_the_rig_and_false_if_the_axis_is_reversed(kind, mountings):
    rig, rng = rig_of(kind, mountings), np.random.default_rng(0)
    rotary = np.array([axis.unit == "deg" for axis in rig.axes])
    for spread in (0, 180, 180, 180, 180):
        values = np.where(rotary, rng.uniform(-spread, spread, len(rotary)), 0.4)
        for index, step in enumerate(np.where(rotary, 10, 0.02) * rng.choice([-1, 1], len(rotary))):
            words, own = expected_motion(rig, values, index, step), np.arange(len(values)) == index
            mirror = np.where(own & rotary, -values, values)
            assert is_seen(words, rig, values, values + step * own), words
            assert not is_seen(words, rig, mirror, mirror - step * own), words


def test_the_words_for_a_common_rig_are_plain():
    words = expected_motion(rig_of("azimuth-over-elevation"), np.array([0, 0, 1, 0]), 0, 10)
    assert "so that its side toward the probe goes down. The room's +x points from the AUT to the probe" in words
    assert expected_motion(rig_of("turntable"), np.array([0, 0, 1, 0]), 0, -5) == (
        "seen from above, the AUT turns 5° clockwise."
    )


def test_the_test_keeps_to_the_limits_comes_back_and_gives_the_cure():
    axes = {"x": {"controller": "table", "channel": "X", "limits": [-0.1, 0.1]}}
    instruments = {"table": {"driver": "grbl", "address": "unused"}}
    with station_for(grid=PLANE, rig={"axes": axes}, instruments=instruments) as station:
        do(station, "go x 0.1 m y 0")
        found = do(station, "sense x", "again", "yes")
        assert ("room's −x" in found["expected"], found["is_right"], found["axes"]["x"]) == (True, True, 0.1)
        assert do(station, "sense x", "neither")["lines"] == []
        assert do(station, "sense x", "no")["lines"] == ["scale = -1000"]
        do(station, "go x 0 z 70 mm")
        with pytest.raises(ValueError, match="needs room both ways"):
            do(station, "sense z")
