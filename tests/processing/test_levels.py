"""Far fields from levels alone, against closed forms."""

import numpy as np
import pytest

from processing import DataError, IncrementalSolver, Poses, Samples, Setup, calibrate, process
from processing.directions import angles, direction, spiral, tangents
from processing.levels.limits import NEEDS_PHASE

FREQ_HZ, DISTANCE = 3e9, 5.0
SETUP = Setup(aut_radius=0.05)
BEAM = direction(np.radians(63), np.radians(37))


def grid(step, theta=(0, 180), phi=(0, 360)):
    return np.stack(np.meshgrid(np.arange(theta[0], theta[1] + 1e-9, step), np.arange(*phi, step)), -1).reshape(-1, 2)


def dipole(outward, axis=(0.6, 0, 0.8)):
    return axis - (outward @ axis)[:, None] * outward


def beam(outward, toward=BEAM, n=10):
    """Elliptically polarised, with the power ((1 + cos γ)/2)^n, whose directivity is n + 1."""
    field = dipole(outward, np.array([1, 0.6j, 0.3 - 0.2j]))
    return field / np.linalg.norm(field, axis=1)[:, None] * ((1 + outward @ toward)[:, None] / 2) ** (n / 2)


def width_deg(n=10):
    return 4 * np.degrees(np.arccos(0.5 ** (1 / (2 * n))))


def levels(field, places, pols=(0, 90), distance=DISTANCE, jitter=0.0, center=(0, 0, 0)):
    places, pol = np.tile(places, (len(pols), 1)), np.radians(pols).repeat(len(places))[:, None]
    theta, phi = np.radians(places + jitter * np.random.default_rng(1).normal(size=places.shape)).T
    along, across = tangents(theta, phi)
    probe = Poses.of_probe(distance * direction(theta, phi), np.cos(pol) * along + np.sin(pol) * across)
    reach = np.linalg.norm(outward := probe.position - center, axis=1)
    values = np.abs(np.sum(field(outward / reach[:, None]) * probe.pol, axis=1)) / reach
    return Samples([FREQ_HZ], values[:, None], probe, levels_only=True)


def solved(samples, setup=SETUP):
    return process(samples, setup).frequencies[0]


def test_a_dipole_has_its_directivity_and_nothing_that_needs_phase():
    result = process(levels(dipole, grid(15)), SETUP)
    (entry,), pattern = result.summary()["frequencies"], result.pattern(5)
    assert entry["directivity_dbi"] == pytest.approx(10 * np.log10(1.5), abs=0.005)
    assert [entry[key] for key in ("axial_ratio_db", "cross_polar_db", "error_estimate_db", "echoes")] == [None] * 4
    assert {plane["name"] for plane in entry["planes"]}.isdisjoint({"E", "H"})
    assert (result.warnings, entry["transform"]) == ([NEEDS_PHASE], "levels")
    assert np.isnan([pattern.e_theta, pattern.e_phi]).all()
    outward = direction(np.radians(pattern.theta_deg)[:, None], np.radians(pattern.phi_deg))
    assert pattern.levels[0] ** 2 == pytest.approx(1 - (outward @ [0.6, 0, 0.8]) ** 2, abs=1e-3)


@pytest.mark.parametrize(
    ("places", "more"),
    [
        (grid(10), {}),
        (grid(10), {"pols": (45, 135)}),
        (grid(10), {"pols": (0, 60, 120)}),
        (grid(10), {"jitter": 0.1}),
        (grid(10), {"center": (0.1, -0.2, 0.1)}),
        (np.vstack([grid(10), grid(10) * [-1, 1] + [0, 180]]), {}),
        (np.degrees(np.column_stack(angles(spiral(500)))), {}),
    ],
)
@pytest.mark.parametrize("toward", [BEAM, np.array([0, 0, 1.0])])
def test_a_beam_has_its_directivity_width_and_peak_however_it_is_sampled(places, more, toward):
    setup = Setup(aut_radius=0.05, aut_center=more.get("center", (0, 0, 0)))
    entry = solved(levels(lambda outward: beam(outward, toward), places, **more), setup)
    metrics = entry.metrics
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(11), abs=0.02)
    assert [plane.beamwidth_deg for plane in metrics.planes] == pytest.approx([width_deg()] * 2, abs=0.3)
    assert direction(*np.radians([metrics.peak_theta_deg, metrics.peak_phi_deg])) @ toward > np.cos(np.radians(0.5))
    assert entry.warnings == (NEEDS_PHASE,)


def test_a_masts_gap_is_not_valid_and_is_allowed_for():
    result = process(levels(beam, grid(10, theta=(0, 140))), SETUP)
    metrics, pattern = result.frequencies[0].metrics, result.pattern(2)
    assert pattern.valid[0, pattern.theta_deg <= 138].all()
    assert np.isnan(pattern.levels[0, pattern.theta_deg > 143]).all()
    assert metrics.directivity_dbi == pytest.approx(10 * np.log10(11), abs=0.02)
    assert solved(levels(beam, grid(10, theta=(0, 80)))).metrics.directivity_dbi is None


def test_a_cut_gives_a_line_sources_width_and_sidelobe():
    def line(outward):  # five wavelengths long, along y, with no back lobe
        return dipole(outward, np.array([0, 0, 1.0])) * (np.sinc(5 * outward[:, 1]) * (outward[:, 0] > 0))[:, None]

    entry = solved(levels(line, grid(2, theta=(90, 90), phi=(-60, 61))))
    (plane,) = entry.metrics.planes
    assert plane.beamwidth_deg == pytest.approx(2 * np.degrees(np.arcsin(0.44295 / 5)), abs=0.02)
    assert plane.sidelobe_db == pytest.approx(-13.26, abs=0.03)
    assert (entry.geometry, entry.metrics.directivity_dbi) == ("cut", None)
    assert entry.metrics.valid_fraction == pytest.approx(1 / 3, abs=0.01)


def test_a_cut_through_the_poles_has_no_seam():
    entry = solved(levels(lambda outward: beam(outward, np.array([0, 0, -1.0])), grid(10, (-180, 170), (30, 31))))
    assert entry.metrics.planes[0].beamwidth_deg == pytest.approx(width_deg(), abs=0.05)
    assert (entry.metrics.peak_theta_deg, entry.metrics.valid_fraction) == (pytest.approx(180, abs=0.05), 1)


def test_one_polarisation_gives_no_directivity_and_a_missing_one_no_direction():
    entry = solved(levels(dipole, grid(15), pols=(0,)))
    assert entry.metrics.directivity_dbi is entry.metrics.directivity_upper_bound_dbi is None
    assert "only one polarisation" in entry.warnings[1]
    whole = levels(beam, grid(10))
    result = process(whole[: len(whole) * 3 // 4], SETUP)
    assert "lack a second polarisation" in result.warnings[1]
    assert result.pattern(10).valid[0, 9].tolist() == [True] * 18 + [False] * 18


def test_a_coarse_step_is_warned_of():
    assert "undersampled" in solved(levels(beam, grid(30))).warnings[1]
    assert "hardly two steps" in solved(levels(lambda outward: beam(outward, n=200), grid(10)), Setup()).warnings[2]


def test_a_receiver_that_hears_only_its_noise_is_warned_of():
    samples = levels(beam, grid(15))
    samples.values[:] = np.random.default_rng(0).rayleigh(size=samples.values.shape)
    assert "heard only its noise" in solved(samples).warnings[-1]


def test_what_needs_phase_is_refused():
    samples = levels(beam, grid(20))
    x, y = np.mgrid[-3:3:20j, -3:3:20j].reshape(2, -1)
    plane = Poses.of_probe(np.column_stack([x, y, 0 * x + 2]), [1, 0, 0], [0, 0, -1])
    solver = IncrementalSolver(SETUP)
    solver.update(samples)
    for attempt, reason in (
        (lambda: process(levels(beam, grid(20), distance=0.15), SETUP), "near field .* far field begins at 0.2 m"),
        (lambda: process(Samples([FREQ_HZ], np.ones((400, 1)), plane, levels_only=True), Setup()), "near-field scan"),
        (lambda: process(levels(beam, grid(20), pols=(0, 45)), SETUP), "right angles"),
        (lambda: process(levels(beam, np.degrees(angles(spiral(16))).T), SETUP), "too far for a sphere"),
        (lambda: process(samples[:3], SETUP), "too few"),
        (lambda: process(samples, SETUP, method="gate"), "gate method needs phase"),
        (lambda: process(samples, SETUP, transform="rings"), "rings transform needs phase"),
        (lambda: calibrate(samples, process(samples, SETUP).pattern(5), 0.05), "levels only"),
        (lambda: solver.update(Samples(samples.freq_hz, samples.values, samples.probe)), "cannot be mixed"),
    ):
        with pytest.raises(DataError, match=reason):
            attempt()
