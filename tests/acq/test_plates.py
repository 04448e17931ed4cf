import numpy as np
import pytest
from matplotlib.image import imread

import acq
from acq.planning.schedules import covered, with_jumps
from processing import IncrementalSolver, Plate, error_level, process
from processing.plates.rays import condition_number, trace
from tests.helpers import SCANS, make_scan, shared, simulate, true_error, write_scan


def wall(x=0.0, y=0.0):
    return Plate(point=(x, y, 0), normal=(-np.sign(x), -np.sign(y), 0))


def condition(plates, points, band=0.0, frequencies=1, mode="TM"):
    """Lengths are in wavelengths."""
    rays = trace(plates, np.zeros(3), np.array(points, float), 6)
    return condition_number(rays, 2 * np.pi * np.linspace(1, 1 + band, frequencies), mode)


def zone(x, y):
    return np.stack(np.meshgrid(np.arange(*x, 0.125), np.arange(*y, 0.125), [0]), axis=-1).reshape(-1, 3)


@pytest.mark.parametrize(("distance", "band", "best"), [(10, 0.06, 5.2), (15, 0.06, 3.3), (10, 0.09, 2.25)])
def test_djedidis_dihedral_condition_numbers(distance, band, best):
    points = zone((distance - 40, distance), (distance - 40, distance))
    assert condition([wall(x=distance), wall(y=distance)], points, band, 4).min() == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize(("distance", "band", "depth", "best"), [(12, 0.08, 40, 4.6), (15, 0.06, 30, 5.6)])
def test_djedidis_parallel_plate_condition_numbers(distance, band, depth, best):
    points = zone((0, distance), (0, depth))
    assert condition([wall(x=distance), wall(x=-distance)], points, band, 7).min() == pytest.approx(best, abs=0.1)


def test_single_plate_condition_numbers():
    assert condition([wall(x=10)], [9.5, 10, 0], mode="TE") == pytest.approx(1.05, abs=0.01)
    semi_axis, y = 1 / (4 * 0.04), np.array([3.0, 10, 25])  # the first optimal hyperbola
    x = 10 - semi_axis * np.sqrt(1 + y**2 / (100 - semi_axis**2))
    ratio = np.hypot(20 - x, y) / np.hypot(x, y)
    assert condition([wall(x=10)], np.column_stack([x, y, 0 * y]), 0.04, 2) == pytest.approx(ratio)


def test_the_thesis_schedule_and_the_forward_one():
    orientations = with_jumps(45, 9)[:10]
    assert list(orientations) == [0, 9, 18, 27, 36, 90, 99, 108, 117, 126]
    assert np.diff(covered(np.array([171.0, 126.0]), orientations)) == pytest.approx([9] * 19)
    assert with_jumps(10, 10) == pytest.approx(np.arange(0, 360, 20))


def designed(layout, room, bandwidth, grid=(), **changes):
    """As a user would: plan, then enter what was proposed."""
    grid = {
        "kind": "plates",
        "distance": None,
        "layout": layout,
        "room": room,
        "bandwidth": bandwidth,
        "step": 9,
        **dict(grid),
    }
    changes = {"aut": {"radius": 0.13}, "probe": {"model": "dipole"}, "grid": grid} | changes
    report = acq.plan(make_scan(**changes)).summary()["layout"]
    return changes | {"grid": grid | {"probe": report["probe"]}, "room": {"plates": report["plates"]}}, report


@pytest.mark.parametrize(
    ("layout", "room", "bandwidth", "positions"),
    [("single", [4, 5], 0.08, 20), pytest.param("dihedral", [6, 5], 0.1, 10, marks=pytest.mark.slow)],
)
def test_a_full_cut_from_a_fraction_of_the_positions(layout, room, bandwidth, positions):
    changes, report = designed(layout, room, bandwidth)
    assert (report["positions"], report["classical_positions"], report["moves_saved"]) == (
        positions,
        40,
        40 - positions,
    )
    for seed in range(3):  # each has about 25 modes above −35 dB
        scan = make_scan(**changes, sim={"aut": {"preset": "flat-array"}, "seed": seed, "cable_delay": "31 ns"})
        samples, setup = simulate(scan)
        noise = np.random.default_rng(seed).normal(size=(*samples.values.shape, 2)) @ [1, 1j] / np.sqrt(2)
        samples.values += 0.01 * np.sqrt(np.mean(np.abs(samples.values) ** 2)) * noise
        samples.values /= 1 + 5j * (samples.freq_hz / 3e9 - 1)  # a resonant match
        result = process(samples, setup)
        assert result.pattern(2).valid.all()
        assert true_error(scan, result) < -35


def test_parallel_plates_give_half_a_cut_from_eight_positions():
    scan = acq.load_scan(SCANS / "plates/parallel.toml")
    samples, setup = simulate(scan)
    pattern = process(samples, setup, freq_hz=3e9).pattern(2)
    truth = acq.true_pattern(scan, freq_hz=3e9, step_deg=2).magnitude[0, 45]
    half = (pattern.phi_deg >= 10) & (pattern.phi_deg <= 170)
    level = 20 * np.log10(pattern.magnitude[0, 0, half] / truth[half])
    assert (len(samples), pattern.valid[0, 0, half].all(), pattern.valid[0, 0, 110:160].any()) == (8, True, False)
    assert np.abs(level - np.median(level)).max() < 1


@pytest.mark.parametrize("polarisations", [[0], [90], [0, 90]])
@pytest.mark.parametrize("method", ["plates", "plates-direct", "plates-fourier", "plates-gaussian"])
def test_tm_te_and_both_with_a_lossy_plate(method, polarisations):
    grid = {"kind": "plates", "distance": None, "layout": "single", "room": [4, 4], "bandwidth": 0.06, "step": 9}
    scan = make_scan(
        aut={"radius": 0.02},
        probe={"model": "dipole"},
        grid=grid | {"probe": [0, 2], "polarisations": polarisations},
        room={"plates": [{"point": [1, 0, 0], "normal": [-1, 0, 0], "reflection": -0.8, "phase": 10}]},
        sim={"noise": -60, "cable_delay": "12 ns"},
    )
    assert true_error(scan, process(*simulate(scan), method=method, freq_hz=3.09e9)) < (
        -38 if method == "plates" else -26
    )


@pytest.mark.slow
def test_a_sixty_degree_corner_and_streaming():
    changes, report = designed("dihedral", [8, 8], 0.15, {"corner": 60, "step": 10}, aut={"radius": 0.06})
    scan = make_scan(**changes, sim={"aut": {"preset": "flat-array"}, "noise": -50})
    samples, setup = simulate(scan)
    solver = IncrementalSolver(setup, freq_hz=3e9)
    for row in reversed(range(len(samples))):
        solver.update(samples[row : row + 1])
    assert (report["positions"], true_error(scan, solver.result()) < -35) == (6, True)
    assert error_level(solver.result().pattern(5), process(samples, setup, freq_hz=3e9).pattern(5)) < -100


@pytest.mark.parametrize(
    ("probe", "width", "warning"),
    [
        ([0.9, 0.05], None, "hardly tell the rays apart"),
        ([0, 2], 1.5, "misses a specular point"),
        ([0, 2], 2.6, "edge near a specular point"),
    ],
)
def test_poor_layouts_are_warned_of(probe, width, warning):
    grid = {
        "kind": "plates",
        "distance": None,
        "layout": "single",
        "room": [4, 4],
        "bandwidth": 0.005 if width is None else 0.06,
    }
    plates = [{"point": [1, 0, 0], "normal": [-1, 0, 0], "width": width}]
    plan = acq.plan(make_scan(grid=grid | {"step": 9, "probe": probe}, room={"plates": plates}))
    assert any(warning in text for text in plan.warnings)


@pytest.mark.parametrize("name", ["single", "dihedral", "parallel"])
@pytest.mark.slow
def test_shipped_scans_plan_draw_and_run(cli, name):
    assert cli("plan", SCANS / f"plates/{name}.toml", "-o", "map.png", "--json").json["warnings"] == []
    assert imread("map.png").std() > 0.05
    summary = cli("run", SCANS / f"plates/{name}.toml", "--sim", "-o", "run.h5", "--json").json
    assert list(summary["frequencies"][0]["steps"]) == ["plates"]
    assert summary["true_error_db"] < (-20 if name == "parallel" else -35)


def test_a_run_needs_the_plates_to_be_entered(cli, tmp_path):
    grid = {"kind": "plates", "distance": None, "layout": "single", "room": [3, 3], "bandwidth": "6 %", "step": 10}
    assert (
        "put up the plates that `plan` proposes"
        in cli("run", write_scan(tmp_path, grid=grid), "--sim", "-o", "run.h5").err
    )


@pytest.mark.parametrize("case", ["single_plate", "dihedral"])
def test_full_wave_case(cli, case):
    folder = shared(f"fullwave/{case}")
    cli("process", folder / "samples.csv", "--setup", folder / "setup.toml", "--freq", 3e9, "--step", 1, "-o", "p.csv")
    (row,) = cli("compare", "p.csv", folder / "reference.csv", "--json").json["frequencies"]
    assert (row["directions"], row["error_db"] < -32) == (360, True)
