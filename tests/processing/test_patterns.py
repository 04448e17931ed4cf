import numpy as np
import pytest

from acq import true_pattern
from processing import DataError, Pattern, error_level
from processing.directions import direction, spiral
from processing.patterns.far_field import FarField
from processing.patterns.metrics import measure
from processing.patterns.resample import resample
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles
from tests.helpers import make_scan

WAVELENGTH = LIGHT_SPEED / 3e9


def metrics_of(dipoles, order=8):
    field = FarField(
        freq_hz=3e9,
        vectors=lambda directions: dipoles.far_field(3e9, directions),
        supported=lambda directions: np.ones(len(directions), bool),
        order=order,
    )
    return measure(field)[0]


def test_short_dipole():
    metrics = metrics_of(antennas.dipole())
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(1.5), abs=1e-6)
    assert [(p.name, p.beamwidth_deg) for p in metrics.planes] == [
        ("E", pytest.approx(90, abs=0.01)),
        ("H", None),
    ]


def test_huygens_source_has_no_cross_polar_field_and_no_sidelobe():
    metrics = metrics_of(antennas.huygens())
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-6)
    assert metrics.planes[1].beamwidth_deg == pytest.approx(2 * np.degrees(np.arccos(2**0.5 - 1)), abs=0.01)
    assert metrics.peak_theta_deg == pytest.approx(0, abs=0.01)
    assert metrics.cross_polar_db < -100
    assert metrics.sidelobe_db is None


def test_steered_uniform_array():
    y = (np.arange(40) - 19.5) * WAVELENGTH / 2
    line = Dipoles.of(np.outer(y, [0, 1, 0]), [1, 0, 0], [0, 1, 0], lag=y * np.sin(np.radians(10)))
    metrics = metrics_of(line, order=75)
    assert (metrics.peak_theta_deg, metrics.peak_phi_deg) == (
        pytest.approx(10, abs=0.02),
        pytest.approx(90, abs=0.1),
    )
    assert metrics.planes[1].beamwidth_deg == pytest.approx(np.degrees(0.886 / 20) / np.cos(np.radians(10)), abs=0.01)
    assert metrics.sidelobe_db == pytest.approx(-13.25, abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_the_peak_is_the_highest_of_many_like_lobes(seed):
    antenna = antennas.random_antenna(2 * WAVELENGTH, np.random.default_rng(seed))
    metrics = metrics_of(antenna, order=19)
    peak = direction(*np.radians([[metrics.peak_theta_deg], [metrics.peak_phi_deg]]))
    found, highest = (np.linalg.norm(antenna.far_field(3e9, one), axis=1).max() for one in (peak, spiral(60_000)))
    assert found > highest * (1 - 1e-6)


def test_elliptical_polarisation():
    metrics = metrics_of(Dipoles.of([0, 0, 0], [1, 0.8j, 0], [-0.8j, 1, 0]))
    assert metrics.axial_ratio_db == pytest.approx(20 * np.log10(1 / 0.8), abs=1e-3)
    assert metrics.cross_polar_db == pytest.approx(20 * np.log10(0.2 / np.sqrt(2 * 1.64)), abs=0.01)
    assert [plane.name for plane in metrics.planes] == ["xz", "yz"]


def flat(e_theta, e_phi, valid=True, freq_hz=1e9):
    e_theta, e_phi, valid = (np.broadcast_to(a, (1, 1, 4)) for a in (e_theta, e_phi, valid))
    return Pattern(np.array([freq_hz]), np.array([90.0]), np.arange(4) * 90.0, e_theta + 0j, e_phi + 0j, valid)


def test_error_level_fits_one_factor_and_skips_what_is_not_valid_or_measured():
    reference = flat([1, 1, 1, 1], [0.01, 0, 0, 0])
    assert error_level(flat([3j, 3j, 3j, 3j], 0), reference) == pytest.approx(-40, abs=0.01)
    assert error_level(flat([3j, 9, 3j, 3j], np.nan, [True, False, True, True]), reference) < -200
    with pytest.raises(DataError, match="share no frequency"):
        error_level(flat(1, 0, freq_hz=2e9), reference)
    with pytest.raises(DataError, match="no valid direction"):
        error_level(flat(1, 0, False), reference)


def test_resampling_is_accurate_and_does_not_extrapolate():
    scan = make_scan()
    coarse = true_pattern(scan, step_deg=5)
    coarse.valid[:, coarse.theta_deg > 100] = False
    fine = resample(coarse, 2)
    assert error_level(fine, true_pattern(scan, step_deg=2)) < -90
    assert np.array_equal(fine.valid[0].all(axis=1), fine.theta_deg <= 100)
