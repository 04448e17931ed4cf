from dataclasses import replace

import numpy as np
import pytest

from acq import true_pattern
from benchmarks.echo_methods import measure
from processing import DataError, Scatterer, process
from processing.methods import METHODS
from tests.helpers import SCANS, make_scan, simulate, true_error

# The error level that each scan file's method must reach, and by how much it must beat no treatment.
SHIPPED = {
    "aperture": (-30, 12),
    "beamform": (-21, 10),
    "centres": (-65, 35),
    "centres-turning": (-65, 35),
    "centres-unlocated": (-29, 6),
    "gate": (-50, 40),
    "images": (-62, 50),
    "mode-filter": (-20, 6),
    "multidistance": (-65, 35),
    "multiprobe": (-65, 35),
    "multiprobe-centres": (-65, 35),
    "pencil": (-36, 20),
    "svd": (-54, 10),
}
CUT = {"kind": "cut", "distance": 5, "step": 4, "polarisations": [0]}
BAND = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 101}
WALL = {"point": [0, 2.5, 0], "normal": [0, -1, 0], "reflection": -0.5}


def test_every_method_has_a_scan_file():
    assert {path.stem for path in (SCANS / "echoes").glob("*.toml")} == set(SHIPPED)
    assert set(list(METHODS)[2 : list(METHODS).index("tzf")]) < set(SHIPPED)


@pytest.mark.parametrize("name", SHIPPED)
def test_each_method_helps_on_its_scan_file(name):
    untreated, treated = measure(SCANS / "echoes" / f"{name}.toml", ("none", None))
    assert treated < min(SHIPPED[name][0], untreated - SHIPPED[name][1])


@pytest.mark.parametrize(
    ("method", "missing"),
    [
        ("gate", "at least 12 frequencies"),
        ("pencil", "at least 12 frequencies"),
        ("aperture", "regular plane"),
        ("images", r"\[\[room.plates\]\]"),
        ("multiprobe", "faces away from the AUT"),
        ("multiprobe-centres", "faces away from the AUT"),
        ("multidistance", "several distances"),
        ("svd", "several distances"),
        ("centres-unlocated", "stands still"),
    ],
)
def test_a_method_that_the_data_cannot_support_says_what_is_missing(method, missing):
    with pytest.raises(DataError, match=missing):
        process(*simulate(make_scan(grid={"step": 15})), method=method)


@pytest.mark.parametrize(
    "sim",
    [
        {"cable_delay": "70 ns", "leakage": 10, "leakage_delay": "10 ns"},
        {"cable_delay": "82 ns"},  # the direct path at 98.7 ns of 100, so the gate and the echo wrap round
    ],
)
def test_gate_finds_the_direct_path_and_holds_at_the_band_edges(sim):
    scan = make_scan(
        grid=CUT, sweep=BAND, rig={"kind": "turntable"}, sim={"aut": {}, "noise": -70, "plates": [WALL], **sim}
    )
    samples, setup = simulate(scan)
    assert true_error(scan, process(samples, setup, method="none", freq_hz=3e9)) > -20
    for freq_hz, limit in ((2.5e9, -40), (3e9, -50), (3.5e9, -40)):
        assert true_error(scan, process(samples, setup, method="gate", freq_hz=freq_hz)) < limit


def test_gate_spares_an_antenna_that_rings():
    samples, setup = simulate(make_scan(grid=CUT, sweep=BAND, sim={"aut": {}, "noise": -80, "plates": [WALL]}))
    clean = simulate(make_scan(grid=CUT, sweep=BAND, sim={"aut": {}}))[0]
    resonance = 1 / (1 + 20j * (samples.freq_hz / 3e9 - 3e9 / samples.freq_hz) / 2)  # a Q of 10
    samples.values *= resonance
    clean.values *= resonance
    gated, truth = (
        process(s, setup, method=m, freq_hz=3e9).pattern(10) for s, m in ((samples, "gate"), (clean, "none"))
    )
    assert np.abs(gated.e_theta - truth.e_theta).max() < 0.02 * np.abs(truth.e_theta).max()


@pytest.mark.parametrize(
    ("grid", "center", "source"),
    [
        ({"distance": 0.9}, [0.3, 0, 0.1], [-0.3, 0.1, 0]),
        ({"kind": "cylindrical", "distance": 0.7, "z": [-1.2, 1.2]}, [0.3, 0, 0], [-0.3, 0.1, 0.1]),
        (
            {"kind": "planar", "x": [-1, 1], "y": [-1, 1], "distance": 0.2, "polarisations": [0]},
            [0, 0, 0],
            [0.5, 0.2, 0],
        ),
    ],
)
def test_mode_filter_removes_a_radiating_mount_in_every_geometry(grid, center, source):
    stray = {"aut": {"preset": "horn"}}
    scan = make_scan(aut={"radius": 0.08, "center": center}, grid=grid, sim=stray)
    mount = make_scan(
        aut={"radius": 0.08, "center": center}, grid=grid, sim={"aut": {"preset": "huygens", "position": source}}
    )
    samples, setup = simulate(scan)
    samples.values += 0.1 * simulate(mount)[0].values
    # What lies on the line through mount and antenna cannot be filtered, so the mean error is the measure.
    untreated, filtered = (process(samples, setup, method=m).pattern(5) for m in ("none", "mode-filter"))
    truth = true_pattern(scan, step_deg=5)
    left, before = (
        np.sum((np.abs(p.e_theta - truth.e_theta) ** 2 + np.abs(p.e_phi - truth.e_phi) ** 2)[p.valid])
        for p in (filtered, untreated)
    )
    assert left < before / 4


def test_gregsons_thinning_of_a_cut_changes_the_filtered_pattern_by_less_than_60_db():
    changes = {"aut": {"radius": 0.1, "center": [0.6, 0, 0]}, "rig": {"kind": "turntable"}}
    sim = {"aut": {}, "scatterers": [{"position": [1, 3, 0], "rcs": 5}], "noise": -70}

    def filtered(step, jitter):
        scan = make_scan(**changes, grid=CUT | {"step": step, "distance": 30}, sim=sim)
        samples, setup = simulate(scan, lambda values: values + np.outer(jitter[: len(values)], [1, 0, 0, 0]))
        return process(samples, setup, method="mode-filter").pattern(1).e_theta

    fine, thinned = filtered(0.05, np.zeros(7200)), filtered(0.5, np.random.default_rng(0).uniform(-0.3, 0.3, 720))
    assert 20 * np.log10(np.sqrt(np.mean(np.abs(fine - thinned) ** 2)) / np.abs(fine).max()) < -60


def test_given_centres_work_although_misplaced():
    sim = {"noise": -70, "scatterers": [{"position": [1.2, 0.3, -0.2], "rcs": 0.5, "radius": 0.04}]}
    scan = make_scan(grid={"distance": 0.3, "step": 9}, rig={"kind": "gantry"}, sim=sim)
    samples, setup = simulate(scan)
    result = process(samples, replace(setup, scatterers=(Scatterer(position=(1.35, 0.42, -0.2)),)), method="centres")
    assert true_error(scan, result) < min(-58, true_error(scan, process(samples, setup, method="none")) - 20)


def test_split_works_on_irregular_poses():
    sim = {"noise": -70, "angle_error": 0.5, "plates": [WALL | {"point": [0, 0.6, 0]}]}
    rig = {"kind": "gantry", "probes": [{}, {"facing": "outward"}]}
    scan = make_scan(aut={"radius": 0.02}, grid={"distance": 0.12, "step": 12}, rig=rig, sim=sim)
    assert true_error(scan, process(*simulate(scan), method="multiprobe")) < -62


def test_an_echo_that_was_taken_out_is_not_warned_of_as_a_poor_fit():
    echo = {"echoes": [{"position": [1, 1, 0], "level": -10}]}
    samples, setup = simulate(make_scan(rig={"kind": "gantry"}, grid={"step": 12}, sim=echo))
    warnings = [" ".join(process(samples, setup, method=method).warnings) for method in ("none", "centres")]
    assert ["poor fit" in text for text in warnings] == [True, False]
