from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing import DataError
from processing.arrays import dot, length, white
from processing.directions import Z, angles, tangents
from processing.geometry.cut import Cut
from processing.geometry.polarisation import Polarisation
from processing.patterns.align import align, moved
from processing.sampling import wavenumber
from tests.processing.closed_forms import exact

PLACES = np.array([[0, 0, 0], [0.03, 0.01, -0.02], [-0.02, 0.04, 0.01]])
MOMENTS = np.array([[1, 0, 0.3j], [0.2, 0.7j, 0], [0, -0.4, 0.5 + 0.2j]])
UPRIGHT = Rotation.identity()


def dipoles(rotation=UPRIGHT, shift=(0, 0, 0), places=PLACES, moments=MOMENTS, scale=1.0, **more):
    """The dipoles themselves are turned and moved, which owes nothing to the code that does so to a pattern."""
    places, moments = rotation.apply(places) + shift, moments @ rotation.as_matrix().T

    def vectors(directions):
        total = np.exp(1j * wavenumber(3e9) * directions @ places.T) @ moments
        return scale * (total - dot(total, directions)[:, None] * directions)

    return exact(vectors, **more)


def off_by(found, rotation, shift=None):
    """In degrees and millimetres."""
    turn = np.degrees((found.rotation * rotation.inv()).magnitude())
    return turn if shift is None else (turn, 1e3 * length(found.shift_m - shift))


@pytest.mark.parametrize(("turn", "shift"), [((2, -3, 1), (0.004, 0, -0.02)), ((-70, 100, 35), (0.4, -0.7, 0.25))])
def test_a_turn_and_a_shift_are_found_however_large(turn, shift):
    rotation = Rotation.from_rotvec(turn, degrees=True)
    measured = dipoles(rotation, shift, scale=3 - 4j)
    found = align(measured, dipoles())
    assert off_by(found, rotation, shift) == pytest.approx((0, 0), abs=0.01)
    assert measured.distance_db(moved(dipoles(), found)) < -80


def test_a_noisy_cone_of_directions_is_enough():
    rotation, shift, rng = Rotation.from_rotvec((3, 5, -8), degrees=True), (0.01, 0.02, 0.06), np.random.default_rng(0)
    clean = dipoles(rotation, shift, supported=lambda directions: directions[:, 2] > 0.6)
    noisy = replace(clean, vectors=lambda directions: clean.vectors(directions) + 0.01 * white(rng, len(directions), 3))
    assert off_by(align(noisy, dipoles()), rotation, shift) == pytest.approx((0, 0), abs=0.3)


def test_a_cut_of_one_polarisation_is_turned_and_moved_in_its_own_plane():
    rotation, shift, cut = Rotation.from_rotvec((0, 0, 137), degrees=True), (0.05, -0.03, 0), Cut(Z, np.pi / 2)
    measured = dipoles(rotation, shift, cut=cut, supported=cut.contains, polarisation=Polarisation.THETA)
    assert off_by(align(measured, dipoles()), rotation, shift) == pytest.approx((0, 0), abs=0.01)


def test_levels_give_the_turn_and_no_shift():
    rotation = Rotation.from_rotvec((4, -6, 9), degrees=True)
    full = dipoles(rotation, (0.1, 0, 0))
    levels = exact(lambda d: length(full.vectors(d))[:, None] * tangents(*angles(d))[0], has_phase=False)
    found = align(levels, dipoles())
    assert (off_by(found, rotation), found.shift_m) == (pytest.approx(0, abs=0.01), None)


def test_a_dipole_is_not_spun_about_its_own_axis():
    rotation, one = Rotation.from_rotvec((10, 0, 0), degrees=True), {"places": PLACES[:1], "moments": Z[None]}
    assert off_by(align(dipoles(rotation, **one), dipoles(**one)), rotation, (0, 0, 0)) == pytest.approx(
        (0, 0), abs=0.05
    )


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(DataError, match="give one with both"):
        align(dipoles(), dipoles(polarisation=Polarisation.THETA))
    with pytest.raises(DataError, match="too few valid directions"):
        align(dipoles(), dipoles(supported=lambda directions: directions[:, 2] > 0.99))
