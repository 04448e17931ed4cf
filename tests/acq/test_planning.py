import numpy as np
import pytest

from acq import InputError, plan
from processing import process
from tests.helpers import make_scan, simulate, true_error

PLANE = {"kind": "planar", "distance": 0.3, "x": [-0.5, 0.5], "y": [-0.2, 0.2], "step": 0.05}


def planned(**changes):
    return plan(make_scan(**changes))


def poses(scan_plan):
    return scan_plan.rig.probe_in_aut_frame(scan_plan.values, scan_plan.channel)


def test_derived_step_follows_yinusas_rule_at_the_top_frequency():
    summary = planned(aut={"radius": 0.159}, sweep={"frequencies": [1e9, 3e9]}, rig={"kind": "gantry"}).summary()
    assert 8 < summary["steps"]["theta_deg"] <= 360 / 41  # N = 20
    assert (summary["sampling"], summary["warnings"]) == ("sufficient", [])
    assert planned(grid=PLANE | {"step": None}).summary()["steps"]["x_m"] < 0.05


@pytest.mark.parametrize("grid", [{"step": 30}, PLANE | {"step": 0.06}, {"kind": "cut", "step": 40}])
def test_undersampling_is_warned_of(grid):
    summary = planned(grid=grid).summary()
    assert summary["sampling"] == "undersampled"
    assert "finer step" in summary["warnings"][0]


def test_valid_angles():
    assert planned(grid=PLANE).summary()["valid_deg"]["xz"][1] == pytest.approx(np.degrees(np.arctan(0.45 / 0.3)))
    cylinder = planned(grid={"kind": "cylindrical", "z": [-0.45, 0.45], "phi": [-90, 90]}).summary()["valid_deg"]
    assert cylinder["theta"] == pytest.approx([45, 135])
    assert cylinder["phi"][1] == pytest.approx(90 - np.degrees(np.arcsin(0.05 / 0.4)))
    assert planned(grid={"theta": [0, 120]}).summary()["valid_deg"]["theta"] == pytest.approx([0, 112.82], abs=0.01)


@pytest.mark.parametrize("rig", ["roll-over-azimuth", "azimuth-over-elevation", "arch", "gantry", "robot"])
def test_every_spherical_rig_visits_the_same_poses(rig):
    def visited(kind):
        return sorted(map(tuple, poses(planned(grid={"step": 30}, rig={"kind": kind})).reshape(-1, 16).round(6) + 0.0))

    assert len(visited(rig)) == 7 * 12 * 2
    assert visited(rig) == visited("gantry")


def test_path_is_serpentine_with_one_polarisation_change_and_no_wind_up():
    scan_plan = planned(grid={"step": 10})
    axes, moves = scan_plan.summary()["axes"], np.abs(np.diff(scan_plan.values, axis=0))
    assert axes["pol"]["moves"] == 1
    assert np.ptp(axes["roll"]["range"]) == 350
    assert np.count_nonzero(moves, axis=1).max() == 1
    assert moves[:, :2].max() == pytest.approx(10)


def test_the_slow_axis_moves_least():
    for slow, fast in ("xy", "yx"):
        axes = planned(grid=PLANE, rig={"axes": {slow: {"speed": "5 mm/s"}}}).summary()["axes"]
        assert axes[slow]["moves"] < axes[fast]["moves"] / 5


def test_duration_is_sweeps_plus_moves():
    axis = {"speed": 10, "acceleration": 20, "settle": 0.25}
    cut = planned(grid={"kind": "cut", "step": 10, "polarisations": [0]}, rig={"axes": {"azimuth": axis}})
    assert cut.summary()["duration_s"] == pytest.approx(35 * (1 + 0.5 + 0.25) + 36 * 0.011)


def test_thinning_saves_a_quarter():
    assert len(planned(grid={"thinned": True})) < 0.75 * len(planned())


def test_angles_are_placed_within_the_limits_or_on_the_other_side():
    axes = planned(rig={"axes": {"roll": {"limits": [0, 360]}, "azimuth": {"limits": [-180, 0]}}}).summary()["axes"]
    assert axes["roll"]["range"][0] >= 0
    assert axes["azimuth"]["range"] == [-180, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"grid": PLANE, "rig": {"axes": {"x": {"limits": [-0.4, 0.4]}}}},
            "rig.axes.x.limits: the grid needs -0.5 to 0.5 m",
        ),
        ({"rig": {"axes": {"azimuth": {"limits": [-90, 90]}}}}, "rig.axes.azimuth.limits: the grid needs"),
        ({"grid": PLANE, "rig": {"kind": "arch"}}, 'rig.kind: .*look at the origin.*use "scanner"'),
        ({"grid": PLANE | {"distance": 0.04}}, "keep_out: the probe would come"),
        (
            {"rig": {"probes": [{}, {"offset": [0, 0, 0.36]}]}},
            "keep_out: the probe would come 20 mm .* at stop 1",
        ),
    ],
)
def test_unsafe_plans_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        planned(**changes)


def listed(tmp_path, rows, **changes):
    (tmp_path / "poses.csv").write_text(
        "x_m,y_m,z_m,look_x,look_y,look_z\n" + "".join(f"{x},{y},{z},0,0,-1\n" for x, y, z in rows)
    )
    grid = {"kind": "poses", "distance": None, "file": "poses.csv", "polarisations": [0]} | changes.pop("grid", {})
    return plan(make_scan(tmp_path, grid=grid, **changes))


def test_a_move_through_the_aut_is_refused_although_both_ends_are_clear(tmp_path):
    with pytest.raises(InputError, match="on its way to stop 2"):
        listed(tmp_path, [(-0.3, 0, 0.05), (0.3, 0, 0.05)])


def test_keep_out_allows_for_axes_that_arrive_at_different_times(tmp_path):
    rows, order = [(-0.3, 0, 0), (0, 0, 0.3)], {"order": "listed"}
    assert len(listed(tmp_path, rows, grid=order, rig={"kind": "scanner"})) == 2
    with pytest.raises(InputError, match="on its way"):
        listed(tmp_path, rows, grid=order, rig={"kind": "scanner", "axes": {"z": {"speed": 0.005}}})


def test_listed_poses_are_reordered_unless_asked_not_to(tmp_path):
    rows = np.column_stack([np.random.default_rng(0).uniform(-0.5, 0.5, (200, 2)), np.full(200, 0.3)])
    as_listed, fastest = listed(tmp_path, rows, grid={"order": "listed"}), listed(tmp_path, rows)
    assert poses(as_listed)[:, :3, 3] == pytest.approx(rows, abs=1e-9)
    assert sorted(poses(fastest)[:, 0, 3]) == pytest.approx(sorted(rows[:, 0]), abs=1e-9)
    assert fastest.seconds.sum() < as_listed.seconds.sum() / 3


def test_outward_probe_and_switched_arch():
    pair = poses(planned(rig={"probes": [{}, {"facing": "outward", "offset": [0, 0, -0.05]}]}))
    assert np.sum(pair[:2, :3, 2] * pair[:2, :3, 3], axis=1) == pytest.approx([-0.4, 0.45])
    arch = planned(grid={"step": 22.5}, rig={"kind": "arch", "arch_probes": {"theta": [-157.5, 157.5], "count": 15}})
    assert len(arch) == 240
    assert [name for name, axis in arch.summary()["axes"].items() if axis["moves"]] == ["azimuth"]


@pytest.mark.parametrize(("radius", "accuracy"), [(0.035, -50), (0.11, -50), (0.07, -80)])
def test_a_grid_for_a_given_accuracy_reaches_it_in_far_less_time(radius, accuracy):
    scan = make_scan(aut={"radius": radius}, grid={"accuracy": accuracy}, sim={"seed": 7, "noise": accuracy - 15})
    result = process(*simulate(scan), method="none")
    assert true_error(scan, result) < accuracy and result.frequencies[0].metrics.valid_fraction == 1
    assert plan(scan).seconds.sum() < 0.55 * planned(aut={"radius": radius}).seconds.sum()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid": {"accuracy": -50, "step": 5}}, "remove one"),
        ({"grid": {"accuracy": -50}, "aut": {"radius": None}}, "give .aut. radius"),
        ({"grid": {"accuracy": -50}, "rig": {"kind": "gantry"}, "echoes": {"method": "centres"}}, "needs the room"),
    ],
)
def test_accuracy_is_refused_where_it_cannot_be_kept(changes, words):
    with pytest.raises(InputError, match=words):
        planned(**changes)


def test_such_a_grid_keeps_a_beam_at_its_pole_even_without_noise():
    scan = make_scan(aut={"radius": 0.1}, grid={"accuracy": -50}, sim={"aut": {"preset": "horn"}})
    result = process(*simulate(scan), method="none")
    metrics = result.frequencies[0].metrics
    assert metrics.valid_fraction == 1 and metrics.peak_theta_deg < 0.5
    assert [text.split(",")[0] for text in result.warnings] == ["the fit has no samples to spare"]
