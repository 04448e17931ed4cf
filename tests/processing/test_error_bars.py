"""The ± figures, against patterns whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.speed.fields import K, facing_origin
from benchmarks.speed.fields import measure as scanned
from processing import HuygensProbe, Setup
from processing.arrays import length
from processing.directions import spiral
from processing.patterns.far_field import FarField
from processing.patterns.metrics import measure, metric_warnings
from processing.readings import readings_at
from processing.transforms.choose import transform
from processing.transforms.dense import ModelCache
from sim import antennas
from sim.dipoles import Dipoles

HORN = antennas.horn(0.16, 3e9)
BACKED = Dipoles.joined([HORN, Dipoles.of(HORN.position * [1, 1, -1], 0.25 * HORN.electric, lag=HORN.lag)])


def exact(antenna, radius, supported=lambda directions: np.ones(len(directions), bool)):
    order = int(K * radius) + 6
    return FarField(freq_hz=3e9, vectors=lambda d: antenna.far_field(3e9, d), supported=supported, order=order)


def from_sphere(antenna, radius, last_theta_deg):
    rings = int(K * radius) + 10
    theta = np.linspace(0, np.radians(last_theta_deg), 1 + rings * last_theta_deg // 180)
    poses = facing_origin(theta[:, None], np.arange(2 * rings) * np.pi / rings, 0.8)
    readings = readings_at(scanned(antenna, poses, HuygensProbe(), noise_db=-55), 0)
    return transform(readings, Setup(aut_radius=radius, probe=HuygensProbe()), "auto", ModelCache())[1].far_field


@pytest.mark.parametrize(
    ("antenna", "radius", "last_theta_deg"),
    [
        (HORN, 0.16, 120),
        (HORN, 0.2, 150),
        (BACKED, 0.16, 120),
        (BACKED, 0.16, 160),
        (antennas.dipole(), 0.03, 135),
        (antennas.random_antenna(0.1, np.random.default_rng(1)), 0.1, 160),
    ],
    ids=["horn", "generous", "hidden back lobe", "back lobe", "dipole", "random"],
)
def test_a_sphere_with_a_gap_has_a_directivity_that_holds_the_truth(antenna, radius, last_theta_deg):
    far_field, true = from_sphere(antenna, radius, last_theta_deg), measure(exact(antenna, radius))[0].directivity_dbi
    found = measure(far_field, round_the_aut=True)[0]
    assert abs(found.directivity_dbi - true) < found.directivity_uncertainty_db < 1
    assert found.directivity_upper_bound_dbi == measure(far_field)[0].directivity_upper_bound_dbi > true - 0.01
    assert measure(far_field)[0].directivity_dbi is None
    assert measure(far_field, -30, True)[0].directivity_uncertainty_db > found.directivity_uncertainty_db


@pytest.mark.parametrize(
    ("antenna", "last_theta_deg"), [(HORN, 85), (antennas.random_antenna(0.16, np.random.default_rng(1)), 120)]
)
def test_a_gap_that_could_hide_much_leaves_only_the_upper_bound(antenna, last_theta_deg):
    found = measure(from_sphere(antenna, 0.16, last_theta_deg), round_the_aut=True)[0]
    assert (found.directivity_dbi, found.directivity_uncertainty_db) == (None, None)
    assert found.directivity_upper_bound_dbi > 0


def figures(metrics):
    """Rows of a value and its ±."""
    rows = [(metrics.directivity_dbi, metrics.directivity_uncertainty_db)]
    rows += [(plane.beamwidth_deg, plane.beamwidth_uncertainty_deg) for plane in metrics.planes]
    rows += [(metrics.planes[0].sidelobe_db, metrics.planes[0].sidelobe_uncertainty_db)]
    return np.array([*rows, (metrics.sidelobe_db, metrics.sidelobe_uncertainty_db)], float)


@pytest.mark.parametrize(("error_db", "spread"), [(-45, 0.16), (-30, 0.5)])
@pytest.mark.parametrize("errors", [antennas.random_antenna, antennas.flat_array], ids=["any", "co-polar"])
def test_the_figures_of_a_disturbed_pattern_hold_the_truth_and_are_not_wide(error_db, spread, errors):
    clean, everywhere, rng = exact(HORN, spread), spiral(6000), np.random.default_rng(0)
    true, peak, misses = figures(measure(clean)[0])[:, 0], length(clean.vectors(everywhere)).max(), []
    for _ in range(40):
        error = exact(errors(spread, rng), spread).vectors
        scale = 10 ** (error_db / 20) * peak / length(error(everywhere)).max()
        disturbed = replace(clean, vectors=lambda d, error=error, scale=scale: clean.vectors(d) + scale * error(d))
        found, bars = figures(measure(disturbed, error_db)[0]).T
        misses.append(np.abs(found - true) / bars)
    assert np.mean(np.array(misses) < 1) >= 0.95
    # Errors no finer than the AUT's own pattern move the peak and the beam's edges together, and so the width less.
    assert np.quantile(misses, 0.95, axis=0).min() > (1 / 3 if spread > 0.16 else 1 / 6)


def test_there_is_no_figure_without_an_error_level_or_for_a_lobe_below_it():
    assert np.isnan(figures(measure(exact(HORN, 0.16))[0])[:, 1]).all()
    noisy = measure(exact(HORN, 0.16), -12)[0]
    assert (noisy.sidelobe_db < -12, noisy.sidelobe_uncertainty_db) == (True, None)


def test_a_beam_that_invalid_directions_interrupt_is_warned_of():
    cut_short = exact(HORN, 0.16, lambda directions: directions[:, 0] < np.sin(np.radians(4.1)))
    (warning,) = metric_warnings(*measure(cut_short))
    assert "no beamwidth in the E plane: invalid directions interrupt the beam 4° from its peak" in warning
    assert metric_warnings(*measure(exact(HORN, 0.16, lambda directions: directions[:, 2] > 0.5))) == []
    assert metric_warnings(*measure(exact(antennas.dipole(), 0.01))) == []  # its H plane has no beam at all
