import numpy as np
import pytest

from benchmarks.alerts import alerts_of, delay_of_alert, echo_free_alerts
from tests.helpers import make_scan, simulate


@pytest.mark.parametrize("seed", range(4))
def test_an_echo_free_scan_raises_nothing(seed):
    assert echo_free_alerts(seed) == []


@pytest.mark.parametrize("seed", range(4))
def test_an_echo_that_appears_is_noticed_within_a_twentieth_of_the_scan(seed):
    assert 0 <= delay_of_alert(seed) < 0.05


@pytest.mark.parametrize("order", ["fastest", "coarse-to-fine"])
def test_an_echo_that_was_always_there_is_no_change(order):
    sim = {"noise": -65, "scatterers": [{"position": [0.6, -0.5, 0.6], "rcs": 0.5}]}
    assert alerts_of(*simulate(make_scan(grid={"order": order}, rig={"kind": "gantry"}, sim=sim))) == []


def test_a_cross_polar_null_is_no_lost_signal():
    assert alerts_of(*simulate(make_scan(sim={"aut": {"preset": "huygens"}, "noise": -80}))) == []


def test_a_lost_signal_is_bounded_without_a_model():
    samples, _ = simulate(make_scan(sim={"noise": -70}))
    samples.values[500:560] = 1e-4 * np.abs(samples.values).max()
    alerts = alerts_of(samples, None)
    assert ([a.kind for a in alerts if a.text], alerts[0].suspect[0], alerts[-1].suspect[1]) == (["signal"], 500, 559)


@pytest.mark.parametrize(("loss_db", "kinds"), [(0.02, []), (0.6, ["compression"])])
def test_compression(loss_db, kinds):
    samples, setup = simulate(make_scan(sim={"aut": {"preset": "horn"}, "noise": -70}))
    samples.values /= 1 + (10 ** (loss_db / 20) - 1) * np.abs(samples.values / np.abs(samples.values).max()) ** 2
    assert [alert.kind for alert in alerts_of(samples, setup)] == kinds


def turning(**sim):
    grid = {"distance": 1.5, "step": 15, "both_sides": True}
    return simulate(make_scan(grid=grid, rig={"kind": "roll-over-azimuth"}, sim={"noise": -70} | sim))


def test_a_room_that_shows_only_from_the_other_side_is_no_change():
    assert alerts_of(*turning(plates=[{"point": [0, 0, -1], "normal": [0, 0, 1], "reflection": -0.5}])) == []


def test_an_echo_that_appears_while_the_aut_turns_is_noticed():
    samples, setup = turning(scatterers=[{"position": [0.3, 0.8, 0.4], "rcs": 1}])
    onset = int(0.7 * len(samples))
    samples.values[:onset] = turning()[0].values[:onset]
    first = alerts_of(samples, setup)[0]
    assert first.kind == "room"
    assert first.suspect[0] <= onset <= first.suspect[1]
