import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.rigs.kinds import RIG_KINDS, Goal
from drivers.rigs.rig import Channel, Rig
from drivers.rigs.travel import Axis, travel_time, travelled


def rig_of(name):
    axes = tuple(Axis(name=joint.name, unit="deg", speed=1, acceleration=1) for joint in RIG_KINDS[name].joints)
    return Rig(RIG_KINDS[name], axes, (Channel(),))


@pytest.mark.parametrize("name", RIG_KINDS)
def test_solving_a_rigs_own_poses_reproduces_them(name):
    rig = rig_of(name)
    values = np.random.default_rng(0).uniform(5, 170, (50, len(rig.axes)))
    poses = rig.probe_in_aut_frame(values)
    x, y, z = -poses[:, :3, 2].T
    goal = Goal(poses, np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)))
    assert rig.probe_in_aut_frame(rig.solve(goal)) == pytest.approx(poses, abs=1e-6)


def test_turntable_turns_the_aut_right_handedly_before_a_fixed_probe():
    rig = rig_of("turntable")
    probe, aut = rig.poses(np.array([{"azimuth": 90, "height": 0.2, "distance": 3, "pol": 0}[n] for n in rig.names]))
    assert aut[:3, 0] == pytest.approx([0, 1, 0])
    assert probe[:3, 3] == pytest.approx([3, 0, 0.2])
    assert probe[:3, 2] == pytest.approx([-1, 0, 0])
    assert probe[:3, 0] == pytest.approx([0, 0, -1])


def test_travel_time_of_long_and_short_moves():
    assert travel_time([100, -1, 0], 10, 4) == pytest.approx([12.5, 1, 0])


@given(st.floats(-100, 100), st.floats(0.1, 50), st.floats(0.1, 50))
def test_a_move_is_continuous_and_keeps_to_its_speed(distance, speed, acceleration):
    times = np.linspace(0, 1.01 * travel_time(distance, speed, acceleration) + 1e-6, 200)
    path = travelled(distance, speed, acceleration, times)
    assert path[[0, -1]] == pytest.approx([0, distance], abs=1e-9)
    assert np.abs(np.diff(path) / np.diff(times)).max() <= speed * 1.0001
