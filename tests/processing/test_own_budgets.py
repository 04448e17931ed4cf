"""The error estimates of the methods that have a fit of their own: tzf, plates and the split."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import acq
from acq.formats.calibrations import write_calibration
from processing import calibrate, error_level, process
from processing.setup import Tolerances
from processing.trust.tolerances import TERMS
from tests.helpers import ROOT, make_scan, simulate, true_error

FLOOR = {"point": [0, 0, -0.9], "normal": [0, 0, 1], "reflection": -0.7}
WALL = {"point": [0, 1.2, 0], "normal": [0, -1, 0], "reflection": -0.5}


def judged(scan, samples, setup, **choices):
    result = process(samples, setup, **choices)
    return result.frequencies[0], true_error(scan, result, 5)


def in_the_zone(center=(0, 0, 0), grid=(), **sim):
    return make_scan(
        aut={"radius": 0.04, "center": center},
        sweep={"frequencies": [1.8e9]},
        grid={"distance": 1.5, "step": 15, **dict(grid)},
        rig={"kind": "roll-over-azimuth"},
        sim={"noise": -70, "plates": [FLOOR, WALL]} | sim,
    )


def zone_from(center, both_sides=True):
    scan = in_the_zone(center, {"both_sides": both_sides}, seed=7)
    return calibrate(simulate(scan)[0], acq.true_pattern(scan, step_deg=5), 0.04 + np.linalg.norm(center))


@pytest.fixture(scope="module")
def zone():
    return zone_from((0.04, 0, 0))


def test_what_the_known_antenna_left_open_enters_the_estimate(zone):
    scan = in_the_zone()
    (samples, setup), errors = simulate(scan), []
    for one in (zone, zone_from((0, 0, 0), both_sides=False)):
        entry, error = judged(scan, samples, replace(setup, zone=one))
        assert entry.error_estimate_db == pytest.approx(error, abs=6)
        assert not any("may have changed" in text for text in entry.warnings)
        errors.append(error)
    assert errors[0] < errors[1] - 20


def test_a_room_that_changed_since_the_calibration_enters_the_estimate(zone):
    scan = in_the_zone(plates=[FLOOR, WALL | {"reflection": -0.4}])
    samples, setup = simulate(scan)
    entry, error = judged(scan, samples, replace(setup, zone=zone))
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert "may have changed" in entry.warnings[0]


def test_a_zone_counts_only_the_tolerances_that_it_does_not_take_out(zone):
    scan = in_the_zone(axes={"roll": {"zero": 1}})
    samples, setup = simulate(scan)
    entry, error = judged(scan, samples, replace(setup, zone=zone, tolerances=Tolerances(phi_zero=1, probe_twist=20)))
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert entry.error_not_included == ("reflections", "axis_zero", "axis_offset", "cable_flex")
    assert ["takes out probe_twist" in text for text in entry.warnings] == [True]


def test_a_zone_file_without_its_errors_gives_the_pattern_and_no_estimate(zone, tmp_path):
    (samples, setup), results = simulate(in_the_zone()), []
    (tmp_path / "setup.toml").write_text('[calibration]\nzone = "zone.h5"\n')
    for one in (zone, replace(zone, field_errors=None)):
        write_calibration(one, tmp_path / "zone.h5")
        results.append(process(samples, replace(setup, zone=acq.load_setup(tmp_path / "setup.toml").zone)))
    new, old = (result.frequencies[0] for result in results)
    assert error_level(*(result.pattern(10) for result in results)) < -200
    assert (new.error_estimate_db < -40, new.warnings, old.error_estimate_db) == (True, (), None)
    assert "`echorange calibrate` again" in old.warnings[0]


@pytest.mark.parametrize("version", [2, 3])
def test_zone_files_of_later_formats_still_open(tmp_path, version):
    (tmp_path / "setup.toml").write_text('[calibration]\nzone = "zone.h5"\n')
    shutil.copy(ROOT / f"tests/data/zone-{version}.h5", tmp_path / "zone.h5")
    stored = acq.load_setup(tmp_path / "setup.toml").zone
    assert (stored.fields.shape, stored.field_errors.shape) == ((1, 1, 16), (1, 1, 5, 16))
    axes = None if stored.hinge is None else (stored.hinge.tolist(), stored.axes_errors.tolist())
    assert axes == {2: None, 3: ([0, 0, 1], [[0.001, 0.002]])}[version]


def beside_a_plate(**sim):
    grid = {"kind": "plates", "distance": None, "layout": "single", "room": [4, 4], "bandwidth": 0.08, "step": 9}
    return make_scan(
        aut={"radius": 0.06},
        probe={"model": "dipole"},
        grid=grid | {"probe": [-3.18, 3.9]},
        room={"plates": [{"point": [0.8, 0, 0], "normal": [-1, 0, 0]}]},
        sim={"aut": {"preset": "flat-array"}, "noise": -50} | sim,
    )


@pytest.mark.parametrize("wrong", [{}, {"point": (0.803, 0, 0)}, {"normal": (-1, 0.005, 0)}])
def test_a_misplaced_plate_enters_the_estimate(wrong):
    samples, setup = simulate(scan := beside_a_plate())
    entry, error = judged(scan, samples, replace(setup, plates=(replace(setup.plates[0], **wrong),)), freq_hz=3e9)
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert any("as entered" in text for text in entry.warnings) == bool(wrong)


def test_plates_count_a_stated_tolerance():
    samples, setup = simulate(scan := beside_a_plate(axes={"azimuth": {"zero": 2}}))
    entry, error = judged(scan, samples, replace(setup, tolerances=Tolerances(phi_zero=2)), freq_hz=3e9)
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert "probe_twist" in entry.error_not_included
    assert set(entry.error_not_included) <= set(TERMS) - {"phi_zero"}


@pytest.mark.parametrize(
    ("sim", "tolerances"),
    [({"plates": [FLOOR, WALL]}, {}), ({"probe_twist": 1}, {"probe_twist": 1})],
    ids=["coarse", "twisted"],
)
def test_the_split_counts_a_room_too_fine_for_its_step_and_a_stated_tolerance(sim, tolerances):
    scan = make_scan(
        grid={"step": 10},
        rig={"kind": "gantry", "probes": [{}, {"facing": "outward"}]},
        sim={"noise": -70} | sim,
        tolerances=tolerances,
    )
    entry, error = judged(scan, *simulate(scan), method="multiprobe")
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert set(entry.error_not_included) == set(TERMS) - set(tolerances)
