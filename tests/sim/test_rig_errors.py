import numpy as np
import pytest

import acq
from acq.planning.plan import plan
from acq.simulation import true_pattern
from acq.simulation.rig_errors import misalignment
from sim.dipoles import LIGHT_SPEED
from tests.helpers import SCANS, make_scan, simulate

SIN, COS = np.sin(np.radians(2)), np.cos(np.radians(2))
PLANE = {"kind": "planar", "x": [-0.1, 0.1], "y": [-0.1, 0.1], "step": 0.04}
CUT = {"kind": "cut", "step": 15, "polarisations": [0]}


def poses(sim, at, **changes):
    planned = plan(make_scan(sim=sim, **changes))
    values = np.array([({"distance": 1} | at).get(name, 0.0) for name in planned.rig.names])
    return misalignment(planned).applied(planned.rig).poses(values, 0)


def gains(sim, **changes):
    """What the errors multiply each sample by, and the samples without them."""
    changes = {"grid": {"step": 20}} | changes
    clean = simulate(make_scan(**changes))[0]
    return simulate(make_scan(sim=sim, **changes))[0].values / clean.values, clean


def test_an_azimuth_zero_and_a_gap_between_the_axes():
    axes = {"azimuth": {"zero": "2 deg"}, "roll": {"offset": [0, "5 mm", 0]}}
    aut = poses({"axes": axes}, {"azimuth": 90, "roll": 40})[1]
    assert aut[:3, 2] == pytest.approx([-SIN, COS, 0])
    assert aut[:3, 3] == pytest.approx([-0.005 * COS, -0.005 * SIN, 0])  # the gap turns with azimuth, not with roll


def test_axes_out_of_square():
    assert poses({"axes": {"roll": {"tilt": [0, 2, 0]}}}, {"azimuth": 90})[1][:3, 2] == pytest.approx([0, COS, -SIN])
    axes = {"y": {"tilt": [0, 0, 2]}, "z": {"zero": "3 mm"}}
    probe = poses({"axes": axes}, {"x": 0.3, "y": 1, "z": 0.4}, grid=PLANE)[0]
    assert probe[:3, 3] == pytest.approx([0.3 - SIN, COS, 0.403])


@pytest.mark.parametrize("pol", [0, 90])
def test_a_probe_off_its_line_and_too_far_away(pol):
    probe = poses({"axes": {"pol": {"offset": [0, 0, 0.004]}}, "distance_error": 0.01}, {"pol": pol})[0]
    assert probe[:3, 3] == pytest.approx([1.01, 0, 0.004])


def test_twist_and_pointing_turn_with_the_probe():
    # It looks along −x, and is polarised along −y at pol = 0 and along −z at 90°.
    assert poses({"probe_twist": 2}, {})[0][:3, 0] == pytest.approx([0, -COS, SIN])
    assert poses({"probe_pointing": [0, 2]}, {})[0][:3, 2] == pytest.approx([-COS, -SIN, 0])
    assert poses({"probe_pointing": [0, 2]}, {"pol": 90})[0][:3, 2] == pytest.approx([-COS, 0, -SIN])
    assert poses({"probe_pointing": [2, 0]}, {})[0][:3, 2] == pytest.approx([-COS, 0, -SIN])


@pytest.mark.parametrize("model", ["dipole", "huygens"])
def test_the_probes_pattern_errs_by_its_level_at_30_degrees_and_not_on_its_axis(model):
    right, wrong = (
        true_pattern(make_scan(probe={"model": model}, sim={"probe_pattern": level}), probe=True)
        for level in (None, -35)
    )
    error = np.hypot(abs(wrong.e_theta - right.e_theta), abs(wrong.e_phi - right.e_phi))[0]
    assert error[0].max() < 1e-12
    assert 20 * np.log10(error[right.theta_deg == 30].max()) == pytest.approx(-35, abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [{}, {"rig": {"probes": [{}, {"pol": 90}]}, "grid": {"step": 20, "polarisations": [0]}}],
    ids=["one probe turned", "two ports"],
)
def test_imbalance_scales_the_horizontal_polarisation(changes):
    ratio, clean = gains({"imbalance": 0.3, "imbalance_phase": 4}, **changes)
    horizontal = np.abs(clean.probe.rotation[:, 1, 0]) > 0.5
    assert horizontal.mean() == 0.5
    assert ratio[:, 0] == pytest.approx(np.where(horizontal, 10 ** (0.3 / 20) * np.exp(1j * np.radians(4)), 1))


def test_cable_flex_is_smooth_has_its_peak_and_grows_with_frequency():
    changes = {"grid": CUT | {"step": 2}, "sweep": {"frequencies": [2e9, 3e9, 4e9]}}
    ratio = gains({"cable_flex": 2, "cable_flex_gain": 0.05}, **changes)[0]
    phase = np.angle(ratio, deg=True)
    assert np.abs(phase).max(axis=0) == pytest.approx([4 / 3, 2, 8 / 3])
    assert np.abs(20 * np.log10(np.abs(ratio))).max() == pytest.approx(0.05)
    assert np.abs(np.diff(phase[:, 1])).max() < 0.2


def test_ring_drift_jumps_between_passes_only():
    grid = PLANE | {"x": [-0.2, 0.2], "y": [-2, 2], "polarisations": [0]}
    ratio, clean = gains({"ring_drift": "2 %"}, grid=grid, rig={"axes": {"y": {"speed": 0.001}}})
    new_row = np.diff(clean.probe.position[:, 1]) != 0
    assert new_row.sum() == 100
    assert np.array_equal(np.abs(np.diff(ratio[:, 0])) > 1e-9, new_row)
    assert np.sqrt(np.mean(np.abs(ratio - 1) ** 2)) == pytest.approx(0.02, rel=0.15)


def test_drift_follows_the_time_of_each_sample():
    ratio, clean = gains({"gain_drift": 0.5, "phase_drift": 10})
    hours = clean.time_s / 3600
    assert np.all(np.diff(hours) > 0)
    assert ratio[:, 0] == pytest.approx(10 ** (0.5 * hours / 20) * np.exp(1j * np.radians(10 * hours)))


def test_the_triple_pass_has_its_level_and_comes_two_distances_late():
    freq_hz, aut = np.linspace(2.9e9, 3.1e9, 5), {"preset": "huygens"}
    changes = {"grid": {"step": 30, "distance": 2}, "sweep": {"frequencies": freq_hz}}
    direct, both = (simulate(make_scan(**changes, sim={"aut": aut, "reflections": r}))[0].values for r in (None, -40))
    ahead = np.abs(direct[:, 2]).argmax()
    late = np.exp(-2j * np.pi * freq_hz * 4 / LIGHT_SPEED)
    assert both[ahead] / direct[ahead] - 1 == pytest.approx(0.01 * late, rel=0.02)


def test_the_engine_measures_what_the_shortcut_gives(cli, tmp_path):
    text = (SCANS / "office.toml").read_text().replace('noise = "-70 dB"', 'probe_pattern = "-35 dB"')
    (tmp_path / "scan.toml").write_text(text.replace('"15 deg"', '"45 deg"').replace("points = 41", "points = 3"))
    assert cli("run", "scan.toml", "--sim", "-o", "run.h5").status == 0
    measured, expected = acq.load_run("run.h5").samples(), simulate(acq.load_scan("scan.toml"))[0]
    assert measured.values == pytest.approx(expected.values, abs=1e-5)
    assert measured.aut.rotation == pytest.approx(expected.aut.rotation, abs=1e-6)
    assert not measured.aut.position.any()  # read-back shows no gap
    assert np.ptp(measured.time_s) == pytest.approx(np.ptp(expected.time_s), rel=0.1)


ROOM = {"size": [3, 3, 3]}


@pytest.mark.parametrize(
    ("sim", "message"),
    [
        ({"room": ROOM | {"floor": "concret"}}, r"sim.room.floor: 'concret' is not known; did you mean concrete\?"),
        ({"room": ROOM | {"walls": "steel"}}, "sim.room.walls.*: 'steel' is not known; choose from metal"),
        ({"room": ROOM | {"walls": ["brick"] * 3}}, "sim.room.walls: there are 3 here; give one material, or four"),
        ({"room": ROOM | {"position": [-1.2, 0, 0]}}, "sim.room.size: .* to 0.4 m in x, .* to 0.3 m; enlarge it"),
        ({"room": ROOM | {"absorber": -40}}, "sim.room.absorber: no surface is lined; set"),
        ({"room": ROOM | {"clutter_points": 9}}, "sim.room.clutter_points: there is no clutter; add"),
        ({"room": ROOM, "bounces": 30}, "sim.bounces: .* at most 20"),
        ({"room": ROOM, "scatterers": [{"position": [2, 0, 0], "rcs": 1}]}, r"scatterers\[1\].position: lies outside"),
        (
            {"axes": {"rol": {"zero": 1}}},
            r"sim.axes.rol: the roll-over-azimuth rig has no such axis; did you mean roll",
        ),
        ({"axes": {"roll": {"zero": "1 mm"}}}, "sim.axes.roll.zero: 'mm' is not a unit of angle"),
        ({"aut": {"preset": "yagi", "q": 5}}, "sim.aut.q: the yagi's wires.* remove it"),
        ({"aut": {"preset": "tag", "radius": 0.1}}, "sim.aut.radius: the tag's wires.* remove it"),
        ({"aut": {"q": 5, "reflection": 0.2}}, "sim.aut.reflection: an antenna that rings has its own"),
        ({"reflections": 40}, "sim.reflections: 40 dB is no weaker than the signal; give a level below zero"),
        ({"ring_drift": 0.01}, "sim.ring_drift: this scan is not made of several passes"),
    ],
)
def test_mistakes_are_refused_with_key_and_cure(sim, message):
    with pytest.raises(acq.InputError, match=message):
        simulate(make_scan(grid=CUT, rig={"kind": "roll-over-azimuth"}, sim=sim))


def test_flex_is_refused_where_nothing_moves():
    with pytest.raises(acq.InputError, match="cable_flex: no axis but pol moves"):
        simulate(make_scan(grid=PLANE | {"x": [0, 0], "y": [0, 0]}, sim={"cable_flex": 1}))
