"""Samples of one place that disagree must show in the residual and the error estimate of every transform."""

import numpy as np
import pytest

from processing import Samples
from processing.readings import readings_at
from processing.transforms.choose import transform
from processing.transforms.dense import ModelCache
from tests.helpers import make_scan, simulate

PLANE = {"kind": "planar", "distance": 0.15, "x": [-0.6, 0.6], "y": [-0.6, 0.6]}
CYLINDER = {"kind": "cylindrical", "distance": 0.15, "z": [-0.9, 0.9]}


def solved(samples, setup, name):
    return transform(readings_at(samples, 0), setup, name, ModelCache())[1]


def with_noise(samples, level_db):
    noisy = samples[np.arange(len(samples))]
    white = np.random.default_rng(0).normal(size=(*noisy.values.shape, 2)) @ [1, 1j]
    noisy.values += white * np.sqrt(np.mean(np.abs(noisy.values) ** 2) / 2) * 10 ** (level_db / 20)
    return noisy


@pytest.mark.parametrize("angle_error", [0, 0.02], ids=["equiangular", "scattered"])
def test_two_sides_that_differ_leave_a_residual(angle_error):
    samples, setup = simulate(make_scan(grid={"step": 10}, sim={"angle_error": angle_error}))
    again = samples[np.arange(len(samples))]
    again.values *= 1.02
    outcome = solved(Samples.concatenate([samples, again]), setup, "spherical")
    assert outcome.residual_db == pytest.approx(-40, abs=1)
    assert outcome.estimate() > -60


def test_poles_that_disagree_leave_the_residual_that_rings_find():
    samples, setup = simulate(make_scan(grid={"step": 10}, rig={"kind": "gantry"}))
    pole = np.flatnonzero(samples.probe.position[:, 2] > 0.39999)
    samples.values[pole] += 0.1 * np.abs(samples.values).max()  # no polarisation reads the same at every turn
    direct, rings = (solved(samples, setup, name) for name in ("spherical", "rings"))
    assert rings.residual_db > -35
    assert direct.residual_db == pytest.approx(rings.residual_db, abs=1.5)
    assert direct.estimate() == pytest.approx(rings.estimate(), abs=4)


@pytest.mark.parametrize("both_sides", [False, True])
def test_noise_is_counted_once_on_a_sphere(both_sides):
    samples, setup = simulate(make_scan(grid={"step": 10, "both_sides": both_sides}))
    outcome = solved(with_noise(samples, -40), setup, "spherical")
    assert outcome.residual_db == pytest.approx(-40, abs=0.7)
    assert outcome.estimate() == pytest.approx(
        solved(samples, setup, "spherical").far_field.distance_db(outcome.far_field), abs=2.5
    )


@pytest.mark.parametrize(("grid", "name"), [(PLANE, "planar"), (CYLINDER, "cylindrical")])
def test_a_grid_measured_twice_shows_its_noise(grid, name):
    samples, setup = simulate(make_scan(aut={"radius": 0.1}, grid=grid, sim={"aut": {"preset": "horn"}}))
    once, twice = (solved(one, setup, name) for one in (samples, with_noise(Samples.concatenate([samples] * 2), -10)))
    assert (once.residual_db, twice.residual_db) == (None, pytest.approx(-10.4, abs=0.5))
    assert twice.estimate() == pytest.approx(once.far_field.distance_db(twice.far_field), abs=4)
    assert twice.estimate() > once.estimate() + 3
    assert any("samples of the same point disagree" in text for text in twice.warnings)
