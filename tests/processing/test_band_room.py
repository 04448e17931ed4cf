"""One room for the whole band, learnt from a single sphere."""

from dataclasses import replace

import numpy as np
import pytest

import acq
from acq.live.waves_view import waves_view
from processing import DataError, IncrementalSolver, process
from processing.arrays import white
from processing.band.ringing import delayed, resonances
from processing.fitting.algebra import energy
from processing.fitting.treatment import RoomWaves
from processing.room.band.in_line import ModeGate, wall_behind
from processing.room.band.learning import Learning
from processing.room.surfaces import find_surfaces
from processing.studies import Studies
from processing.waves.modes import Modes
from tests.helpers import simulate, true_error
from tests.offices import METAL_WALL, MIDDLE_HZ, solved_office, tag_scan


@pytest.fixture
def run(tmp_path_factory):
    return solved_office(tmp_path_factory.getbasetemp())[0]


@pytest.fixture
def result(tmp_path_factory):
    return solved_office(tmp_path_factory.getbasetemp())[1]


def test_it_beats_none_in_an_office_and_knows_by_how_much(run, result):
    entries, none = result.frequencies[2::3], process(run.samples(), run.setup(), method="none", freq_hz=MIDDLE_HZ)
    errors = np.array([true_error(tag_scan(), replace(result, frequencies=(one,)), step=10) for one in entries])
    assert errors.max() < true_error(tag_scan(), none) - 15
    assert all("over the band" in one.steps["room"] and not one.rig for one in entries)
    estimates = np.array([one.error_estimate_db for one in entries])
    assert (estimates - errors).min() > -6
    assert np.mean(10 ** (estimates / 10)) < 4 * np.mean(10 ** (errors / 10))  # an estimate is a mean of powers


def test_an_echo_from_behind_is_gated_out_of_the_modes_and_what_is_left_is_known():
    own, x, rng = Modes.up_to(2), np.linspace(-1, 1, 41), np.random.default_rng(0)
    true = white(rng, len(own), 3) @ np.c_[resonances(x, np.array([0.1 + 0.05j, -0.2 + 0.2j])), 0.3 + 0 * x].T
    inverted = true[np.lexsort((own.n, own.spin, own.m))] * (-1.0) ** own.n[:, None]
    heard, freq_hz = true + 0.1 * inverted * delayed(x, np.array([4.0])).T, 1e9 + 2.5e8 * x
    gate = ModeGate(np.delete(freq_hz, 22), np.delete(heard, 22, axis=1), own, 0.05)
    gated, left = gate.at(freq_hz[22], heard[:, 22])
    assert energy(gated - true[:, 22]) < energy(heard[:, 22] - true[:, 22]) / 10
    assert 0.25 < energy(left).sum() / energy(gated - true[:, 22]) < 10


def test_a_wall_too_near_for_the_band_shows_by_its_bounces_on_the_floor_and_ceiling():
    probe, images = np.array([1.5, 0, 0]), np.array([[1.5, 0, -2.4], [-2.7, 0, -2.4], [-2.7, 0, 3], [-2, 1, 0]])
    ranges = np.linalg.norm(images, axis=1)
    waves = RoomWaves(images / ranges[:, None], ranges - 1.5, np.array([0.1, 0.01, 0.005, 0.003]))
    assert wall_behind(waves, probe, 300e6).distance_m == pytest.approx(0.6)
    assert [wall_behind(waves, probe, band_hz).is_too_near for band_hz in (300e6, 600e6)] == [True, False]


def test_the_floor_is_listed_with_its_direction_and_path(result):
    image = np.array([1.5, 0, -2.5])
    floor = max(result.at(MIDDLE_HZ).echoes, key=lambda echo: np.dot(echo.direction or (0, 0, 0), image))
    assert np.dot(floor.direction, image) / np.linalg.norm(image) > np.cos(np.radians(12))
    assert floor.extra_path_m == pytest.approx(np.linalg.norm(image) - 1.5, abs=0.2)


def test_without_a_room_it_does_no_harm_and_a_narrow_band_gives_no_estimate():
    samples, setup = simulate(scan := tag_scan(room=None, sweep={"start": 855e6, "stop": 975e6, "points": 13}))
    none, room, auto = (process(samples, setup, method=name, freq_hz=MIDDLE_HZ) for name in ("none", "room", "auto"))
    assert room.frequencies[0].echoes == ()
    assert not auto.frequencies[0].echoes
    assert true_error(scan, auto) < true_error(scan, none) + 1
    assert true_error(scan, room) < -50  # as far as its few modes go
    assert room.frequencies[0].error_estimate_db is None
    assert "sweep a wider band" in " ".join(room.frequencies[0].warnings)


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"sweep": {"points": 5}}, "sweep a band"),
        ({"aut": {"radius": 0.6}, "grid": {"step": 7.5}}, "use gate"),
        ({"grid": {"step": 60}}, "sampled finely enough"),
        ({"grid": {"distance": 0.08}}, "move it away"),
        ({"rig": {"kind": "gantry"}}, "probes that stay put"),
    ],
)
def test_a_refusal_names_the_cure(changes, cure):
    with pytest.raises(DataError, match=cure):
        process(*simulate(tag_scan(room=None, **changes)), method="room", freq_hz=MIDDLE_HZ)


def test_two_cores_give_what_one_does(cli, run, result):
    shared_out = cli("process", run.path, "--jobs", 2, "--step", 30, "-o", "pattern.h5", "--json").json["frequencies"]
    assert all("over the band" in entry["steps"]["room"] for entry in shared_out)
    assert np.array_equal(acq.read_pattern("pattern.h5").e_theta, result.pattern(30).e_theta)


def test_a_growing_scan_goes_on_from_the_room_so_far(monkeypatch):
    """The polarisations' imbalance must be carried over to the samples that came after the study."""
    scan = tag_scan(sim={"imbalance": 2})
    samples, setup = simulate(scan)
    studies, rounds, go_round = Studies(setup, "room"), [], Learning.go_round
    monkeypatch.setattr(Learning, "go_round", lambda *a, **k: rounds.append(len(a[0].room.rays)) or go_round(*a, **k))
    studies.of(samples[:120])
    rounds.clear()
    solver, study = IncrementalSolver(setup, method="room", freq_hz=MIDDLE_HZ), studies.of(samples[:170])
    assert len(rounds) in (2, 3)
    assert min(rounds) > 0

    solver.update(samples)
    result = solver._result_by(study, "room")
    assert result.frequencies[0].residual_db < -40
    assert result.frequencies[0].rig["imbalance_db"] == pytest.approx(2, abs=0.4)
    assert true_error(scan, result) < true_error(scan, solver.result(method="none")) - 6


def test_there_is_no_study_while_the_samples_are_too_sparse():
    samples, setup = simulate(tag_scan(room=None, aut={"radius": 0.15}))
    assert Studies(setup, "auto").of(samples[:36]) is None


def echo_power(room):
    """At the origin, as a dipole hears it over the band."""
    echoing, free = (simulate(tag_scan(one, sim={"aut": {"preset": "dipole"}}))[0].values for one in (room, None))
    return np.mean(np.sum(np.abs(echoing - free) ** 2, axis=0) / np.sum(np.abs(free) ** 2, axis=0))


def test_the_worst_surface_is_named_with_what_covering_it_gains(run, result):
    view, room = waves_view(result.at(MIDDLE_HZ), run.samples()), METAL_WALL
    covered = room | {"walls": [*room["walls"][:3], "absorber"]}
    assert view["surfaces"][0]["name"] == "left wall (+y)"
    assert view["surfaces"][0]["any_db"] == pytest.approx(
        10 * np.log10(echo_power(room) / echo_power(covered)), abs=1.5
    )
    row, column = np.unravel_index(np.argmax(view["map"]["level"]), np.shape(view["map"]["level"]))
    assert (view["map"]["azimuth"][column], view["map"]["elevation"][row]) == pytest.approx((70, 0), abs=6)
    assert view["profile"]["extra_path_m"][np.argmax(view["profile"]["level"])] == pytest.approx(2.87, abs=0.15)


def test_a_wave_that_bounces_twice_counts_for_both_surfaces():
    probe = np.array([0, 1.0, 0])
    images = np.array([[0, 1, -2], [0, 1, 3], [3, 1, 0], [3, 1, -2], [0, 1, 5], [-2, -2, 2]])
    ranges = np.linalg.norm(images, axis=1)
    waves = RoomWaves(images / ranges[:, None], ranges - 1, np.array([4, 3, 2, 1, 1, 1.0]))
    touched = {one.name: np.flatnonzero(one.touched).tolist() for one in find_surfaces(waves, probe)}
    assert touched == {"floor": [0, 3, 4], "ceiling": [1, 4], "right wall (+x)": [2, 3]}


@pytest.mark.slow
def test_axes_that_miss_each_other_by_a_twentieth_of_a_wavelength_are_followed():
    scan = tag_scan(sim={"axes": {"roll": {"offset": [0, 0.016, 0]}}})
    result = process(*simulate(scan), freq_hz=MIDDLE_HZ)
    assert true_error(scan, result) < -35
