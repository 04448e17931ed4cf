"""Walls beside antennas with too many modes for a dense fit, or with lobes too fine for a plain search."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.large_antennas import beside_a_wall
from benchmarks.speed.fields import FREQ_HZ, K, antenna, measure
from processing import DipoleProbe, Plate, Poses, process
from processing.arrays import unit
from processing.directions import Z, spiral
from processing.waves import near_field
from processing.waves.modes import Modes
from tests.helpers import make_scan, simulate, true_error


def test_shells_give_the_field_of_the_dipoles(monkeypatch):
    aut, modes = antenna(25 / K), Modes.up_to(44)
    coefficients = modes.coefficients_of(lambda directions: aut.far_field(FREQ_HZ, directions), 50)
    points = spiral(4000) * np.random.default_rng(0).uniform(75, 200, (4000, 1)) / K
    monkeypatch.setattr(near_field, "_summed", None)
    found = near_field.electric_field(modes, coefficients, K, points)
    for point, field in zip(points[::400], found[::400], strict=True):
        probe = Poses.of_probe(point[None], np.cross(point, Z)[None], -point[None])
        read = measure(aut, probe, DipoleProbe()).values[0, 0]
        assert field @ probe.pol[0] == pytest.approx(read, abs=1e-4 * np.abs(found).max())


@pytest.mark.parametrize(("rig", "ka", "most_db"), [("gantry", 18, -50), ("turntable", 16, -50), ("scanner", 24, -40)])
@pytest.mark.slow
def test_an_unlisted_wall_is_found_and_removed(rig, ka, most_db):
    scan = make_scan(**(changes := beside_a_wall(rig, ka)))
    result = process(*simulate(scan))
    assert true_error(scan, result) < most_db
    assert result.frequencies[0].echoes[0].direction == pytest.approx(
        unit(changes["sim"]["plates"][0]["point"]), abs=0.01
    )
    assert (result.frequencies[0].error_estimate_db or 0) > true_error(scan, result) - 6


def test_a_listed_wall_is_used_although_it_does_not_turn_with_the_circles():
    scan = make_scan(**(changes := beside_a_wall("gantry", 24, "sparse-array")))
    (samples, setup), (wall,) = simulate(scan), changes["sim"]["plates"]
    plate = Plate(point=tuple(wall["point"]), normal=tuple(wall["normal"]), reflection=-0.3)
    assert true_error(scan, process(samples, replace(setup, plates=(plate,)), method="images")) < -55


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.slow
def test_both_sides_tell_a_wall_from_its_twin(side):
    scan = make_scan(**beside_a_wall("roll-over-azimuth", 5, side=side))
    result = process(*simulate(scan))
    assert true_error(scan, result) < -55
    assert len(result.frequencies[0].echoes) == 1


def test_a_large_plane_without_a_room_is_left_alone():
    changes = beside_a_wall("scanner", 24)
    scan = make_scan(**changes | {"sim": changes["sim"] | {"plates": None}})
    none, auto = (process(*simulate(scan), method=method) for method in ("none", "auto"))
    assert true_error(scan, auto) < true_error(scan, none) + 1
    assert auto.frequencies[0].echoes == ()
