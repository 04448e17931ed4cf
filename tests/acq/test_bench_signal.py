"""Readings, the peak and the dynamic range, against what the simulator was given."""

import numpy as np
import pytest

import acq
from processing.sampling import SPEED_OF_LIGHT
from tests.helpers import make_scan
from tests.ranges import CUT, needs_terminals, turntable
from tests.stations import PLANE, do, station_for, world_of

BAND = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 101}


def decibels(amplitude):
    return 20 * np.log10(np.abs(amplitude))


def test_a_reading_has_the_reflection_and_the_delay_of_each_path():
    sim = {"cable_delay": 10e-9, "leakage": -20, "leakage_delay": 50e-9, "noise": -60}
    with station_for(sweep=BAND, sim=sim, grid={"distance": 1.5}) as station:
        do(station, "peak azimuth")
        found, world = do(station, "freq 3.2 GHz"), world_of(station)
    direct, leak = found["arrivals"]
    assert direct["delay_s"] == pytest.approx(10e-9 + 1.5 / SPEED_OF_LIGHT, abs=0.3e-9)
    assert (leak["delay_s"], found["freq_hz"]) == pytest.approx((50e-9, 3.2e9), rel=0.002)
    assert leak["level_db"] == pytest.approx(decibels(world.imperfections.leakage), abs=0.1)
    assert found["levels"]["S11"] == pytest.approx(decibels(world.imperfections.match(np.array([3.2e9]))[0]))


def test_each_probe_can_be_read():
    with station_for(rig={"probes": [{}, {"pol": 90, "port": 4}]}) as station:
        turned = do(station, "probe 4")["levels"]["S21"]
        do(station, "jog pol 90")
        assert do(station, "probe 1")["levels"]["S21"] == pytest.approx(turned)


@pytest.mark.parametrize(("grid", "count", "within"), [(CUT, 3600, 1.0), (PLANE, 81, 0.004)])
def test_the_search_ends_at_the_strongest_place(grid, count, within):
    with station_for(grid=grid) as station:
        found, plan, world = do(station, "peak"), station.plan, world_of(station)
    low, high = plan.values.min(axis=0), plan.values.max(axis=0)
    lines = [np.linspace(a, b, count if b > a else 1) for a, b in zip(low, high, strict=True)]
    values = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, len(lines))
    zero = np.zeros(len(values), int)
    levels = decibels(world.sweeps(np.array([3e9]), values, zero, zero, np.random.default_rng(0))[:, 0])
    assert list(found["axes"].values()) == pytest.approx(values[levels.argmax()], abs=within)
    assert (found["level"], found["at_edge"]) == (pytest.approx(levels.max(), abs=0.05), [])


def test_the_search_stays_out_of_the_zone_and_finds_no_peak_in_noise():
    with station_for(grid=PLANE | {"distance": 0.07}, sim={"aut": {"preset": "dipole"}}) as station:
        do(station, "go x 0 y 0")
        found = do(station, "peak z")
        assert (0.06 - 1e-9 <= found["axes"]["z"] < 0.065, found["at_edge"]) == (True, ["z"])
    with station_for(grid=CUT, sim={"noise": -60, "signal_lost": [0, 1e6]}) as station:
        start, found = do(station, "axes"), do(station, "peak")
        assert (found["level"], found["axes"]) == (None, start["axes"])


@pytest.mark.parametrize("sweep", [BAND, {"if_bandwidth": 100}])
@pytest.mark.parametrize("leakage", [-45, None])
def test_the_range_check_finds_the_simulators_noise_and_leakage(sweep, leakage):
    changes = {"grid": CUT, "sim": {"noise": -50, "leakage": leakage, "aut": {"preset": "dipole"}}}
    with station_for(sweep=sweep, **changes) as station:
        found, errors = do(station, "range 55", "yes", "yes"), world_of(station).imperfections
        assert do(station, "range", "no")["noise_floor"] == pytest.approx(decibels(errors.noise), abs=1)
    assert found["noise_floor"] == pytest.approx(decibels(errors.noise), abs=1)
    assert found["range_db"] == pytest.approx(50, abs=1)
    assert found["leakage_db"] == (leakage and pytest.approx(leakage, abs=1))
    assert [("leakage limits" in warning) for warning in found["warnings"]] == [True] * bool(leakage)
    advised, narrower = found["advised"], found["if_bandwidth_hz"] / found["advised"]["if_bandwidth_hz"]
    assert 55 <= advised["range_db"] == pytest.approx(found["range_db"] + 10 * np.log10(narrower))
    assert narrower <= 10
    slower = acq.plan(make_scan(sweep=sweep | {"if_bandwidth": advised["if_bandwidth_hz"]}, **changes))
    assert found["duration_s"] < advised["duration_s"] == pytest.approx(slower.seconds.sum())


@needs_terminals
def test_the_advice_keeps_to_what_the_analyser_can_do():
    changes = turntable(
        "nanovna", "rotctld", sweep=BAND | {"start": 1e9, "stop": 2e9, "points": 41}, sim={"noise": -40}
    )
    with station_for("emulate", **changes) as station:
        found = do(station, "range 120", "yes", "yes")
    assert 1 < found["advised"]["if_bandwidth_hz"] <= 10
    assert found["warnings"] == ["no bandwidth of this analyser gives 120 dB; add power or gain"]
    with station_for("emulate", **changes | turntable("nanovna-v2", "rotctld", sweep=changes["sweep"])) as station:
        do(station, "go azimuth 90")
        found = do(station, "range 50", "no")
    assert (found["if_bandwidth_hz"], found["advised"]) == (None, None)
    averages = int(found["warnings"][0].rpartition("averages = ")[2])
    assert found["range_db"] + 10 * np.log10(averages) == pytest.approx(50, abs=0.5)


def test_a_receiver_without_phase_shows_dbm_and_no_delays():
    with station_for(**turntable("tinysa", sweep=BAND | {"if_bandwidth": 3e4}, sim={"noise": -50})) as station:
        found = do(station, "read")
        assert (found["unit"], [*found["levels"]], found["arrivals"], found["phases_deg"]) == (
            "dBm",
            ["level"],
            None,
            None,
        )
        floor = decibels(world_of(station).imperfections.noise)
        assert do(station, "range", "yes", "yes")["noise_floor"] == pytest.approx(floor, abs=1)
