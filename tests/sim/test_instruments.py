import time

import numpy as np
import pytest

from acq.planning.plan import plan
from acq.simulation import build_world
from drivers.protocols import Motion, Receiver, Switch
from sim.clock import SimClock
from sim.instruments import SimMotion, SimReceiver, SimSwitch
from tests.helpers import make_scan

FREQ = np.linspace(2.9e9, 3.1e9, 401)


def instruments(**sim):
    scan = make_scan(sweep={"frequencies": None, "start": 2.9e9, "stop": 3.1e9, "points": 401}, sim={"aut": {}} | sim)
    world = build_world(plan(scan), SimClock())
    receiver = SimReceiver(world)
    receiver.configure(scan.file.sweep.to_sweep())
    return world, receiver, SimMotion(world)


def trace(**sim):
    return instruments(**sim)[1].measure()[0]


def test_they_fulfil_the_protocols():
    world, receiver, motion = instruments()
    assert isinstance(receiver, Receiver)
    assert isinstance(motion, Motion)
    assert isinstance(SimSwitch(world), Switch)


def test_noise_is_seeded_and_has_its_level():
    world, _, motion = instruments()
    motion.start_move({"pol": 0, "roll": 180}, {"pol": 1e3, "roll": 1e3})
    world.clock.sleep(100)
    peak = abs(world.transmission(FREQ[200:201], 100, 0)[0])
    noise = trace(noise=-40) - trace()
    assert 20 * np.log10(np.std(noise) / peak) == pytest.approx(-40, abs=0.7)
    assert np.array_equal(trace(noise=-40), trace(noise=-40))
    assert not np.array_equal(trace(noise=-40), trace(noise=-40, seed=1))


def test_cable_delay_and_leakage():
    assert trace(cable_delay="20 ns") == pytest.approx(trace() * np.exp(-2j * np.pi * FREQ * 20e-9))
    leak = trace(leakage=-20, leakage_delay="5 ns") - trace()
    assert leak / abs(leak[0]) == pytest.approx(np.exp(-2j * np.pi * FREQ * 5e-9))


def test_drift_grows_with_simulated_time():
    world, receiver, _ = instruments(gain_drift="1 dB/h", phase_drift="30 deg/h")
    first = receiver.measure()
    world.clock.sleep(3600 - world.clock.now())
    assert receiver.measure() / first == pytest.approx(10 ** (1 / 20) * np.exp(1j * np.radians(30)))


def test_motion_takes_time_and_a_trace_taken_early_is_wrong():
    world, receiver, motion = instruments()
    motion.start_move({"azimuth": 60.0}, {"azimuth": 20.0})
    early = receiver.measure()
    assert motion.is_moving()
    assert 0 < motion.position()["azimuth"] < 60
    world.clock.sleep(3.5 - world.clock.now() + 1e-9)  # 60/20 + 20/40
    assert not motion.is_moving()
    assert motion.position()["azimuth"] == 60
    assert not np.allclose(early, receiver.measure(), rtol=0.1)


@pytest.mark.parametrize("encoders", [True, False])
def test_position_error_shows_only_with_encoders(encoders):
    world, _, motion = instruments(angle_error=0.2, encoders=encoders)
    motion.start_move({"azimuth": 10.0}, {"azimuth": 20.0})
    world.clock.sleep(5)
    assert world.drives["azimuth"].miss != 0
    assert (motion.position()["azimuth"] != 10) == encoders


def test_clock_with_a_speed_waits():
    began, clock = time.perf_counter(), SimClock(speed=100)
    clock.sleep(5)
    assert clock.now() == 5
    assert time.perf_counter() - began >= 0.049
