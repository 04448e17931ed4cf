"""One room for the whole band, learnt from a single sphere."""

from dataclasses import replace

import numpy as np
import pytest

import acq
from processing import DataError, process
from tests.helpers import simulate, true_error
from tests.offices import MIDDLE_HZ, tag_scan


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return acq.run(tag_scan(), tmp_path_factory.mktemp("office") / "run.h5", sim=True)


@pytest.fixture(scope="module")
def result(run):
    return process(run.samples(), run.setup())


def test_it_beats_none_in_an_office_and_knows_by_how_much(run, result):
    entry, none = result.at(MIDDLE_HZ), process(run.samples(), run.setup(), method="none", freq_hz=MIDDLE_HZ)
    error = true_error(tag_scan(), replace(result, frequencies=(entry,)))
    assert error < true_error(tag_scan(), none) - 8  # 10 to 20 dB, by the seed
    assert "over the band" in entry.steps["room"]
    assert entry.error_estimate_db == pytest.approx(error, abs=6)
    assert not entry.rig


def test_the_floor_is_listed_with_its_direction_and_path(result):
    image = np.array([1.5, 0, -2.5])
    floor = max(result.at(MIDDLE_HZ).echoes, key=lambda echo: np.dot(echo.direction or (0, 0, 0), image))
    assert np.dot(floor.direction, image) / np.linalg.norm(image) > np.cos(np.radians(12))
    assert floor.extra_path_m == pytest.approx(np.linalg.norm(image) - 1.5, abs=0.2)


def test_without_a_room_it_finds_no_echo_and_does_no_harm():
    samples, setup = simulate(scan := tag_scan(room=None))
    none, room, auto = (process(samples, setup, method=name, freq_hz=MIDDLE_HZ) for name in ("none", "room", "auto"))
    assert room.frequencies[0].echoes == ()
    assert not auto.frequencies[0].echoes
    assert true_error(scan, auto) < true_error(scan, none) + 1
    assert true_error(scan, room) < -50  # as far as its few modes go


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
