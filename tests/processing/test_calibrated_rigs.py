"""A zone's calibration on a rig that is not built as it was drawn, or does not stay so."""

from dataclasses import replace

import numpy as np
import pytest

import acq
from acq.formats.calibrations import write_calibration
from processing import IncrementalSolver, Tolerances, calibrate, error_level, process
from processing.room.calibration import calibrate_blind
from tests.helpers import make_scan, simulate, true_error

FLOOR = {"point": [0, 0, -0.9], "normal": [0, 0, 1], "reflection": -0.7}
WALL = {"point": [0, 1.6, 0], "normal": [0, -1, 0], "reflection": -0.5}
AXES = {"azimuth": {"zero": 1}, "roll": {"offset": [0, 0.002, 0], "tilt": [0, 0.3, 0]}}
BUILT = {"noise": -70, "plates": [FLOOR, WALL], "axes": AXES, "imbalance": 0.3, "imbalance_phase": 4}
BAND = {"frequencies": [1.7e9, 1.8e9]}


def calibration(**grid):
    grid = {"distance": 1.5, "step": 20, "both_sides": True} | grid
    return make_scan(aut={"radius": 0.02}, sweep=BAND, grid=grid, sim=BUILT | {"seed": 7, "leakage": -40})


def later_scan(grid=(), **sim):
    return make_scan(
        aut={"radius": 0.04}, sweep=BAND, grid={"distance": 1.5, "step": 20, **dict(grid)}, sim=BUILT | sim
    )


def later(zone, grid=(), tolerances=None, **sim):
    samples, setup = simulate(scan := later_scan(grid, **sim))
    result = process(samples, replace(setup, zone=zone, tolerances=tolerances), freq_hz=1.8e9)
    return result.frequencies[0], true_error(scan, result, 5)


@pytest.fixture(scope="module")
def zone(tmp_path_factory):
    """With a sample missing, and by way of its file."""
    samples, folder = simulate(scan := calibration(mountings=[0.03, 0.06]))[0], tmp_path_factory.mktemp("zone")
    samples.values[100, 1] = np.nan
    write_calibration(calibrate(samples, acq.true_pattern(scan, step_deg=5), 0.02), folder / "zone.h5")
    (folder / "setup.toml").write_text('[calibration]\nzone = "zone.h5"\n')
    return acq.load_setup(folder / "setup.toml").zone


def test_the_calibration_finds_the_gap_and_the_skew_at_each_frequency(zone):
    assert np.abs(zone.axes_errors) == pytest.approx(np.tile([0.002, np.radians(0.3)], (2, 1)), rel=0.02)
    assert zone.warnings == ()


@pytest.mark.parametrize("theta", [[0, 180], [-180, 0]])
def test_a_later_sphere_on_either_side_is_corrected_for_them(zone, theta):
    entry, error = later(zone, {"theta": theta})
    assert (error < -55, entry.rig, entry.warnings) == (True, {}, ())
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert "miss each other by 2.00 mm" in entry.steps["tzf"]


def test_a_rig_that_was_knocked_since_is_fitted_again_also_while_the_samples_arrive(zone):
    knocked = {"axes": AXES | {"azimuth": {"zero": 2.5}}, "imbalance": 0.8}
    entry, error = later(zone, **knocked)
    assert (error < -55, entry.warnings) == (True, ())
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert np.abs([entry.rig["theta_zero_deg"], entry.rig["imbalance_db"]]) == pytest.approx([1.5, 0.5], rel=0.05)

    samples, setup = simulate(later_scan(**knocked))
    solver = IncrementalSolver(replace(setup, zone=zone), freq_hz=1.8e9)
    for rows in np.array_split(np.random.default_rng(0).permutation(len(samples)), 3):
        solver.update(samples[rows])
    batch = process(samples, replace(setup, zone=zone), freq_hz=1.8e9)
    assert error_level(solver.result().pattern(10), batch.pattern(10)) < -120


@pytest.mark.parametrize("change", [{"plates": [FLOOR | {"reflection": -0.5}, WALL]}, {"distance_error": 0.01}])
def test_another_change_is_not_blamed_on_the_axes(zone, change):
    entry, error = later(zone, **change)
    assert (entry.rig, "may have changed" in entry.warnings[0]) == ({}, True)
    assert entry.error_estimate_db == pytest.approx(error, abs=6)


def test_tolerances_of_the_axes_count_only_if_the_calibration_did_not_look_at_them(zone):
    stated = Tolerances(axis_offset=0.002, axis_zero=1)
    entry, error = later(zone, tolerances=stated)
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    entry, error = later(replace(zone, hinge=None, axes_errors=None), tolerances=stated)
    assert entry.error_estimate_db > max(error, -40)


def test_a_calibration_from_an_unknown_antenna_keeps_them_too():
    zone = calibrate_blind(*simulate(calibration(mountings=[0, 0.08])))
    entry, error = later(zone)
    assert (error < -42, entry.rig, entry.warnings) == (True, {}, ())
    assert np.abs(zone.axes_errors[:, 0]) == pytest.approx([0.002, 0.002], rel=0.1)
