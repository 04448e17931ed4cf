"""The fast paths, each forced on a small antenna and held against the simulator and the dense model."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.speed.any_poses import random_poses
from benchmarks.speed.fields import (
    K,
    SimulatedProbe,
    antenna,
    equiangular,
    error_db,
    facing_origin,
    irregular_directions,
    measure,
    radius_for,
)
from processing import DataError, DipoleProbe, HuygensProbe, Poses, Setup
from processing import process as any_method
from processing.directions import angles, spiral
from processing.geometry import rings
from processing.readings import readings_at
from processing.transforms import modal, spherical
from processing.transforms.choose import transform
from processing.transforms.dense import ModelCache
from processing.waves import response
from sim.antennas import random_antenna
from tests.helpers import make_scan, simulate, true_error

process = partial(any_method, method="none")
RADIUS, HUYGENS = radius_for(14), HuygensProbe()
LOPSIDED = SimulatedProbe(random_antenna(0.02, np.random.default_rng(3), count=4))  # it has every μ


def solved(poses, probe=HUYGENS, name="spherical", noise_db=None, radius=RADIUS, declared=None):
    aut = antenna(radius)
    readings = readings_at(measure(aut, poses, probe, noise_db=noise_db), 0)
    outcome = transform(readings, Setup(aut_radius=declared or radius, probe=probe), name, ModelCache())[1]
    return outcome, error_db(outcome.far_field.vectors, aut)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"probe": {"model": "dipole"}, "rig": {"kind": "gantry"}},
        {"grid": {"step": 360 / 29, "phi": [17, 377], "polarisations": [25, 100]}},
        {"grid": {"theta": [-180, 180], "phi": [0, 180]}, "rig": {"kind": "arch"}},
        {"aut": {"center": [0.01, -0.01, 0.005]}, "grid": {"step": 10}},
    ],
)
def test_an_equiangular_sphere_is_solved_without_iterating(changes, monkeypatch):
    monkeypatch.setattr(spherical, "ScatteredSystem", None)
    samples, setup = simulate(scan := make_scan(**changes))
    shuffled = samples[np.random.default_rng(0).permutation(np.r_[np.arange(len(samples)), 5, 300])]
    assert true_error(scan, process(shuffled, setup, transform="spherical")) < -120


def test_degree_300_is_exact():
    radius = radius_for(300)
    outcome, level = solved(equiangular(300, 2 * radius), name="auto", radius=radius)
    assert (outcome.transform, outcome.warnings) == ("spherical", ())
    assert level < -150


@pytest.mark.parametrize("probe", [HUYGENS, DipoleProbe(), LOPSIDED], ids=["huygens", "dipole", "lopsided"])
@pytest.mark.parametrize("grid", ["equiangular", "with gaps", "jittered", "random"])
def test_any_spread_over_a_sphere_gives_the_pattern_and_a_fair_error_bar(grid, probe):
    rng = np.random.default_rng(2)
    directions = angles(rng.normal(size=(2500, 3))) if grid == "random" else irregular_directions(18)
    poses = facing_origin(*directions, 0.4) if grid in ("jittered", "random") else equiangular(18, 0.4)
    poses = poses[rng.random(len(poses)) > 0.02] if grid == "with gaps" else poses
    assert solved(poses, probe)[1] < -110
    outcome, level = solved(poses, probe, noise_db=-50)
    assert level < -45
    assert outcome.estimate() == pytest.approx(level, abs=4)
    assert outcome.residual_db == pytest.approx(-50, abs=1)


def test_spheres_that_do_not_determine_the_antenna_are_not_taken_for_whole_ones():
    theta, phi = angles(spiral(900))
    whole = facing_origin(theta, phi, 0.4)
    for poses in (whole[::2], facing_origin(theta[theta < 2.5], phi[theta < 2.5], 0.4), equiangular(6, 0.4)):
        with pytest.raises(DataError, match="all over one sphere"):
            solved(poses)
    assert "poor fit" in solved(equiangular(18, 0.4), radius=3 * RADIUS, declared=RADIUS / 2)[0].warnings[0]


def test_a_large_sphere_with_encoder_errors_is_solved_at_its_true_angles():
    scan = make_scan(aut={"radius": 0.27}, grid={"distance": 1.0}, sim={"angle_error": 0.1})
    result = process(*simulate(scan))
    assert (result.frequencies[0].transform, result.warnings) == ("spherical", [])
    assert true_error(scan, result) < -70


def test_iterated_least_squares_equals_the_formed_one(monkeypatch):
    samples = measure(antenna(RADIUS), random_poses(1500, RADIUS), LOPSIDED, noise_db=-50)
    setup = Setup(aut_radius=RADIUS, probe=LOPSIDED)
    upper_half = samples[samples.probe.position[:, 2] > 0]
    formed = [transform(readings_at(one, 0), setup, "auto", ModelCache())[1] for one in (samples, upper_half)]
    monkeypatch.setattr(modal, "QUICK_DENSE_ORDER", 0)
    monkeypatch.setattr(modal, "dense_order", lambda ka: 14)
    for one, expected, is_iterated in zip((samples, upper_half), formed, (True, False), strict=True):
        outcome = transform(readings_at(one, 0), setup, "auto", cache := ModelCache())[1]
        assert (cache.model is None) == is_iterated
        assert outcome.far_field.distance_db(expected.far_field) < -80
        assert outcome.estimate() == pytest.approx(expected.estimate(), abs=3)


def test_translated_probe_modes_read_what_the_dipoles_do(monkeypatch):
    rng = np.random.default_rng(0)
    arguments = (12, K, rng.uniform(0.25, 0.5, 210), Rotation.random(210, rng).as_matrix(), LOPSIDED.dipoles(3e9))
    with monkeypatch.context() as patch:
        patch.setattr(response, "_by_dipoles", None)
        translated = response.response_constants(*arguments)
    monkeypatch.setattr(response, "FEWEST_TO_TRANSLATE", 1000)
    summed = response.response_constants(*arguments)
    assert np.abs(translated - summed).max() < 1e-7 * np.abs(summed).max()


def test_nothing_is_remembered_of_poses_that_their_owner_changes():
    samples, setup = simulate(scan := make_scan())
    samples.probe, samples.aut = (
        samples.probe.seen_from(samples.aut.position, samples.aut.rotation),
        Poses.identity(len(samples)),
    )
    samples.probe_end, samples.aut_end = samples.probe, samples.aut
    samples.probe.position[:] *= 0.5
    assert true_error(scan, process(samples, setup)) > -30
    samples.probe.position[:] *= 2
    assert true_error(scan, process(samples, setup)) < -120


def test_neighbouring_frequencies_share_the_study_of_the_geometry(monkeypatch):
    studied, study = [], rings.mean_poses
    monkeypatch.setattr(rings, "mean_poses", lambda *arguments: studied.append(1) or study(*arguments))
    process(*simulate(make_scan(sweep={"frequencies": [2.9e9, 2.91e9, 2.92e9]})))
    assert len(studied) == 1
