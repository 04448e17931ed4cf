import numpy as np
import pytest

from acq import InputError, plan
from processing import process
from tests.helpers import make_scan, simulate, true_error

THETA_AXES = {"roll-over-azimuth": "azimuth", "azimuth-over-elevation": "elevation", "arch": "theta", "gantry": "theta"}
GRIDS = [
    {"step": 30},
    {"step": 30, "theta": [0, 170]},
    {"step": 30, "theta": [60, 150], "phi": [0, 90]},
    {"thinned": True},
    {"accuracy": -50},
    {"accuracy": -50, "continuous": True},
    {"step": 30, "continuous": True},
]


def planned(grid, rig="roll-over-azimuth", **axes):
    return plan(make_scan(grid={"both_sides": True} | grid, rig={"kind": rig, "axes": axes}))


def theta_of(scan_plan, rig):
    column = scan_plan.values[:, scan_plan.rig.names.index(THETA_AXES[rig])]
    return 90 - column if rig == "azimuth-over-elevation" else column


def seen(scan_plan, rows, sign=1):
    poses = scan_plan.rig.probe_in_aut_frame(scan_plan.values[rows])
    return sorted(map(tuple, np.c_[poses[:, :3, 3], sign * poses[:, :3, 0]].round(6) + 0.0))


@pytest.mark.parametrize("rig", THETA_AXES)
@pytest.mark.parametrize("grid", GRIDS)
def test_the_far_side_repeats_each_direction_with_the_probe_reversed(grid, rig):
    both, one = planned(grid, rig), planned(grid | {"both_sides": False}, rig)
    theta = theta_of(both, rig)
    assert seen(both, theta >= 0) == seen(one, slice(None))
    assert seen(both, theta < 0, -1) == seen(both, (theta > 0) & (theta < 180))
    assert np.abs(theta).max() <= grid.get("theta", [0, 180])[1]
    assert set(both.values[theta < 0, -1]) == set(both.values[theta > 0, -1]) == set(one.values[:, -1])
    assert both.verdict["valid_deg"] == one.verdict["valid_deg"]
    assert both.seconds.sum() < 2.2 * one.seconds.sum() + 15  # to cross over
    assert bool(both.passes) == ("continuous" in grid)


@pytest.mark.slow
def test_both_sides_give_the_true_pattern():
    scan = make_scan(grid={"both_sides": True})
    assert true_error(scan, process(*simulate(scan), method="none")) < -80


def test_early_stages_hold_both_sides():
    scan_plan = planned({"step": 15, "order": "coarse-to-fine"})
    assert np.mean(theta_of(scan_plan, "roll-over-azimuth")[: len(scan_plan) // 4] < 0) == pytest.approx(0.5, abs=0.05)


def test_an_axis_that_counts_from_zero_to_a_turn_will_do():
    assert planned({"step": 30}, azimuth={"limits": [0, 360]}).summary()["axes"]["azimuth"]["range"] == [0, 330]


def test_a_switched_arch_makes_a_whole_turn():
    def samples(theta, both_sides):
        rig = {"kind": "arch", "arch_probes": {"theta": theta, "count": 11}}
        return len(plan(make_scan(grid={"step": 30, "both_sides": both_sides}, rig=rig)))

    assert samples([-150, 150], True) == 2 * samples([-150, 150], False)
    with pytest.raises(InputError, match="probes from −θ to θ"):
        samples([0, 150], True)


@pytest.mark.parametrize(
    ("grid", "rig", "axes", "message"),
    [
        ({"step": 30}, "arch", {"theta": {"limits": [-10, 180]}}, "theta axis from -150 to 180 deg.*-10 to 180"),
        ({"step": 30}, "roll-over-azimuth", {"roll": {"limits": [0, 180]}}, "roll axis"),
        ({"theta": [-90, 90]}, "arch", {}, "within 0 to 180"),
        ({}, "robot", {}, "no θ axis"),
    ],
)
def test_what_cannot_reach_the_far_side_is_refused(grid, rig, axes, message):
    with pytest.raises(InputError, match=message):
        planned(grid, rig, **axes)
