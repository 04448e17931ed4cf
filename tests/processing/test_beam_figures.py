from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.special import j0, j1

from processing.arrays import length
from processing.directions import X, Y, Z, direction, frame_about, spiral
from processing.geometry.cut import Cut
from processing.geometry.polarisation import Polarisation
from processing.patterns.correlation import envelope_correlation
from processing.patterns.export_step import fitting_step, step_warnings
from processing.patterns.group_delay import sound, with_group_delays
from processing.patterns.metrics import measure
from processing.patterns.pattern import angle_grid
from processing.sampling import SPEED_OF_LIGHT, wavenumber
from sim import antennas
from tests.processing.closed_forms import dipole, disc, exact, huygens, turned

PLACE = [0.31, -0.12, 0.55]
AZIMUTH = Cut(Z, np.pi / 2)
EAST = frame_about(X, Z)


def figures(vectors, error_db=None, **more):
    return measure(exact(vectors, **more), error_db)[0]


def cardioid(back):
    return lambda directions: huygens(directions) + back * huygens(directions * [1, -1, -1]) * [1, -1, -1]


def line(count, fill=0.0):
    """Huygens sources half a wave apart along y, and a weak one in quadrature that fills their nulls."""
    places = np.pi * (np.arange(count) - (count - 1) / 2)
    return lambda d: huygens(d) * (np.cos(np.outer(d[:, 1], places)).mean(axis=1) + 1j * fill)[:, None]


def test_front_to_back():
    assert figures(cardioid(0.1)).front_to_back_db == pytest.approx(20, abs=1e-3)
    assert figures(turned(cardioid(0.1), EAST), cut=AZIMUTH).front_to_back_db == pytest.approx(20, abs=1e-3)
    assert figures(dipole).front_to_back_db == pytest.approx(0, abs=1e-6)


def test_a_back_that_is_not_valid_or_below_the_error_gives_no_ratio():
    assert figures(cardioid(0.1), supported=lambda d: d[:, 2] > -0.9).front_to_back_db is None
    assert figures(cardioid(0.1), -19).front_to_back_db is None
    assert figures(cardioid(0.1), -40).front_to_back_uncertainty_db == pytest.approx(0.92, abs=0.01)


def test_first_nulls_of_a_line_and_of_a_disc():
    across = figures(line(16), order=30).planes[1]
    assert across.first_nulls_deg == pytest.approx(np.degrees(np.arcsin([-1 / 8, 1 / 8])), abs=1e-4)
    assert max(across.first_nulls_db) < -90
    for plane in figures(disc(30), order=35).planes:
        assert plane.null_beamwidth_deg == pytest.approx(2 * np.degrees(np.arcsin(3.831706 / 30)), abs=1e-4)


def test_a_null_has_a_depth_only_above_the_error_and_with_phase():
    depth_db = 20 * np.log10(0.03 / np.hypot(1, 0.03) * (1 + np.sqrt(63 / 64)) / 2)
    assert figures(line(16, 0.03), -50, order=30).planes[1].first_nulls_db == pytest.approx([depth_db] * 2, abs=0.005)
    for blurred in (figures(line(16, 0.03), -28, order=30), figures(line(16, 0.03), order=30, has_phase=False)):
        assert blurred.planes[1].first_nulls_db == (None, None)
        assert blurred.planes[1].null_beamwidth_deg == pytest.approx(14.36, abs=0.01)


def test_a_null_has_no_place_beyond_the_valid_directions_or_beside_a_lobe_below_the_error():
    plane = figures(line(16), order=30, supported=lambda d: d[:, 1] > -0.1).planes[1]
    assert plane.first_nulls_deg == (None, pytest.approx(7.18, abs=0.01)) and plane.null_beamwidth_deg is None
    assert figures(line(16), -12, order=30).planes[1].first_nulls_deg == (None, None)


def test_a_shallow_dip_is_no_null():
    lopsided = figures(lambda d: dipole(d) * (1 + 0.25 * d[:, :1]), cut=AZIMUTH)
    assert lopsided.planes[0].beamwidth_deg and lopsided.planes[0].first_nulls_deg == (None, None)


def test_beam_efficiency_of_a_disc():
    """Rayleigh's encircled power, out to 2.5 times the half-power radius, over that within the horizon."""
    inside, whole = (1 - j0(u) ** 2 - j1(u) ** 2 for u in (2.5 * 1.61634, 100))
    assert figures(disc(100), order=105).beam_efficiency == pytest.approx(inside / whole, abs=0.003)


@pytest.mark.parametrize("twist", [0, 0.7])
def test_beam_efficiency_of_a_fan_beam_whose_axes_are_not_the_planes(twist):
    """A bell with heavy skirts, whose half-power outline is an ellipse in angle."""

    def power(turn, angle):
        return (1 + (angle * np.cos(turn - twist) / 0.04) ** 2 + (angle * np.sin(turn - twist) / 0.3) ** 2) ** -2.0

    def vectors(d):
        level = power(np.arctan2(d[:, 1], d[:, 0]), np.arccos(np.clip(d[:, 2], -1, 1))) ** 0.5
        return huygens(d) * (level / np.maximum(length(huygens(d)), 1e-12))[:, None]

    def within(reach):
        return dblquad(lambda angle, turn: power(turn, angle) * np.sin(angle), 0, np.pi, 0, reach, epsrel=1e-5)[0]

    def outline(turn):
        return 2.5 * (2**0.5 - 1) ** 0.5 / np.hypot(np.cos(turn - twist) / 0.04, np.sin(turn - twist) / 0.3)

    assert figures(vectors, order=70).beam_efficiency == pytest.approx(within(outline) / within(np.pi), abs=0.002)


@pytest.mark.parametrize(
    "lack",
    [{"supported": lambda d: d[:, 2] > 0.2}, {"polarisation": Polarisation.SINGLE}, {"cut": Cut(Y, np.pi / 2)}],
    ids=["truncated", "one polarisation", "cut"],
)
def test_beam_efficiency_needs_all_the_power(lack):
    assert figures(disc(10), **lack).beam_efficiency is None


@pytest.mark.parametrize(
    "source",
    [huygens, dipole, turned(disc(30), frame_about(direction(1.0, 2.0))), lambda d: huygens(d, X + 1j * Y)],
    ids=["Huygens", "dipole", "disc", "circular"],
)
def test_the_phase_centre_is_where_the_source_is_however_many_wavelengths_away(source):
    found = figures(source, at=PLACE, freq_hz=60e9, order=35)
    assert found.phase_center_m == pytest.approx(PLACE, abs=1e-7) and found.phase_residual_deg < 1e-3


def test_an_astigmatic_front_has_its_centre_between_those_of_its_planes():
    def astigmatic(d):
        return disc(30)(d) * np.exp(-0.5j * wavenumber(3e9) * (0.3 * d[:, :1] ** 2 + 0.1 * d[:, 1:2] ** 2))

    found = figures(astigmatic, order=35)
    assert found.phase_center_m == pytest.approx([0, 0, 0.2], abs=5e-4) and found.phase_residual_deg > 0.1
    assert figures(astigmatic, order=35, cut=Cut(Y, np.pi / 2)).phase_center_m[2] == pytest.approx(0.3, abs=5e-4)


def test_a_cut_gives_only_the_coordinates_in_its_plane():
    assert figures(dipole, at=PLACE, cut=AZIMUTH).phase_center_m == (pytest.approx(0.31), pytest.approx(-0.12), None)
    slanting = Cut(np.array([0.6, 0.8, 0]), np.pi / 2)
    assert figures(huygens, at=PLACE, cut=slanting).phase_center_m == (None, None, pytest.approx(0.55))


def test_there_is_no_phase_centre_without_phase_a_whole_beam_or_a_spherical_front():
    assert figures(huygens, has_phase=False).phase_center_m is None
    assert figures(huygens, supported=lambda d: d[:, 2] > 0.5).phase_center_m is None
    assert figures(huygens, polarisation=Polarisation.THETA).phase_center_m is None
    rippled = figures(lambda d: huygens(d) * np.exp(1j * np.sin(9 * d[:, :1])))
    assert rippled.phase_center_m is None and rippled.phase_residual_deg > 22.5


def test_the_uncertainties_hold_the_truth():
    def rows(metrics):
        pairs = [(metrics.front_to_back_db, metrics.front_to_back_uncertainty_db)]
        pairs += [(metrics.beam_efficiency, metrics.beam_efficiency_uncertainty)]
        pairs += [(metrics.planes[1].null_beamwidth_deg, metrics.planes[1].null_beamwidth_uncertainty_deg)]
        return np.array([*pairs, *zip(metrics.phase_center_m, metrics.phase_center_uncertainty_m, strict=True)]).T

    def clean(d):
        return disc(10)(d) + 0.2 * disc(10)(d * [1, -1, -1]) * [1, -1, -1]

    true, rng, misses = rows(figures(clean, -200))[0], np.random.default_rng(0), []
    for make in [antennas.random_antenna, antennas.flat_array] * 20:
        error = make(0.16, rng)
        scale = 0.01 / length(error.far_field(3e9, spiral(2000))).max()
        found, bars = rows(figures(lambda d, e=error, s=scale: clean(d) + s * e.far_field(3e9, d), -40))
        misses.append(np.abs(found - true) / bars)
    assert np.mean(np.array(misses) < 1, axis=0).min() >= 0.95
    # An error as smooth as the pattern can hardly bend the front within the beam, which is what moves z.
    assert np.all(np.quantile(misses, 0.95, axis=0) > [*[1 / 6] * 5, 1 / 15])


def delays(freq_hz, response, source_at=lambda freq_hz: huygens, error_db=None, **more):
    fields = [exact(lambda d, f=f: source_at(f)(d) * response(f), freq_hz=f, **more) for f in freq_hz]
    metrics = [measure(field, error_db)[0] for field in fields]
    return with_group_delays(metrics, [sound(*pair, error_db) for pair in zip(fields, metrics, strict=True)])


def cable(delay_s):
    return lambda freq_hz: np.exp(-2j * np.pi * freq_hz * delay_s)


def resonator(freq_hz, half_width_hz=20e6):
    return 1 / (1 + 1j * (freq_hz - 3e9) / half_width_hz)


def test_group_delay_of_a_cable_and_a_source_ahead_of_the_origin_on_uneven_steps():
    found = delays(3e9 + 1e6 * np.array([0, 5, 8, 18]), cable(12e-9), at=[0.1, 0, 0.3])
    assert [one.group_delay_ns for one in found] == pytest.approx([12 - 0.3e9 / SPEED_OF_LIGHT] * 4, abs=1e-6)
    assert (found[0].group_delay_theta_deg, found[0].group_delay_ambiguity_ns) == (0, pytest.approx(200))


def test_group_delay_of_a_resonance():
    offsets = np.arange(-6, 7) * 3e6
    found = [one.group_delay_ns for one in delays(3e9 + offsets, resonator)]
    assert found == pytest.approx(1e9 / (2 * np.pi * 20e6) / (1 + (offsets / 20e6) ** 2), rel=0.01)


def test_group_delay_keeps_one_direction_while_the_peak_wanders():
    def lopsided(freq_hz):
        return lambda d: dipole(d) * (1 + 0.01 * d @ direction(np.pi / 2, freq_hz / 1e6))[:, None]

    found = delays(3e9 + 2e6 * np.arange(5), cable(0), lopsided, at=PLACE, cut=AZIMUTH)
    assert np.ptp([one.peak_phi_deg for one in found]) > 180
    toward = direction(*np.radians([found[0].group_delay_theta_deg, found[0].group_delay_phi_deg]))
    assert [one.group_delay_ns for one in found] == pytest.approx(
        [-1e9 * toward @ PLACE / SPEED_OF_LIGHT] * 5, abs=1e-3
    )


@pytest.mark.parametrize(
    ("offsets", "response", "more"),
    [
        ([0, 1e6], cable(1e-9), {}),
        ([0, 1e7, 2e7], cable(30e-9), {}),
        ([0, 5e8, 1e9], cable(0), {}),
        (np.arange(-2, 3) * 2e7, resonator, {}),
        ([0, 1e6, 2e6], cable(1e-9), {"has_phase": False}),
    ],
    ids=["two frequencies", "a third of a turn", "far apart", "an unresolved resonance", "levels"],
)
def test_there_is_no_group_delay_from(offsets, response, more):
    assert {one.group_delay_ns for one in delays(3e9 + np.array(offsets), response, **more)} == {None}


def test_each_of_two_bands_has_its_group_delay_with_the_uncertainty_of_its_phases():
    found = delays(np.r_[2.4e9 + 1e7 * np.arange(3), 5e9 + 1e7 * np.arange(3)], cable(5e-9), error_db=-40)
    assert [one.group_delay_ns for one in found] == pytest.approx([5] * 6)
    phase = 2 * 0.01 / 2.4 / 2**0.5
    factors = np.array([26**0.5, 2**0.5, 26**0.5] * 2) / 2
    assert [one.group_delay_uncertainty_ns for one in found] == pytest.approx(factors * phase / (2 * np.pi * 0.01))


def sampled(vectors, step=10, **more):
    return exact(vectors, **more).sample(*angle_grid(step))


@pytest.mark.parametrize("wavelengths", [0.1, 0.25, 0.6])
def test_envelope_correlation_of_two_dipoles_side_by_side(wavelengths):
    x = 2 * np.pi * wavelengths
    closed = (1.5 * (np.sin(x) / x + np.cos(x) / x**2 - np.sin(x) / x**3)) ** 2
    found = envelope_correlation(sampled(dipole), sampled(dipole, 6, at=[x / wavenumber(3e9), 0, 0]))
    assert found == pytest.approx(closed, abs=1e-5)


def test_envelope_correlation_of_turned_dipoles_needs_whole_patterns():
    slanted = sampled(turned(dipole, frame_about(direction(0.5, 0.0))))
    assert envelope_correlation(sampled(dipole), slanted) == pytest.approx(np.cos(0.5) ** 2, abs=1e-5)
    for partial in (
        sampled(huygens, supported=lambda d: d[:, 2] > -0.9),
        sampled(huygens, polarisation=Polarisation.THETA),
        sampled(huygens, has_phase=False),
        sampled(huygens, at=[0.3, 0, 0]),
        exact(huygens).sample(np.arange(0, 151, 10.0), np.arange(0, 360, 10.0)),
    ):
        assert envelope_correlation(partial, slanted) is None


@pytest.mark.parametrize(("ka", "step"), [(15, 2), (25, 1), (60, 0.5)])
def test_the_export_step_is_a_fifth_of_the_beam_unless_the_pattern_would_be_huge(ka, step):
    far_field = exact(disc(ka), order=ka + 5)
    metrics = measure(far_field)[0]
    assert fitting_step(far_field, metrics, 1) == fitting_step(replace(far_field, cut=AZIMUTH), metrics, 1000) == step
    assert fitting_step(far_field, metrics, 1000) == 2
    assert [f"--step {step}" in text for text in step_warnings(2, [metrics])] == [True] * (step < 2)
