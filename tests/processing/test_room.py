"""The room, learnt from an unknown antenna on several mountings."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import acq
from acq.errors import InputError
from acq.planning.plan import plan
from processing import DataError, Poses, process
from processing.room.band.selection import Selection
from tests.helpers import make_scan, simulate, true_error, write_scan

AUT = {"radius": 0.02}
GRID = {"distance": 0.5, "step": 15, "mountings": 2}
BOX = {"size": [3.0, 2.6, 2.2], "position": [0.3, 0.1, 0.1], "walls": "brick", "floor": "concrete"}
ROOM = {"noise": -70, "room": BOX, "bounces": 2}


def test_a_box_room_is_taken_out_and_the_estimate_is_true():
    scan = make_scan(aut=AUT, grid=GRID, sim=ROOM)
    none, auto = (process(*simulate(scan), method=method) for method in ("none", "auto"))
    assert true_error(scan, auto) < -45 < -25 < true_error(scan, none)
    assert auto.frequencies[0].error_estimate_db == pytest.approx(true_error(scan, auto), abs=10)


def test_a_rough_offset_and_a_gap_between_the_axes_are_found():
    sim = ROOM | {"axes": {"roll": {"offset": [0, 0.002, 0]}, "azimuth": {"zero": 0.7}}, "imbalance": 0.4}
    samples, setup = simulate(scan := make_scan(aut=AUT, grid=GRID | {"mountings": [0, 0.06]}, sim=sim))
    samples.aut = samples.aut_end = Poses(samples.aut.position * 1.05, samples.aut.rotation)
    result = process(samples, setup)
    rig = result.frequencies[0].rig
    assert (rig["mounting_2_x_mm"], abs(rig["axes_gap_mm"])) == pytest.approx((-3, 2), rel=0.1)
    assert true_error(scan, result) < -45


def test_an_echo_is_listed_in_its_direction_and_none_without_a_room():
    position = np.array([-0.4, 1.2, 0.7])
    sim = {"noise": -70, "scatterers": [{"position": position, "rcs": 0.5}]}
    (entry,) = process(*simulate(make_scan(aut=AUT, grid=GRID, sim=sim))).frequencies
    assert "room" in entry.steps
    assert np.dot(entry.echoes[0].direction, position) / np.linalg.norm(position) > np.cos(np.radians(10))

    scan = make_scan(aut=AUT, grid=GRID, sim={"noise": -70})
    none, auto = (process(*simulate(scan), method=method) for method in ("none", "auto"))
    assert true_error(scan, auto) < true_error(scan, none) + 1
    assert not auto.frequencies[0].echoes


@pytest.mark.slow
def test_a_room_learnt_from_one_unknown_antenna_serves_another(cli, tmp_path):
    band = {"frequencies": [2.5e9, 3e9]}
    write_scan(tmp_path, aut=AUT, grid=GRID, sweep=band, sim=ROOM)
    cli("run", "scan.toml", "--sim", "-o", "first.h5")
    assert set(np.linalg.norm(acq.load_samples(tmp_path / "first.h5").aut.position, axis=1).round(3)) == {0, 0.065}
    cli("calibrate", "first.h5", "-o", "zone.h5")

    changes = {"aut": {"radius": 0.04}, "grid": GRID | {"mountings": None}, "sweep": band}
    scan = make_scan(tmp_path, **changes, sim=ROOM | {"aut": {"preset": "horn"}}, calibration={"zone": "zone.h5"})
    result = process(*simulate(scan))
    assert true_error(scan, result) < -42
    assert result.frequencies[0].error_estimate_db < -35


def test_a_band_lowers_the_error_and_spares_a_pattern_that_only_one_frequency_has():
    sweep = {"frequencies": None, "start": 1.5e9, "stop": 2.05e9, "points": 12}
    changes = {"aut": AUT, "grid": GRID | {"mountings": [0, 0.05], "step": 20}, "sweep": sweep}
    scan, odd = (make_scan(**changes, sim=ROOM | {"noise": -50, "aut": {"preset": one}}) for one in ("dipole", "horn"))
    (samples, setup), at = simulate(scan), [4, 6, 9]
    samples.values[:, 9] = simulate(odd)[0].values[:, 9]
    band = process(samples, setup, method="room", freq_hz=samples.freq_hz[at])
    samples.freq_hz, samples.values = samples.freq_hz[at], samples.values[:, at]
    alone = process(samples, setup, method="room")

    def errors(result):
        pairs = zip((scan, scan, odd), result.frequencies, strict=True)
        return np.array([true_error(truth, replace(result, frequencies=(one,)), step=10) for truth, one in pairs])

    gains = errors(alone) - errors(band)
    assert gains[:2].mean() > 3
    assert gains[2] > -2
    # Most of each error is one random factor, between the helicities, and so it is now and then far below its mean.
    off = [one.error_estimate_db for one in band.frequencies] - errors(band)
    assert off.min() > -6
    assert off.mean() < 8


def test_one_mounting_is_refused_with_the_cure():
    with pytest.raises(DataError, match=r"give \[grid\] mountings"):
        process(*simulate(make_scan(aut=AUT, grid=GRID | {"mountings": None})), method="room")


def test_the_planner_scans_each_mounting_whole_and_asks_the_operator():
    planned = plan(make_scan(aut=AUT, grid=GRID | {"mountings": 3}))
    slide = planned.values[:, planned.rig.names.index("slide")]
    assert slide[np.r_[True, np.diff(slide) != 0]].tolist() == [0, 0.03, 0.06]
    assert planned.hookup.by_hand == {"slide"}
    assert not planned.warnings


def test_the_offset_is_shortened_for_an_antenna_that_would_reach_too_far():
    planned = plan(make_scan(aut={"radius": 0.19}, grid=GRID | {"step": None, "accuracy": -40}))
    assert (planned.summary()["mountings_m"], planned.warnings) == ([0, 0.05], ())


ROBOT = {"kind": "robot-positioner", "probes": [{"pol": 0}, {"pol": 90}]}
ONE_PORT = GRID | {"polarisations": [0]}


def test_a_robot_gives_the_poses_that_a_positioner_with_a_slide_does():
    def poses(kind):
        planned = plan(make_scan(aut=AUT, grid=ONE_PORT | {"both_sides": True}, rig=ROBOT | {"kind": kind}))
        rows = np.hstack([one.reshape(-1, 16) for one in planned.rig.poses(planned.values, planned.channel)])
        return np.unique(rows.round(5) + 0.0, axis=0), planned.hookup.by_hand

    (of_robot, by_hand), (of_slide, _) = poses("robot-positioner"), poses("roll-over-azimuth")
    assert of_robot == pytest.approx(of_slide, abs=1e-4)
    assert not by_hand


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid": GRID, "rig": ROBOT}, "cannot turn the probe"),
        ({"grid": ONE_PORT, "rig": ROBOT | {"axes": {"z": {"limits": [-0.05, 0.05]}}}}, "within its limits"),
        ({"grid": ONE_PORT, "rig": ROBOT | {"axes": {"pol": {"limits": [-60, 60]}}}}, "the grid needs"),
        ({"grid": ONE_PORT | {"mountings": [0, 0.49]}, "rig": ROBOT}, "into the zone round the AUT"),
        ({"grid": ONE_PORT, "rig": ROBOT, "sim": {"imbalance": 1}}, "has none"),
        ({"grid": GRID | {"mountings": 7}}, "give 2 or 3"),
        ({"grid": GRID | {"mountings": [0.1, 0.1]}}, "different offsets"),
        ({"grid": GRID | {"target_error": -40}}, "scanned whole"),
        ({"grid": GRID, "rig": {"kind": "gantry"}}, "must stand still"),
        ({"grid": GRID, "rig": {"axes": {"slide": {"limits": [0, 0.05]}}}}, "within its limits"),
        ({"grid": GRID | {"mountings": [0, 0.49]}}, "into the zone round the AUT"),
    ],
)
def test_mountings_that_cannot_be_scanned_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        plan(make_scan(aut=AUT, **changes))


@pytest.mark.parametrize(("offset", "words"), [(0.01, "at least 25 mm apart"), (0.3, "within 2.4 wavelengths")])
def test_the_plan_warns_of_mountings_that_will_not_show_the_room(offset, words):
    assert words in " ".join(plan(make_scan(aut=AUT, grid=GRID | {"mountings": [0, offset]})).warnings)


BAND = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 12}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"grid": {"theta": [0, 135]}}, None),
        ({"grid": {"theta": [-180, 180], "phi": [0, 180]}}, None),
        ({"sweep": BAND | {"points": 11}}, "12 or more frequencies"),
        ({"grid": {"polarisations": [0, 45, 90]}}, "two polarisations"),
        ({"grid": {"theta": [0, 75]}}, "60% of the sphere"),
        ({"aut": {"center": [0.09, 0, 0]}}, "1.15 wavelengths"),
        ({"rig": {"kind": "gantry"}}, "stands still"),
    ],
)
def test_the_planner_and_the_fit_over_the_band_agree_on_what_it_takes(changes, words):
    grid = {"distance": 0.5, "step": 15} | changes.get("grid", {})
    aut, sim = AUT | changes.get("aut", {}), {"noise": -70, "aut": {"preset": "dipole"}}
    scan = make_scan(**{"sweep": BAND} | changes | {"aut": aut, "grid": grid}, sim=sim, echoes={"method": "room"})
    needs = [text for text in plan(scan).warnings if text.startswith("room needs")]
    assert [words in text for text in needs] == [True] * bool(words)
    with pytest.raises(DataError) if words else nullcontext():
        Selection(*simulate(scan), "auto")
