from dataclasses import replace

import numpy as np
import pytest

import acq
from processing import IncrementalSolver, error_level, process
from tests.helpers import ROOT, SCANS, make_scan, simulate, true_error

GANTRY = {"rig": {"kind": "gantry"}, "grid": {"distance": 0.3, "step": 9}}
CUT = {"kind": "cut", "distance": 5, "step": 3, "polarisations": [0]}
PLANE = {"kind": "planar", "distance": 0.25, "x": [-0.5, 0.5], "y": [-0.5, 0.5]}


def angle_between(a, b):
    return np.degrees(np.arccos(np.dot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)))


@pytest.mark.slow
def test_yinusas_first_scenario_with_the_positions_unknown():
    scan = acq.load_scan(ROOT / "tests/data/cases/three-echoes/scan.toml")
    samples, setup = simulate(scan)
    result = process(samples, setup)
    entry, error = result.frequencies[0], true_error(scan, result)
    assert true_error(scan, process(samples, setup, method="none")) == pytest.approx(-20, abs=1)
    assert error < -60
    assert error < entry.error_estimate_db < -50  # it allows for rescattering by the AUT, which the simulator lacks
    assert len(entry.echoes) == 3
    for source in scan.file.sim.echoes:
        nearest = min(entry.echoes, key=lambda echo: angle_between(echo.direction, source.position))
        assert angle_between(nearest.direction, source.position) < 1
        assert np.linalg.norm(nearest.position_m) == pytest.approx(np.linalg.norm(source.position), rel=0.1)


def test_noise_alone_yields_no_echo_and_changes_nothing():
    samples, setup = simulate(make_scan(**GANTRY, sim={"noise": -50}))
    auto, none = (process(samples, setup, method=method) for method in ("auto", "none"))
    assert (auto.frequencies[0].echoes, list(auto.frequencies[0].steps), auto.warnings) == ((), ["none"], [])
    assert np.array_equal(auto.pattern(10).e_theta, none.pattern(10).e_theta)


def test_streamed_in_any_order_it_equals_the_batch():
    sim = {"noise": -60, "scatterers": [{"position": [1, 0.5, 0.2], "rcs": 0.3}]}
    samples, setup = simulate(make_scan(**GANTRY, sim=sim))
    solver = IncrementalSolver(setup)
    for rows in np.array_split(np.random.default_rng(0).permutation(len(samples)), 3):
        solver.update(samples[rows])
    assert error_level(solver.result().pattern(10), process(samples, setup).pattern(10)) < -120


def test_delay_gives_the_range_of_an_echo_that_the_poses_cannot():
    sweep = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 61}
    sim = {"aut": {}, "noise": -70, "cable_delay": "20 ns", "scatterers": [{"position": [-1, 2, 0], "rcs": 3}]}
    scan = make_scan(grid=CUT, sweep=sweep, rig={"kind": "turntable"}, sim=sim)
    result = process(*simulate(scan), freq_hz=3e9)
    (echo,) = result.frequencies[0].echoes
    assert "gate" in result.frequencies[0].steps
    assert true_error(scan, result) < -50
    assert echo.position_m == pytest.approx([-1, 2, 0], abs=0.15)


def test_a_wall_is_found_although_both_ends_move():
    sim = {"noise": -65, "plates": [{"point": [0, 0, -0.9], "normal": [0, 0.2, 1], "reflection": -0.5}]}
    scan = make_scan(aut={"radius": 0.03}, grid={"distance": 0.3, "step": 12}, rig={"kind": "arch"}, sim=sim)
    result = process(*simulate(scan))
    assert true_error(scan, result) < -58
    assert angle_between(result.frequencies[0].echoes[0].direction, [0, -0.2, -1]) < 2


def test_leakage_is_removed_but_is_no_echo():
    scan = make_scan(**GANTRY, sim={"noise": -70, "leakage": -20})
    result = process(*simulate(scan))
    assert (result.frequencies[0].echoes, true_error(scan, result) < -62) == ((), True)


def test_it_says_when_echoes_cannot_be_told_from_the_antenna():
    sim = {"noise": -70, "scatterers": [{"position": [-1, 2, 0], "rcs": 3}]}
    result = process(*simulate(make_scan(grid=CUT, sim=sim)))
    assert (result.frequencies[0].error_estimate_db, result.frequencies[0].echoes) == (None, None)
    assert any("could hide an echo altogether" in warning for warning in result.warnings)


def test_too_small_a_radius_is_named_and_mended_and_not_blamed_on_the_room():
    scan = make_scan(**GANTRY, aut={"radius": 0.03}, sim={"noise": -70, "aut": {"preset": "random", "radius": 0.11}})
    result = process(*simulate(scan))
    assert "radius is too small" in result.warnings[0]
    assert (result.frequencies[0].echoes, true_error(scan, result) < -55) == ((), True)


def test_poor_signal():
    assert "poor signal" in process(*simulate(make_scan(**GANTRY, sim={"noise": -22}))).warnings[0]


@pytest.mark.parametrize(
    ("changes", "radius"),
    [({"grid": PLANE}, 0.05), ({"grid": PLANE}, None), ({"aut": {"center": [0.12, 0, 0]}}, 0.05)],
)
def test_conjugated_data_is_noticed(changes, radius):
    samples, setup = simulate(make_scan(**changes, sim={"aut": {}, "noise": -60}))
    setup = replace(setup, aut_radius=radius)
    assert not any("conjugated" in warning for warning in process(samples, setup).warnings)
    samples.values = samples.values.conj()
    assert any("looks conjugated" in warning for warning in process(samples, setup).warnings)


def test_planner_derives_what_the_method_needs():
    def summary(method, **changes):
        return acq.plan(make_scan(echoes={"method": method, "shortest": 2, "longest": 10}, **changes)).summary()

    gate = summary("gate")
    assert np.ptp(gate["band_hz"]) == pytest.approx(6e8, rel=0.01)
    assert np.ptp(gate["band_hz"]) / (gate["frequencies"] - 1) <= 3e8 / 12
    assert summary("multidistance", rig={"kind": "gantry"})["distances_m"] == [0.4, 0.425]
    assert summary("centres", rig={"kind": "gantry"})["steps"]["theta_deg"] < 180 / 25  # kr, not ka
    assert "room's echoes need" in summary("centres", rig={"kind": "gantry"}, grid={"step": 12})["warnings"][0]
    assert "mounted 200 mm or more off the centre" in summary("mode-filter")["warnings"][0]
    assert "a band of 600 MHz" in summary("gate", sweep={"frequencies": [3e9, 3.1e9]})["warnings"][0]
    assert "outward" in summary("multiprobe", rig={"kind": "gantry"})["warnings"][0]


def test_with_no_samples_to_spare_there_is_no_estimate():
    samples, setup = simulate(
        make_scan(**GANTRY, sim={"noise": -70, "scatterers": [{"position": [1, 0, 0], "rcs": 1}]})
    )
    result = process(samples[np.random.default_rng(0).permutation(len(samples))[:40]], setup)
    assert (result.frequencies[0].error_estimate_db, result.frequencies[0].echoes) == (None, None)


def test_a_cut_that_fits_every_echo_is_gated_up_to_the_edges_of_its_band():
    scan = acq.load_scan(SCANS / "echoes/gate.toml")
    samples, setup = simulate(scan)
    result = process(samples, setup, freq_hz=samples.freq_hz[[0, 9, -1]])
    assert true_error(scan, result) < -48
    for entry in result.frequencies:
        # The walls' specular points, although the leakage is far stronger than either.
        assert np.allclose([echo.position_m for echo in entry.echoes[:2]], [[2.5, 2.5, 0], [-2, 0, 0]], atol=0.15)
