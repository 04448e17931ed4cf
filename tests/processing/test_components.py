import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.directions import X, Y, Z, direction, tangents
from processing.patterns.components import axial_ratio_db, co_and_cross, hands

THETA, PHI = np.meshgrid(np.radians(np.arange(0, 181, 5)), np.radians(np.arange(0, 360, 15)), indexing="ij")


def radiated(electric, magnetic=(0, 0, 0)):
    """Eθ and Eφ of short dipoles at the origin."""
    field = electric + np.cross(magnetic, direction(THETA, PHI))
    return [np.sum(field * tangent, axis=-1) for tangent in tangents(THETA, PHI)]


@pytest.mark.parametrize("turn", [(0, 0, 0), (0, 90, 0), (0, 180, 0), (25, -70, 40)])
def test_a_huygens_source_has_no_cross_polar_field_whichever_way_it_faces(turn):
    x, y, z = Rotation.from_rotvec(turn, degrees=True).as_matrix().T
    co, cross = co_and_cross(*radiated(x, y), THETA, PHI, z, x)
    assert co == pytest.approx(1 + direction(THETA, PHI) @ z, abs=1e-9)
    assert np.abs(cross).max() < 1e-9


def test_a_dipole_has_the_textbook_components_right_to_the_back():
    co, cross = co_and_cross(*radiated(X), THETA, PHI)
    assert co == pytest.approx(np.cos(THETA) * np.cos(PHI) ** 2 + np.sin(PHI) ** 2, abs=1e-6)
    assert cross == pytest.approx((np.cos(THETA) - 1) * np.sin(PHI) * np.cos(PHI), abs=1e-6)
    assert co_and_cross(*radiated(Y), THETA, PHI, Z, X)[1][0] == pytest.approx(1)


def test_a_turnstile_whose_y_arm_lags_is_right_handed_upward_and_left_handed_downward():
    fields = radiated(X - 1j * Y)
    right, left = hands(*co_and_cross(*fields, THETA, PHI))
    assert right == pytest.approx((1 + np.cos(THETA)) / np.sqrt(2), abs=1e-6)
    assert np.abs(left) == pytest.approx((1 - np.cos(THETA)) / np.sqrt(2), abs=1e-6)
    assert np.abs(hands(*fields)[0]) == pytest.approx(np.abs(right))
    expected = np.minimum(-20 * np.log10(np.abs(np.cos(THETA))), 100)
    assert axial_ratio_db(*fields) == pytest.approx(expected, abs=1e-6)


def test_what_is_unknown_stays_unknown():
    one, unknown = np.ones(1, complex), np.full(1, complex(np.nan, np.nan))
    assert np.isnan([*co_and_cross(one, unknown, one.real, 0 * one.real), *hands(one, unknown)]).all()
    assert np.isnan([axial_ratio_db(one, unknown), axial_ratio_db(0 * one, 0 * one)]).all()
