"""A zone's calibration with a known antenna: as it is planned, what it is said to be worth, and what it then is."""

from dataclasses import replace

import numpy as np
import pytest

import acq
from acq.errors import InputError
from acq.planning.calibration_worth import CalibrationWorth
from processing import Poses, calibrate, process
from processing.calibrated.known import far_field_of
from tests.helpers import make_scan, simulate, true_error, write_scan

KNOWN = {"radius": 0.02}
GRID = {"distance": 1.0, "step": 15, "zone_radius": 0.04}
FLOOR = {"point": [0, 0, -0.9], "normal": [0, 0, 1], "reflection": -0.7}
CABINET = {"position": [-0.5, 1.2, 0.3], "rcs": 2}
ROOM = {"noise": -70, "plates": [FLOOR], "scatterers": [CABINET]}


def calibration(aut=KNOWN, **grid):
    return make_scan(aut=aut, grid=GRID | grid, sim=ROOM)


def later(zone, step=20, **sim):
    grid, sim = {"distance": 1.0, "step": step}, ROOM | {"aut": {"preset": "dipole"}} | sim
    samples, setup = simulate(scan := make_scan(aut={"radius": 0.04}, grid=grid, sim=sim))
    result = process(samples, replace(setup, zone=zone))
    return true_error(scan, result, 10), result.warnings


def worth(scan):
    return CalibrationWorth(acq.plan(scan), 3e9, far_field_of(acq.true_pattern(scan), 3e9))


@pytest.fixture(scope="module")
def zone():
    """From offsets that were read off a ruler."""
    samples, _ = simulate(scan := calibration())
    misread = np.where(np.linalg.norm(samples.aut.position, axis=1) < 0.045, 1.04, 0.98)
    samples.aut = samples.aut_end = Poses(samples.aut.position * misread[:, None], samples.aut.rotation)
    return calibrate(samples, acq.true_pattern(scan), KNOWN["radius"])


def test_the_planner_places_the_antenna_across_the_axis_on_both_sides():
    planned = acq.plan(calibration())
    assert (planned.summary()["mountings_m"], planned.warnings) == ([0.03, 0.06], ())
    assert planned.summary()["axes"]["azimuth"]["range"] == [-165, 180]
    assert acq.plan(calibration(zone_radius=0.1234, step=None)).summary()["mountings_m"] == [0.074, 0.104]


def test_a_planned_calibration_is_worth_what_was_said(zone):
    error_db, warnings = later(zone)
    assert (error_db < -55, warnings) == (True, [])
    assert worth(calibration()).summary()["error_db"] == pytest.approx(error_db, abs=6)


def test_a_planned_calibration_keeps_the_level_of_later_patterns(zone):
    scan = make_scan(aut={"radius": 0.04}, grid={"distance": 1.0, "step": 20}, sim=ROOM)
    samples, setup = simulate(scan)
    found, true = process(samples, replace(setup, zone=zone)).pattern(10), acq.true_pattern(scan, step_deg=10)
    assert np.linalg.norm(found.magnitude) == pytest.approx(np.linalg.norm(true.magnitude), rel=0.01)


def test_one_along_the_axis_is_warned_of_and_as_poor_as_was_said():
    scan = calibration(KNOWN | {"center": [0, 0, 0.06]})
    assert "instead of across it" in acq.plan(scan).warnings[0]
    error_db, _ = later(calibrate(simulate(scan)[0], acq.true_pattern(scan), 0.08))
    assert error_db > -40
    assert worth(scan).summary()["error_db"] == pytest.approx(error_db, abs=10)


def test_the_command_judges_a_scan_that_does_not_say_it_is_a_calibration(cli, tmp_path):
    write_scan(tmp_path, aut=KNOWN | {"center": [0.04, 0, 0]}, grid=GRID | {"zone_radius": None})
    assert cli("plan", "scan.toml", "--json").json["calibration"] is None
    cli("truth", "scan.toml", "--step", 5, "-o", "known.csv")
    printed = cli("plan", "scan.toml", "--antenna", "known.csv")
    assert "one later sphere at 3 GHz: error level about" in printed.out
    assert "will hold later patterns only to about" in printed.err


def test_without_a_pattern_it_gives_a_range_and_for_a_large_zone_nothing(cli, tmp_path):
    wired = {"instruments": {"stage": {"driver": "sim"}}, "rig": {"axes": {"slide": {"controller": "stage"}}}}
    found = cli("plan", write_scan(tmp_path, aut=KNOWN, grid=GRID, **wired), "--json").json["calibration"]
    assert -70 < found["best_error_db"] < found["error_db"] < -45
    write_scan(tmp_path, aut=KNOWN, grid=GRID | {"zone_radius": 0.33, "step": 6})
    assert cli("plan", "scan.toml", "--json").json["calibration"]["error_db"] is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"aut": {"radius": None}}, "that of the known antenna"),
        ({"aut": KNOWN | {"center": [0.01, 0, 0]}}, "reaches only 0.03 m"),
        ({"grid": GRID | {"zone_radius": 0.9, "distance": 2}}, "18.0 wavelengths across, and the limit is 15"),
        ({"rig": {"kind": "gantry"}}, "zone_radius: the probe must stand still"),
        ({"rig": {"axes": {"azimuth": {"limits": [0, 180]}}}}, "both_sides = false"),
    ],
)
def test_calibrations_that_cannot_be_made_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        acq.plan(make_scan(**{"aut": KNOWN, "grid": GRID} | changes))


@pytest.mark.parametrize("version", [1, 2])
def test_a_moved_cabinet_is_noticed_and_more_noise_is_not_taken_for_one(zone, version):
    zone = replace(zone, field_errors=None) if version == 1 else zone
    moved = [CABINET | {"position": [-0.48, 1.2, 0.3]}]
    said = [
        "room may have changed" in " ".join(later(zone, **sim)[1]) for sim in ({"noise": -40}, {"scatterers": moved})
    ]
    assert said == [False, True]


def test_a_scan_too_coarse_to_show_a_change_says_so(zone):
    assert "would not show" in " ".join(later(zone, step=45)[1])


@pytest.mark.parametrize(("sim", "is_said"), [({"noise": -40}, False), ({"cable_flex": 3}, True)])
def test_a_calibration_that_leaves_more_than_noise_says_so(sim, is_said):
    scan = make_scan(aut=KNOWN | {"center": [0.02, 0, 0]}, grid=GRID | {"step": 20}, sim=ROOM | sim)
    found = calibrate(simulate(scan)[0], acq.true_pattern(scan), 0.04)
    assert ("more than noise" in " ".join(found.warnings)) == is_said
