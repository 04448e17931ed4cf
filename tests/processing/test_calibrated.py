import shutil
from dataclasses import replace

import numpy as np
import pytest

import acq
from benchmarks import zone
from drivers.rigs.transforms import placed
from processing import DataError, IncrementalSolver, calibrate, error_level, process, synthesis_filter
from processing.readings import readings_at
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles, reactions
from tests.helpers import ROOT, SCANS, make_scan, simulate, true_error


def test_zone_compensation_is_exact_with_ten_reflections_as_strong_as_the_direct_signal():
    found, true, _ = zone.compensated(np.random.default_rng(1), [0] * 10, 0.06, 600)
    assert error_level(found, true) < -100


def test_a_row_of_toivanens_table():
    errors = zone.table_row((-5, 0), 25)
    assert np.all(np.round(errors, 1) <= zone.PAPER[-5, 0])


@pytest.mark.slow
def test_calibration_from_scan_files_with_two_unequal_channels(cli, tmp_path):
    shutil.copytree(SCANS / "calibrated", tmp_path, dirs_exist_ok=True)
    assert "there is no file zone.h5" in cli("run", "zone.toml", "--sim", "-o", "run.h5").err
    assert cli("run", "zone-calibration.toml", "--sim", "-o", "calibration.h5").status == 0
    assert cli("truth", "calibration.h5", "-o", "known.csv").status == 0
    assert "2 probe settings" in cli("calibrate", "calibration.h5", "--antenna", "known.csv", "-o", "zone.h5").out
    summary = cli("run", "zone.toml", "--sim", "-o", "run.h5", "--json").json
    assert (list(summary["frequencies"][0]["steps"]), summary["warnings"]) == (["tzf"], [])
    assert summary["true_error_db"] < -55
    assert summary["frequencies"][0]["error_estimate_db"] == pytest.approx(summary["true_error_db"], abs=6)

    text = (tmp_path / "zone.toml").read_text()
    for old, new, reason in (
        ("1.8 GHz", "1.9 GHz", "nearest frequency is 1.8 GHz"),
        ('radius = "60 mm"\n', 'radius = "200 mm"\n', "the calibration covers 0.15 m"),
        ('"1.5 m"', '"1.6 m"', "for another rig"),
    ):
        (tmp_path / "other.toml").write_text(text.replace(old, new))
        refused = cli("run", "other.toml", "--sim", "-o", "other.h5")
        assert (refused.status, reason in refused.err, (tmp_path / "other.h5").exists()) == (2, True, False)

    (tmp_path / "zone.h5").unlink()  # the run carries it
    cli("truth", "run.h5", "-o", "true.csv")
    errors = {}
    for method in ("tzf", "none"):
        cli("process", "run.h5", "--method", method, "-o", "found.csv")
        errors[method] = cli("compare", "found.csv", "true.csv", "--json").json["error_db"]
    assert errors["tzf"] < -55 < -15 < errors["none"]


def test_zone_solver_is_incremental_and_notices_a_changed_room():
    rng = np.random.default_rng(2)
    sources, known, aut = (
        zone.room(rng, [-3] * 3),
        antennas.random_antenna(0.08, rng),
        antennas.random_antenna(0.05, rng),
    )
    calibration = calibrate(zone.scan(known, sources, 500, rng, -70), zone.pattern_of(known, 10), 0.05)
    samples, setup = zone.scan(aut, sources, 300, rng, -70), zone.Setup(aut_radius=0.05, zone=calibration)
    solver = IncrementalSolver(setup)
    for rows in np.array_split(rng.permutation(300), 7):
        solver.update(samples[rows])
    assert error_level(solver.result().pattern(10), process(samples, setup).pattern(10)) < -140
    assert "room may have changed" in process(zone.scan(aut, zone.room(rng, [-3] * 3), 300, rng), setup).warnings[0]


@pytest.mark.slow
def test_synthesis_in_the_papers_set_up(cli, tmp_path):
    shutil.copytree(SCANS / "calibrated", tmp_path, dirs_exist_ok=True)
    assert cli("filter", "synthesis.toml", "-o", "filter.h5").status == 0
    summary = cli("run", "synthesis.toml", "--sim", "-o", "run.h5", "--json").json
    assert (list(summary["frequencies"][0]["steps"]), summary["true_error_db"] < -80) == (["synthesis"], True)

    # Fed with the weights, the probes make the plane wave throughout the sphere.
    stored, k = acq.load_setup("synthesis.toml").synthesis, 2 * np.pi * 2e9 / LIGHT_SPEED
    weights = stored.weights(2e9, [-1, 0, 0], [0, 0, 1])
    probe = acq.load_setup("synthesis.toml").probe.dipoles(2e9)
    probe = Dipoles.of(probe.position, probe.electric, -probe.magnetic)
    poses = placed(stored.poses.position, stored.poses.rotation)
    array = Dipoles.joined([probe.moved(pose, weight) for pose, weight in zip(poses, weights, strict=True)])
    points = antennas.points_in_sphere(0.5, 25, np.random.default_rng(0))
    field = reactions(array, Dipoles.of(points.repeat(3, axis=0), np.tile(np.eye(3), (25, 1))), [2e9]).reshape(-1, 3)
    assert np.abs(field - np.outer(np.exp(-1j * k * points[:, 0]), [0, 0, 1])).max() < 1e-4


@pytest.mark.parametrize("sim", [{}, {"angle_error": 0.5}])
def test_one_filter_serves_other_antennas_sample_by_sample(sim):
    first, setup = simulate(make_scan(sim=sim))
    setup = replace(setup, synthesis=synthesis_filter(readings_at(first, 0).poses, first.freq_hz, setup))
    scan = make_scan(sim=sim | {"aut": {"preset": "horn"}})
    samples, solver = simulate(scan)[0], IncrementalSolver(setup)
    order = np.random.default_rng(0).permutation(len(samples))
    solver.update(samples[order[:500]])
    assert not solver.result().pattern(30).valid.any()
    solver.update(samples[order[500:]])
    assert true_error(scan, solver.result()) < -100
    with pytest.raises(DataError, match="no weight for the pose"):
        process(simulate(make_scan(grid={"distance": 0.5}))[0], setup)


@pytest.mark.parametrize(("height", "low", "high"), [(0, -30, -22), (0.1, -25, -18), (0.25, -15, -5)])
def test_the_disc_filters_limits(height, low, high):
    places = np.random.default_rng(0).uniform(-0.3, 0.3, (8, 2))
    dipoles = [
        {"position": [x, y, height * (-1) ** i * (i % 3) / 2], "phase": 50 * i} for i, (x, y) in enumerate(places)
    ]
    grid = {"kind": "cut", "distance": 1.98, "step": 5, "polarisations": [0]}
    scan = make_scan(aut={"radius": 0.5}, sweep={"frequencies": [2e9]}, grid=grid, sim={"aut": {"dipoles": dipoles}})
    assert low < true_error(scan, process(*simulate(scan), method="synthesis-disc")) < high


def test_calibration_files_of_format_1_still_open(tmp_path):
    (tmp_path / "setup.toml").write_text('[calibration]\nzone = "zone-1.h5"\nfilter = "filter-1.h5"\n')
    for name in ("zone-1.h5", "filter-1.h5"):
        shutil.copy(ROOT / "tests/data" / name, tmp_path)
    setup = acq.load_setup(tmp_path / "setup.toml")
    assert (setup.zone.fields.shape, setup.synthesis.is_disc, len(setup.synthesis.poses)) == ((1, 1, 16), True, 12)
