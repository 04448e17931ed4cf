import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.trust import judge
from processing import Plate, Poses, Samples, Scatterer, Tolerances, error_level, process
from processing.band.cut_gate import gate_for
from processing.echoes.centres import Locator
from processing.jobs import Job, Study
from processing.readings import Column
from processing.trust import spatial
from tests.helpers import make_scan, simulate, true_error, write_scan

BOTH_SIDES = {"step": 15, "both_sides": True}
GANTRY = {"rig": {"kind": "gantry"}, "grid": {"step": 12}}


@pytest.mark.parametrize("seed", [5, 7, 18, 24, 39, 47, 50, 51, 57, 61, 66, 83, 86, 108])
def test_some_of_the_quicker_random_ranges(seed):
    verdict = judge(seed)
    assert verdict.auto < verdict.none + 1
    assert verdict.estimate == pytest.approx(verdict.auto, abs=10)
    assert verdict.has_room or not verdict.reports_echo


@pytest.mark.parametrize(
    ("rig", "axis"),
    [("roll-over-azimuth", "azimuth"), ("arch", "theta"), ("gantry", "theta")],
)
def test_a_wrong_zero_and_an_imbalance_are_found_on_every_rig(rig, axis):
    sim = {"noise": -70, "axes": {axis: {"zero": 0.6}}, "imbalance": -0.4, "imbalance_phase": 3}
    scan = make_scan(rig={"kind": rig}, grid=BOTH_SIDES, sim=sim)
    result = process(*simulate(scan))
    truth = {"theta_zero_deg": 0.6, "imbalance_db": -0.4, "imbalance_deg": 3}
    assert result.frequencies[0].rig == pytest.approx(truth, rel=0.05)
    assert true_error(scan, result) < -62


def test_leakage_on_a_plane_too_large_for_modes():
    plane = {"kind": "planar", "distance": 0.3, "x": [-1.1, 1.1], "y": [-1.1, 1.1]}
    sim = {"aut": {}, "noise": -70, "leakage": -30}
    scan = make_scan(aut={"radius": 0.4}, keep_out={"size": [0.8, 0.8, 0.1]}, grid=plane, sim=sim)
    none, auto = (process(*simulate(scan), method=method) for method in ("none", "auto"))
    assert "leakage_db" in auto.frequencies[0].rig
    assert true_error(scan, auto) < true_error(scan, none) - 15


def test_a_twist_cannot_be_seen_and_enters_the_budget_only_if_stated():
    scan = make_scan(**GANTRY, sim={"aut": {}, "noise": -70, "probe_twist": 1.5})
    samples, setup = simulate(scan)
    unstated, stated = (process(samples, replace(setup, tolerances=t)) for t in (None, Tolerances(probe_twist=1.5)))
    assert "probe_twist" in unstated.frequencies[0].error_not_included
    assert unstated.frequencies[0].error_estimate_db < -60
    entry = stated.frequencies[0]
    assert "probe_twist" not in entry.error_not_included
    assert entry.error_budget["probe"] == pytest.approx(20 * np.log10(np.radians(1.5)), abs=1)
    assert entry.error_estimate_db == pytest.approx(true_error(scan, stated), abs=1)
    total = sum(10 ** (level / 10) for level in entry.error_budget.values() if level is not None)
    assert entry.error_estimate_db == pytest.approx(10 * np.log10(total))
    assert np.array_equal(stated.pattern(10).e_theta, unstated.pattern(10).e_theta)


def test_a_radius_too_generous_for_the_grid_is_replaced_by_one_that_fits():
    scan = make_scan(
        rig={"kind": "gantry"},
        aut={"radius": 0.16},
        grid={"step": 15},
        sim={"noise": -70, "aut": {"preset": "random", "radius": 0.07}},
    )
    result = process(*simulate(scan))
    assert "radius is too large" in result.warnings[0]
    assert true_error(scan, result) < -55


@pytest.mark.parametrize(
    ("method", "changes", "words"),
    [
        ("none", {"plates": (Plate(point=(0, 0, -1), normal=(0, 0, 1)),)}, "makes no use of [[room.plates]]"),
        ("mode-filter", {"tolerances": Tolerances(distance=0.001)}, "makes no use of [tolerances]"),
        ("auto", {"plates": (Plate(point=(0, 0, -1), normal=(0, 0, 1)),)}, "fit better without"),
        ("auto", {"scatterers": (Scatterer(position=(1, 1, 0)),)}, "was left out"),
    ],
)
def test_no_setting_is_ignored_silently(method, changes, words):
    samples, setup = simulate(make_scan(**GANTRY, sim={"noise": -70}))
    assert any(words in warning for warning in process(samples, replace(setup, **changes), method=method).warnings)


def test_a_tolerance_with_the_wrong_sign_is_refused(cli, tmp_path):
    outcome = cli("plan", write_scan(tmp_path, tolerances={"reflections": "40 dB"}))
    assert (outcome.status, 'as in "-40 dB"' in outcome.err) == (2, True)


def test_a_ceiling_in_line_with_the_beam_of_a_still_antenna_is_found_and_not_taken_for_drift():
    ceiling = {"point": [0, 0, 0.9], "normal": [0, 0, -1], "reflection": -0.4}
    sim = {"aut": {"preset": "horn", "boresight": [0, 0, 1]}, "noise": -65, "plates": [ceiling]}
    grid = {"step": 10, "theta": [0, 140]}
    scan = make_scan(aut={"radius": 0.09}, probe={"model": "dipole"}, rig={"kind": "gantry"}, grid=grid, sim=sim)
    result = process(*simulate(scan))
    assert result.frequencies[0].echoes[0].position_m == pytest.approx((0, 0, 1.8), abs=0.1)
    assert not result.frequencies[0].rig
    assert true_error(scan, result) < -45


@pytest.mark.parametrize("seed", [6073, 6152])
def test_leakage_and_reflections_are_not_listed_as_echoes(seed):
    verdict = judge(seed)
    assert not (verdict.has_room or verdict.reports_echo)


@pytest.mark.slow
def test_a_turned_antenna_too_large_for_the_fit_is_weighed_by_its_own_pattern():
    plane = {"kind": "planar", "distance": 0.3, "x": [-0.6, 0.6], "y": [-0.6, 0.6]}
    scan = make_scan(aut={"radius": 0.35}, keep_out={"size": [0.7, 0.7, 0.1]}, grid=plane, sim={"aut": {}})
    samples, setup = simulate(scan)
    turn = Rotation.from_euler("z", 1, degrees=True).as_matrix()
    turned = Samples(
        samples.freq_hz, samples.values, samples.probe, Poses(samples.aut.position, samples.aut.rotation @ turn)
    )
    stated = process(samples, replace(setup, tolerances=Tolerances(phi_zero=1)))
    moved = error_level(process(turned, setup, method="none").pattern(2), stated.pattern(2))
    assert stated.frequencies[0].error_budget["alignment"] == pytest.approx(moved, abs=2)


def test_of_two_errors_that_a_gap_hides_from_each_other_the_wrong_one_does_no_harm(monkeypatch):
    sim = {"noise": -65, "axes": {"pol": {"offset": [0, -0.005, 0]}}}
    grid = {"step": 12, "theta": [0, 132], "distance": 1.2}
    scan = make_scan(aut={"radius": 0.08}, rig={"kind": "arch"}, grid=grid, sim=sim)
    samples, setup = simulate(scan)
    none, hedged = process(samples, setup, method="none"), process(samples, setup)
    monkeypatch.setattr(spatial, "hedge", lambda contest: None)
    assert true_error(scan, hedged) < true_error(scan, none) + 1 < true_error(scan, process(samples, setup))
    assert "could as well be probe offset" in hedged.frequencies[0].steps["twins"]
    assert hedged.frequencies[0].error_estimate_db == pytest.approx(true_error(scan, hedged), abs=4)


def test_a_misalignment_does_not_make_a_hidden_drift_seem_known():
    sim = {"noise": -62, "axes": {"pol": {"offset": [0, 0, 0.004]}}, "ring_drift": 0.02}
    scan = make_scan(aut={"radius": 0.1}, grid={"step": 10, "both_sides": True}, sim=sim)
    result = process(*simulate(scan))
    assert result.frequencies[0].error_estimate_db == pytest.approx(true_error(scan, result), abs=4)


@pytest.mark.parametrize(("column", "value"), [(0, np.nan), (2, np.nan), (2, 0)])
def test_a_dead_frequency_does_not_spoil_the_survey_for_the_others(column, value):
    scan = make_scan(rig={"kind": "gantry"}, grid={"step": 20}, sweep={"frequencies": [2.7e9, 2.9e9, 3e9, 3.1e9]})
    samples, setup = simulate(scan)
    samples.values[:, column] = value
    assert true_error(scan, process(samples, setup, freq_hz=3.1e9)) < -60


def test_the_wall_beside_a_still_antenna_is_sought_once_for_the_band(monkeypatch):
    wall = {"point": [0.9, 0, 0], "normal": [-1, 0, 0], "reflection": -0.4}
    sweep = {"frequencies": [2.7e9, 2.9e9, 3e9, 3.1e9]}
    scan = make_scan(**GANTRY, sweep=sweep, sim={"noise": -65, "plates": [wall]})
    (samples, setup), searched, search = simulate(scan), set(), Locator.search
    monkeypatch.setattr(Locator, "search", lambda self, *most: searched.add(self.paths.scene.k) or search(self, *most))
    result = process(samples, setup, freq_hz=[2.7e9, 3e9])
    assert len(searched) == 1
    assert true_error(scan, result) < -50
    assert result.frequencies[0].echoes[0].position_m == pytest.approx((1.8, 0, 0), abs=0.05)
    elsewhere = copy.deepcopy(study := Study(samples, setup, "auto", "auto"))
    middle = Column.of(samples.freq_hz, 2, samples.values[:, 2])
    assert len({Job(one, samples).solve(middle).error_estimate_db for one in (study, elsewhere)}) == 1


def test_leakage_just_after_the_direct_path_does_not_hold_the_gate_open():
    sweep = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 41}
    sim = {"noise": -65, "cable_delay": 6e-9, "aut": {"preset": "random"}}
    spans = []
    for leak in ({}, {"leakage": -25, "leakage_delay": 12e-9}):
        scan = make_scan(aut={"radius": 0.035}, sweep=sweep, grid={"distance": 0.94, "step": 20}, sim=sim | leak)
        spans.append(gate_for(*simulate(scan)).span_s[1])
    assert spans[1] < spans[0] + 0.6e-9


@pytest.mark.slow
def test_a_probes_pointing_is_not_traded_for_its_pattern():
    verdict = judge(11413)
    assert verdict.auto < -55
    assert verdict.estimate == pytest.approx(verdict.auto, abs=6)


@pytest.mark.slow
def test_an_echo_from_the_probes_own_line_cannot_run_away_with_the_antenna():
    verdict = judge(11455)
    assert verdict.auto < verdict.none - 6
    assert verdict.estimate == pytest.approx(verdict.auto, abs=6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [12125, 12182], ids=["a wrong distance on a cylinder", "a ceiling before a plane"])
def test_no_other_term_can_run_away_with_the_antenna(seed):
    verdict = judge(seed)
    assert verdict.auto < verdict.none + 1
    assert verdict.estimate == pytest.approx(verdict.auto, abs=7)


@pytest.mark.slow
@pytest.mark.parametrize(("half_band", "words"), [(100e6, "m behind the probe"), (60e6, "could hide an echo")])
def test_a_wall_in_line_with_the_probe_and_within_the_gate_is_warned_of(half_band, words):
    sweep = {"frequencies": None, "start": 3e9 - half_band, "stop": 3e9 + half_band, "points": 13}
    walls = [{"point": [0.9, 0, 0], "normal": [-1, 0, 0]}, {"point": [0, 4.5, 0], "normal": [0, -1, 0]}]
    scan = make_scan(
        aut={"radius": 0.12},
        probe={"model": "dipole"},
        sweep=sweep,
        grid=BOTH_SIDES | {"distance": 0.6, "step": 12},
        rig={"kind": "roll-over-azimuth"},
        sim={"plates": walls},
    )
    result = process(*simulate(scan), method="auto", freq_hz=3e9)
    entry = result.frequencies[0]
    assert "gate" in entry.steps
    assert true_error(scan, result) > -30
    assert any(words in text for text in entry.warnings)
    assert (entry.error_estimate_db is None) == ("hide" in words)


@pytest.mark.slow
def test_a_late_peak_is_gated_though_the_antenna_rings_as_long():
    verdict = judge(11708)
    assert verdict.auto < verdict.none - 6


def test_what_comes_before_the_direct_path_is_no_echo_from_far_away():
    sweep = {"frequencies": None, "start": 2.9e9, "stop": 3.1e9, "points": 101}
    grid = {"kind": "cut", "distance": 0.5, "step": 10, "polarisations": [0]}
    samples, setup = simulate(make_scan(aut={"radius": 0.035}, sweep=sweep, grid=grid, rig={"kind": "turntable"}))
    # A ripple in a range's calibration has a part that leads. Wrapped round, it would have come 140 m further.
    early = np.roll(samples.values, 7, axis=0) * np.exp(2j * np.pi * samples.freq_hz * 30e-9)
    rippled = Samples(samples.freq_hz, samples.values + 0.05 * early, samples.probe, samples.aut)
    entry = process(rippled, setup, freq_hz=3e9).frequencies[0]
    assert "gate" in entry.steps
    assert not entry.echoes


def test_leakage_just_before_the_direct_path_is_gated_from_a_cut():
    verdict = judge(12340)
    assert verdict.auto < verdict.none - 12
    assert verdict.estimate == pytest.approx(verdict.auto, abs=6)
