from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing import DataError, DipoleProbe, HuygensProbe, Poses, Samples, error_level
from processing import process as any_method
from tests.helpers import make_scan, simulate, true_error

process = partial(any_method, method="none")

PLANE = {"kind": "planar", "distance": 0.15, "x": [-0.6, 0.6], "y": [-0.55, 0.55]}
CYLINDER = {"kind": "cylindrical", "distance": 0.25, "z": [-0.6, 0.6]}
BIG_PROBE = {"probe": {"model": "data/yinusa-probe.csv"}}


def gaussian(points, spread, direction):
    """An array with no sidelobes to speak of, so that a scan's edge does not limit the test."""
    levels = [-8.686 * float(np.dot(p, p)) / spread**2 for p in points]
    return {
        "dipoles": [{"position": p, "direction": direction, "level": v} for p, v in zip(points, levels, strict=True)]
    }


SPOTS = np.arange(-8, 9) * 0.04
FLAT_ARRAY = gaussian([[x, y, 0] for x in SPOTS for y in SPOTS], 0.1, [1, 0.5, 0])
LONG_ARRAY = gaussian([[0.02, 0.01, z] for z in SPOTS], 0.1, [0, 1, 1])


def solve(transform="auto", **changes):
    scan = make_scan(**changes)
    result = process(*simulate(scan), transform=transform)
    return result, result.frequencies[0], true_error(scan, result, step=5)


@pytest.mark.parametrize(
    ("changes", "geometry", "transform", "limit"),
    [
        ({}, "spherical", "rings", -120),
        ({"grid": {"thinned": True}}, "spherical", "rings", -110),
        ({"grid": {"distance": [0.3, 0.45]}, "rig": {"kind": "arch"}}, "spherical", "rings", -120),
        ({"grid": {"distance": "300 m"}, "rig": {"kind": "robot"}}, "spherical", "rings", -120),
        ({"aut": {"center": [0.05, -0.03, 0.04]}}, "spherical", "rings", -120),
        ({"aut": {"radius": 0.002}}, "spherical", "rings", -120),
        ({"probe": {"model": "oewg", "waveguide": "WR284"}}, "spherical", "rings", -80),
        ({"sim": {"angle_error": 0.3, "position_error": 0.02}}, "irregular", "least-squares", -120),
        ({"sim": {"noise": -60}}, "spherical", "rings", -56),
        ({"grid": PLANE, "sim": {"noise": -80}}, "planar", "least-squares", -60),
        ({"grid": CYLINDER, "sim": {"noise": -80}}, "cylindrical", "rings", -65),
        ({"grid": {"kind": "cut", "distance": "500 m", "theta": 60}}, "cut", "cut", -70),
        ({"grid": {"kind": "cut", "distance": "500 m", "phi": 30}}, "cut", "cut", -70),
    ],
)
def test_geometry_is_recognised_and_the_far_field_is_right(changes, geometry, transform, limit):
    result, entry, error = solve(**changes)
    others = [text for text in result.warnings if not text.startswith("there is no beamwidth")]
    assert (entry.geometry, entry.transform, others) == (geometry, transform, [])
    assert bool(result.warnings) <= any(plane.beamwidth_deg is None for plane in entry.metrics.planes)
    assert error < limit


@pytest.mark.parametrize("rig", ["roll-over-azimuth", "azimuth-over-elevation", "gantry"])
def test_higher_order_probe_is_corrected_whichever_end_turns(rig):
    scan = make_scan(**BIG_PROBE, rig={"kind": rig}, sim={"probe": {"preset": "yinusa-probe"}})
    samples, setup = simulate(scan)
    assert true_error(scan, process(samples, setup)) < -100
    assert true_error(scan, process(samples, replace(setup, probe=HuygensProbe()))) > -45


@pytest.mark.parametrize("grid", [{}, {"thinned": True}, {"theta": [0, 130]}, CYLINDER])
def test_ring_path_equals_the_dense_model(grid):
    samples, setup = simulate(make_scan(grid=grid, sim={"noise": -50}))
    samples.values[::97] = np.nan
    fast, dense = (process(samples, setup, transform=name).pattern(10) for name in ("rings", "least-squares"))
    assert error_level(fast, dense) < -70  # the noise is 20 dB above this


@pytest.mark.parametrize("position_error", [0, 0.0005])
def test_plane_that_cuts_the_minimum_sphere(position_error):
    sim = {"aut": FLAT_ARRAY, "probe": {"preset": "yinusa-probe"}, "position_error": position_error}
    result, entry, error = solve(
        **BIG_PROBE, aut={"radius": 0.46}, keep_out={"size": [0.7, 0.7, 0.01]}, grid=PLANE, sim=sim
    )
    assert (entry.transform, result.warnings) == ("planar", [])
    assert error < (-60 if position_error else -80)


def test_cylinder_that_cuts_the_minimum_sphere():
    sim = {"aut": LONG_ARRAY, "probe": {"preset": "yinusa-probe"}}
    _, entry, error = solve(
        **BIG_PROBE, aut={"radius": 0.33}, keep_out={"size": [0.1, 0.1, 0.7]}, grid=CYLINDER, sim=sim
    )
    assert entry.transform == "cylindrical"
    assert error < -70


@pytest.mark.parametrize(("grid", "name"), [(PLANE, "planar"), (CYLINDER, "cylindrical")])
def test_spectral_paths_agree_with_the_modes_in_absolute_level_and_phase(grid, name):
    samples, setup = simulate(make_scan(aut={"radius": 0.12}, grid=grid, sim={"aut": {"preset": "horn"}}))
    spectral, modal = (process(samples, setup, transform=t).pattern(10) for t in (name, "auto"))
    peak = np.unravel_index(np.argmax(np.abs(modal.e_theta) * modal.valid), modal.valid.shape)
    assert spectral.e_theta[peak] == pytest.approx(modal.e_theta[peak], rel=0.02)


def test_tilted_plane_is_recognised():
    samples, setup = simulate(make_scan(aut={"radius": None}, grid=PLANE, sim={"aut": FLAT_ARRAY}))
    turn = Rotation.from_euler("zy", [20, 70], degrees=True).as_matrix()
    tilted = Samples(
        samples.freq_hz, samples.values, Poses(samples.probe.position @ turn.T, turn @ samples.probe.rotation)
    )
    upright, entry = process(samples, setup).frequencies[0], process(tilted, setup).frequencies[0]
    assert (entry.geometry, entry.metrics.peak_theta_deg) == ("planar", pytest.approx(70, abs=0.05))
    assert entry.metrics.planes[0].beamwidth_deg == pytest.approx(upright.metrics.planes[0].beamwidth_deg, abs=0.02)


def test_single_polarisation_plane_gives_the_co_polar_field_and_no_polarisation_figures():
    result, entry, error = solve(
        aut={"radius": 0.16},
        grid=PLANE | {"distance": 0.2, "polarisations": [0]},
        sim={"aut": {"preset": "horn"}},
    )
    assert error < -35
    assert "one polarisation" in result.warnings[-1]
    assert (entry.metrics.cross_polar_db, entry.metrics.axial_ratio_db, entry.metrics.directivity_dbi) == (None,) * 3


@pytest.mark.parametrize("transform", ["auto", "cylindrical"])
def test_single_polarisation_cylinder_leaves_the_other_component_empty(transform):
    changes = {
        "aut": {"radius": 0.12},
        "grid": CYLINDER | {"polarisations": [0]},
        "sim": {"aut": {"preset": "horn"}},
    }
    result, _, error = solve(transform, **changes)
    assert error < (-50 if transform == "auto" else -30)
    assert np.isnan(result.pattern(10).e_phi).all()


def test_partial_sphere_is_valid_only_within_its_valid_angle():
    result, entry, error = solve(grid={"theta": [0, 120]})
    pattern = result.pattern(2)
    assert pattern.valid[0, pattern.theta_deg <= 108].all()
    assert not pattern.valid[0, pattern.theta_deg >= 116].any()  # 120° − asin(0.05 / 0.4) = 112.8°
    assert error < -80
    whole = solve()[1].metrics.directivity_dbi
    assert entry.metrics.directivity_dbi == pytest.approx(whole, abs=entry.metrics.directivity_uncertainty_db)
    assert entry.metrics.directivity_upper_bound_dbi > whole


def test_cut_of_an_offset_antenna_over_half_a_turn():
    grid = {"kind": "cut", "span": [-90, 90], "step": 2, "distance": 10}
    result, _, error = solve(grid=grid, aut={"center": [0.3, 0, 0]}, sim={"noise": -70})
    pattern = result.pattern(10)
    assert error < -45
    assert list(pattern.theta_deg) == [90]
    assert pattern.valid[0, 0, [0, 8, -8]].all()
    assert not pattern.valid[0, 0, 10:27].any()


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"aut": {"radius": 0.1}, "grid": {"step": 22.5}}, "undersampled"),
        ({"aut": {"radius": None}, "grid": PLANE | {"step": 0.07}}, "undersampled"),
        ({"aut": {"radius": None}, "grid": CYLINDER | {"step": 30}}, "undersampled"),
        ({"aut": {"radius": None}, "grid": PLANE | {"x": [-0.2, 0.2]}}, "truncated"),
        ({"sim": {"aut": {"preset": "random", "radius": 0.17}}}, "poor fit"),
        ({"rig": {"kind": "gantry"}, "sim": {"echoes": [{"position": [1, 1, 0], "level": -10}]}}, "poor fit"),
        ({"aut": {"radius": 0.16}, "grid": {"kind": "cut"}}, "far-field distance"),
        ({"grid": {"polarisations": [0]}}, "measure both"),
    ],
)
def test_doubtful_scans_are_warned_of(changes, word):
    assert any(word in warning for warning in process(*simulate(make_scan(**changes))).warnings)


@pytest.mark.parametrize(
    ("setup_changes", "options", "message"),
    [
        ({"aut_radius": None}, {}, r"give \[aut\] radius"),
        ({"aut_radius": 50.0}, {}, "lengths are in metres"),
        ({}, {"transform": "planar"}, "this scan is not that"),
        ({}, {"method": "magic"}, "choose from auto"),
        ({"probe": DipoleProbe()}, {"freq_hz": 2e9}, "nearest frequency is 3 GHz"),
    ],
)
def test_impossible_requests_are_refused(setup_changes, options, message):
    samples, setup = simulate(make_scan())
    with pytest.raises(DataError, match=message):
        process(samples, replace(setup, **setup_changes), **options)
