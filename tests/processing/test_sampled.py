from dataclasses import replace

import numpy as np
import pytest

import acq
from processing.arrays import length
from processing.directions import direction, spiral
from processing.geometry.polarisation import Polarisation
from processing.patterns.metrics import measure
from processing.patterns.pattern import angle_grid, of_levels
from processing.patterns.sampled import far_field_of
from sim import antennas
from tests.helpers import shared
from tests.processing.closed_forms import HUYGENS_DEG, exact, huygens

ANTENNA = exact(lambda directions: antennas.random_antenna(0.08, np.random.default_rng(1)).far_field(3e9, directions))
SOME = spiral(3000)


def worst_db(found, true, directions=SOME):
    inside = directions[found.supported(directions)]
    return 20 * np.log10(length(found.vectors(inside) - true.vectors(inside)).max() / length(true.vectors(SOME)).max())


def widths(far_field):
    return {plane.name: plane.beamwidth_deg for plane in measure(far_field)[0].planes}


@pytest.mark.parametrize("theta", [np.arange(0, 181, 5.0), np.arange(2.5, 180, 5)])
def test_a_whole_sphere_is_faithful_through_the_poles(theta):
    found = far_field_of(ANTENNA.sample(theta, np.arange(-180, 181, 5.0)), 0)
    assert found.supported(np.vstack([SOME, [[0, 0, 1], [0, 0, -1]]])).all()
    assert worst_db(found, ANTENNA) < min(-90, 20 * np.log10(found.field_error))
    assert measure(found)[0].directivity_dbi == pytest.approx(measure(ANTENNA)[0].directivity_dbi, abs=1e-3)


def test_invalid_directions_are_neither_used_nor_bridged():
    part = replace(ANTENNA, supported=lambda directions: directions @ [0.6, 0, 0.8] > 0.3)
    pattern = part.sample(*angle_grid(4))
    pattern.e_theta[~pattern.valid] = 1e9
    found = far_field_of(pattern, 0)
    assert part.supported(SOME[found.supported(SOME)]).all()
    assert found.supported(SOME[SOME @ [0.6, 0, 0.8] > 0.4]).all()
    assert worst_db(found, ANTENNA) < -55
    assert measure(found)[0].directivity_dbi is None


def test_the_zeros_that_other_formats_hold_for_the_unknown_are_not_valid(tmp_path):
    part = replace(ANTENNA, supported=lambda directions: directions[:, 2] > 0.3, polarisation=Polarisation.THETA)
    acq.write_pattern(part.sample(*angle_grid(5)), tmp_path / "a.cut")
    found = far_field_of(acq.read_pattern(tmp_path / "a.cut"), 0)
    assert found.polarisation is Polarisation.THETA
    assert np.array_equal(found.supported(SOME), SOME[:, 2] > np.cos(np.radians(70)))


@pytest.mark.parametrize(("theta", "phi"), [([70], range(0, 360, 5)), (range(0, 181, 5), [130, 310])])
def test_one_circle_is_a_cut(theta, phi):
    pattern = ANTENNA.sample(np.array(theta, float), np.array(phi, float))
    found = far_field_of(pattern, 0)
    along = found.cut.directions(np.arange(0, 6.3, 0.01))
    assert found.supported(along).all() and found.supported(SOME).mean() < 0.02
    assert worst_db(found, ANTENNA, along) < -90
    again = found.sample(*found.grid(5))
    assert again.e_theta == pytest.approx(pattern.e_theta) and again.e_phi == pytest.approx(pattern.e_phi)


def test_nothing_is_known_between_a_few_cuts():
    found = far_field_of(exact(huygens).sample(np.arange(0, 121, 5.0), np.arange(0, 360, 45.0)), 0)
    assert found.supported(direction(np.radians([33, 33, 125]), np.radians([45, 20, 45]))).tolist() == [1, 0, 0]
    assert widths(found) == {f"phi={phi}": pytest.approx(HUYGENS_DEG, abs=0.01) for phi in (0, 45, 90, 135)}
    assert measure(found)[0].directivity_upper_bound_dbi is None


def test_levels_have_a_directivity_and_no_polarisation():
    pattern = exact(huygens).sample(*angle_grid(10))
    found = far_field_of(of_levels(pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, pattern.magnitude), 0)
    metrics = measure(found)[0]
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-3)
    assert (found.has_phase, metrics.axial_ratio_db) == (False, None)


def test_the_level_survives_a_phase_that_the_grid_is_too_coarse_for():
    found = far_field_of(exact(huygens, at=[0.7, 0, 0]).sample(*angle_grid(5)), 0)
    assert length(found.vectors(SOME)) == pytest.approx(length(huygens(SOME)), abs=1e-3)
    assert found.level_error < 1e-3 and found.field_error > 0.03


def test_other_programs_cuts():
    planet = far_field_of(acq.read_pattern(shared("public/msi/anonymous.msi")), 0)
    assert not planet.has_phase and len(planet.lines) == 2
    grasp = shared("public/grasp/example_GRASP_10-0-1_spherical_polar_linear_farfield.cut")
    reflector = far_field_of(acq.read_pattern(grasp, freq_hz=[10e9, 12e9, 14e9]), 0)
    assert 20 * np.log10(length(reflector.vectors(np.array([[0, 0, 1.0]])))) == pytest.approx(39.28, abs=0.02)
    assert widths(reflector).keys() == {"phi=0", "phi=45", "phi=90"}
