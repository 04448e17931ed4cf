import numpy as np
import pytest

from drivers.rigs.transforms import placed
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles, reactions
from sim.room import Mirror, Room, scatterer

FREQ = np.array([3e9])
K = 2 * np.pi * 3e9 / LIGHT_SPEED
EYE = np.eye(3)


def e_field(sources, point):
    return reactions(sources, Dipoles.of([point] * 3, electric=EYE), FREQ)[:, 0]


def test_hertzian_dipole_in_its_reactive_near_field():
    r, theta = 0.01, 0.7
    r_hat, theta_hat = (
        np.array([np.sin(theta), 0, np.cos(theta)]),
        np.array([np.cos(theta), 0, -np.sin(theta)]),
    )
    field, u, wave = (
        e_field(Dipoles.of([0, 0, 0], [0, 0, -1]), r * r_hat),
        1 / (1j * K * r),
        np.exp(-1j * K * r) / r,
    )
    assert field @ theta_hat == pytest.approx(np.sin(theta) * (1 + u + u * u) * wave)
    assert field @ r_hat == pytest.approx(2 * np.cos(theta) * (u + u * u) * wave)


def test_fields_obey_faradays_law():
    sources, point, h = (
        antennas.random_antenna(0.02, np.random.default_rng(0)),
        np.array([0.03, 0.02, -0.04]),
        1e-6,
    )
    slope = np.array([(e_field(sources, point + h * a) - e_field(sources, point - h * a)) / (2 * h) for a in EYE])
    curl = np.array([slope[1, 2] - slope[2, 1], slope[2, 0] - slope[0, 2], slope[0, 1] - slope[1, 0]])
    eta_h = -reactions(sources, Dipoles.of([point] * 3, magnetic=EYE), FREQ)[:, 0]
    assert curl == pytest.approx(-1j * K * eta_h, rel=1e-6)


def test_far_field_is_the_limit_of_the_near_field():
    horn, outward, r = antennas.yinusa_horn(), np.array([0.36, 0.48, 0.8]), 1e6
    assert e_field(horn, r * outward) * r * np.exp(1j * K * r) == pytest.approx(
        horn.far_field(3e9, outward[None])[0], abs=1e-5
    )


def test_linear_sweep_shortcut_equals_single_frequencies():
    horn, probe = antennas.yinusa_horn(), antennas.yinusa_probe().moved(placed([0.1, 0, 0.5]))
    freq_hz = np.linspace(2e9, 4e9, 201)
    assert reactions(horn, probe, freq_hz)[:, [77, 200]] == pytest.approx(reactions(horn, probe, freq_hz[[77, 200]]))


def test_yinusa_presets_have_the_published_sizes():
    assert 0.155 < np.linalg.norm(antennas.yinusa_horn().position, axis=1).max() <= 0.16
    assert len(antennas.yinusa_probe()) == 50
    assert np.ptp(antennas.yinusa_probe().position, axis=0)[:2] == pytest.approx(0.0864)
    assert np.abs(antennas.yinusa_probe().far_field(3e9, np.array([[0, 0, -1.0]]))).max() < 1e-12


@pytest.mark.parametrize("angle", [90, 60, 45])
def test_tangential_field_vanishes_on_both_walls_of_a_metal_corner(angle):
    slant = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0])
    walls = (Mirror(np.zeros(3), EYE[1]), Mirror(np.zeros(3), np.cross(slant, EYE[2])))
    aut, aut_pose = antennas.random_antenna(0.05, np.random.default_rng(2)), placed([0.8, 0.3, 0])
    for along in (EYE[0], slant):
        for pol in (along, EYE[2]):
            room = Room(aut=aut, probe=Dipoles.of([0, 0, 0], pol), mirrors=walls)
            poses = (placed(1.3 * along + [0, 0, 0.2]), aut_pose)
            assert abs(room.signal(FREQ, *poses)[0]) < 1e-9 * abs(room.direct(FREQ, *poses)[0])


def test_reflection_coefficient_scales_the_echo():
    def echo(reflection):
        room = Room(aut=antennas.dipole(), probe=antennas.dipole(), mirrors=(Mirror(-EYE[2], EYE[2], reflection),))
        return room.signal(FREQ, placed([0, 0, 1.0]), np.eye(4)) - room.direct(FREQ, placed([0, 0, 1.0]), np.eye(4))

    assert echo(0.3j) == pytest.approx(0.3j * np.exp(-3j * K) / 3, rel=0.01)


def test_scatterer_follows_the_radar_equation():
    target = scatterer(np.array([0, 0, 30.0]), 2.0, 0, np.random.default_rng(0))
    room, poses = (
        Room(aut=antennas.dipole(), probe=antennas.dipole(), scatterers=target),
        (placed([0, 40.0, 30]), np.eye(4)),
    )
    echo = room.signal(FREQ, *poses) - room.direct(FREQ, *poses)
    assert abs(echo[0]) == pytest.approx(np.sqrt(2 / (4 * np.pi)) / (30 * 40), rel=1e-4)


def test_a_sweep_in_segments_equals_its_frequencies_one_by_one():
    rng = np.random.default_rng(0)
    source, probe = antennas.random_antenna(0.1, rng), antennas.huygens().moved(placed([0.2, 0.1, 3.0]))
    freq_hz = np.r_[np.linspace(1e9, 2e9, 30), 2.2e9, np.linspace(2.5e9, 2.6e9, 7), np.linspace(2.61e9, 4e9, 9), 5e9]
    singly = np.hstack([reactions(source, probe, [one]) for one in freq_hz])
    assert reactions(source, probe, freq_hz) == pytest.approx(singly, rel=1e-10)
