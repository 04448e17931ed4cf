"""A generous radius must cost neither the beam nor the truth of what is called valid."""

import numpy as np
import pytest

import acq
from processing import process
from processing.geometry.sphere import find_sphere
from processing.patterns.metrics import measure
from processing.readings import readings_at
from processing.transforms.modal import AutSphere
from tests.helpers import ROOT, make_scan, simulate, true_error

CASE = ROOT / "tests/data/cases/hole-in-beam"


def test_a_generous_radius_leaves_no_hole_in_the_beam():
    samples = acq.load_samples(CASE / "scan.txt", setup=CASE / "setup.toml")
    far_field = process(samples, acq.load_setup(CASE / "setup.toml"), method="none").frequencies[0]._far_field
    assert far_field.sample(np.arange(80.0), np.arange(0.0, 360, 45)).valid.all()
    metrics = measure(far_field, round_the_aut=True)[0]
    assert [plane.beamwidth_deg for plane in metrics.planes] == pytest.approx([16.9, 20.8], abs=0.05)
    assert metrics.directivity_dbi == pytest.approx(19.50, abs=0.05)


@pytest.mark.parametrize("preset", ["horn", "random", "flat-array"])
@pytest.mark.parametrize(
    "grid",
    [
        {"theta": [0, 110], "distance": 0.3},
        {"kind": "planar", "distance": 0.2, "x": [-0.6, 0.6], "y": [-0.5, 0.5]},
        {"kind": "cylindrical", "distance": 0.25, "z": [-0.5, 0.5]},
    ],
    ids=["sphere", "plane", "cylinder"],
)
def test_what_is_valid_is_right(grid, preset):
    scan = make_scan(aut={"radius": 0.15}, grid=grid, sim={"aut": {"preset": preset, "radius": 0.08}, "noise": -80})
    result = process(*simulate(scan), method="none")
    assert result.frequencies[0].metrics.valid_fraction > 0.15
    assert true_error(scan, result) < -50


@pytest.mark.parametrize("polarisation", [0, 60])
def test_a_small_plane_of_one_polarisation_reads_as_a_large_one_does(polarisation):
    def solved(half, **choice):
        grid = {"kind": "planar", "distance": 0.2, "x": [-half, half], "y": [-half, half]}
        scan = make_scan(
            aut={"radius": 0.1}, grid=grid | {"polarisations": [polarisation]}, sim={"aut": {"preset": "horn"}}
        )
        return process(*simulate(scan), method="none", **choice).frequencies[0]

    small, spectrum, large = solved(0.3), solved(0.3, transform="planar"), solved(4.0, transform="planar")
    assert small.transform == "least-squares"
    assert small._far_field.distance_db(large._far_field) < -45 < spectrum._far_field.distance_db(large._far_field) - 10


@pytest.mark.parametrize(
    ("step", "center", "is_whole"), [(10, 0, True), (10, 0.1, True), (10, 0.33, False), (45, 0, False)]
)
def test_knowing_the_grid_does_not_change_what_it_covers(step, center, is_whole):
    samples = simulate(make_scan(grid={"step": step}))[0]
    readings, aut = readings_at(samples, 0), AutSphere(0.06, np.array([center, 0, 0]))
    sphere = find_sphere(readings.poses, readings.k, True)
    assert sphere.equiangular
    assert [aut.coverage(readings, one).complete for one in (sphere, None)] == [is_whole, is_whole]
