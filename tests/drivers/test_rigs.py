import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.rigs.kinds import RIG_KINDS, Goal
from drivers.rigs.rig import Channel, Rig
from drivers.rigs.transforms import placed, turn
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


@pytest.mark.parametrize("name", RIG_KINDS)
def test_the_quick_poses_and_times_of_one_point_are_those_of_the_arrays(name):
    kind, rng = RIG_KINDS[name], np.random.default_rng(1)
    axes = tuple(Axis(name=joint.name, unit="", speed=2.0, acceleration=3.0) for joint in kind.joints)
    second = Channel(shift={"pol": 30.0, "theta": 11.0}, mount=placed([0.1, 0.2, 0.3]) @ turn(0, 40))
    rig = Rig(kind, axes, (Channel(), second))
    for channel, values in enumerate(rng.uniform(-200, 200, (2, len(axes)))):
        assert np.allclose(rig.pose_pair(values, channel), rig.poses(values, channel), rtol=0, atol=1e-12)
    for distance in (0, -0.1, 50):
        assert axes[0].travel_time(distance) == pytest.approx(travel_time(distance, 2.0, 3.0))
