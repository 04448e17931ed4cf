import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import sph_harm_y

from acq import true_pattern
from processing import DataError, HuygensProbe, PatternProbe, Poses, WaveguideProbe
from processing.directions import X, Z, angles, direction, frame_about, spiral, tangents
from processing.probes.dipoles import ProbeDipoles
from processing.waves.coupling import coupling
from processing.waves.modes import Modes
from processing.waves.shifting import shifted
from processing.waves.wigner import polar_terms, wigner_d
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles, reactions
from tests.helpers import make_scan

K = 2 * np.pi * 3e9 / LIGHT_SPEED


def sphere_quadrature(count):
    cosine, weight = np.polynomial.legendre.leggauss(count)
    directions = direction(np.arccos(cosine)[:, None], np.arange(2 * count) * np.pi / count)
    return directions.reshape(-1, 3), np.repeat(weight, 2 * count) * np.pi / count


def mode_fields(modes, directions):
    return np.array([modes.far_field(one, directions) for one in np.eye(len(modes))])


@pytest.mark.parametrize(("n", "m"), [(1, 1), (5, -3), (120, 0), (300, 170), (300, -299)])
def test_wigner_matches_spherical_harmonics(n, m):
    theta, out = np.linspace(0, np.pi, 41), np.zeros((n + 1, 41))
    wigner_d(m, 0, n, polar_terms(theta), out)
    assert out[n] * np.sqrt((2 * n + 1) / (4 * np.pi)) == pytest.approx(sph_harm_y(n, m, theta, 0).real, abs=1e-10)


def test_modes_are_orthonormal():
    modes, (directions, weights) = Modes.up_to(4), sphere_quadrature(8)
    fields = mode_fields(modes, directions)
    assert np.einsum("adx,bdx,d->ab", fields, fields.conj(), weights) == pytest.approx(np.eye(len(modes)), abs=1e-10)


def _circle(axis, opening, count):
    return direction(np.array(opening), 0.3 + np.arange(count) * 2 * np.pi / count) @ frame_about(np.array(axis)).T


def _grid(rings, meridians, first=0.0):
    phi = first + np.arange(meridians) * 2 * np.pi / meridians
    return direction(np.linspace(0, np.pi, rings)[:, None], phi).reshape(-1, 3)


LAYOUTS = {
    "grid with poles": _grid(19, 36),
    "fewer meridians than harmonics": _grid(31, 7),
    "part of a grid": _grid(19, 36)[_grid(19, 36) @ [0.6, 0, 0.8] > -0.2],
    "grid off zero": _grid(19, 36, 1e-7),
    "grid with a stray": np.vstack([_grid(19, 36)[:100], direction(np.radians(20), 1e-7), _grid(19, 36)[100:]]),
    "great circle": _circle([1.0, 2, 3], np.pi / 2, 400),
    "small circle": _circle([1.0, 0, 0], 0.4, 301),
    "open arc": _circle([1.0, 2, 3], np.pi / 2, 400)[:-1],
    "ellipse": _circle([1.0, 2, 3], np.pi / 2, 400) * [1, 2, 1],
    "spiral": spiral(300),
}


@pytest.mark.parametrize("modes", [Modes.up_to(12), Modes.up_to(12, 3), Modes.up_to(52)], ids=len)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_far_field_is_the_same_however_its_directions_are_laid_out(modes, layout):
    directions, coefficients = LAYOUTS[layout], np.random.default_rng(0).normal(size=(len(modes), 2)) @ [1, 1j]
    theta, phi = angles(directions)
    terms = modes.polar_table(theta).T * np.exp(1j * np.outer(phi, modes.m)) * coefficients / np.sqrt(2)
    theta_hat, phi_hat = tangents(theta, phi)
    summed = terms.sum(axis=1)[:, None] * theta_hat + 1j * (terms @ modes.spin)[:, None] * phi_hat
    assert np.abs(modes.far_field(coefficients, directions) - summed).max() < 1e-9 * np.abs(summed).max()


def test_each_column_is_shifted_as_its_far_field_would_be():
    rng, modes, directions = np.random.default_rng(0), Modes.up_to(12), spiral(50)
    columns = (rng.normal(size=(len(modes), 3, 2)) @ [1, 1j]) * (modes.n <= 4)[:, None]
    phases = np.array([[0.3, -0.5, 0.2], [0, 0, 0], [0, 0.01, 0]])
    for before, after, phase in zip(columns.T, shifted(modes, columns, phases).T, phases, strict=True):
        wanted = modes.far_field(before, directions) * np.exp(1j * directions @ phase)[:, None]
        assert modes.far_field(after, directions) == pytest.approx(wanted, abs=1e-5)


def test_coupling_predicts_a_tilted_probes_near_field_from_the_far_field_alone():
    rng = np.random.default_rng(1)
    source, probe = antennas.random_antenna(0.015, rng), antennas.random_antenna(0.03, rng, count=5)
    modes, (directions, weights) = Modes.up_to(10), sphere_quadrature(14)
    far = source.far_field(3e9, directions)
    coefficients = np.einsum("adx,dx,d->a", mode_fields(modes, directions).conj(), far, weights)
    poses = Poses(np.vstack([spiral(20) * 0.2, Z * 0.2, -Z * 0.3]), Rotation.random(22, rng).as_matrix())

    predicted = coupling(modes, K, poses, ProbeDipoles(probe.position, probe.electric, -probe.magnetic)) @ coefficients

    placed = [
        Dipoles.of(probe.position @ r.T + p, probe.electric @ r.T, probe.magnetic @ r.T)
        for p, r in zip(poses.position, poses.rotation, strict=True)
    ]
    exact = np.array([reactions(source, one, [3e9]).sum() for one in placed])
    assert np.abs(predicted - exact).max() < 1e-7 * np.abs(exact).max()


def test_huygens_probe_is_a_cardioid():
    theta = np.linspace(0, np.pi, 7)
    reception = HuygensProbe().dipoles(3e9).reception(K, -direction(theta, np.array(np.pi / 2)), np.eye(3))
    assert reception @ X == pytest.approx((1 + np.cos(theta)) / 2)


def test_waveguide_probe_has_the_te10_h_plane():
    width, theta = 0.072, np.linspace(0.05, 1.5, 9)
    dipoles = WaveguideProbe(width=width, height=0.034).dipoles(3e9)
    ratio, u = np.sqrt(1 - (np.pi / (K * width)) ** 2), K * width / 2 * np.sin(theta)
    expected = (np.cos(theta) + ratio) / (1 + ratio) * np.cos(u) / (1 - (2 * u / np.pi) ** 2)
    assert dipoles.reception(K, -direction(theta, np.array(np.pi / 2)), np.eye(3)) @ X == pytest.approx(expected)


def test_waveguide_probe_refuses_cutoff_and_owns_up_to_a_guessed_size():
    with pytest.raises(DataError, match="cut off"):
        WaveguideProbe(width=0.02286).dipoles(3e9)
    assert "assumed" in WaveguideProbe().dipoles(3e9).warnings[0]


def test_pattern_probe_receives_as_it_transmits_and_only_near_its_frequency():
    scan = make_scan(sim={"probe": {"preset": "random", "radius": 0.02}})
    pattern = true_pattern(scan, step_deg=10, probe=True)
    probe = PatternProbe(pattern)
    outward = direction(np.radians(np.array([40.0])), np.radians(np.array([70.0])))
    received = np.linalg.norm(np.cross(probe.dipoles(3e9).reception(K, -outward, np.eye(3)), outward))
    assert received == pytest.approx(pattern.magnitude[0, 4, 7] / pattern.magnitude.max(), rel=1e-5)
    with pytest.raises(DataError, match="nearest frequency is 3 GHz"):
        probe.dipoles(3.5e9)
