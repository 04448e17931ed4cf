import numpy as np
import pytest

from acq import true_pattern
from acq.planning.plan import plan
from acq.simulation import build_world
from drivers.rigs.transforms import placed, turn
from processing import error_level, process
from processing.directions import spiral
from sim import antennas
from sim.clock import SimClock
from sim.dipoles import LIGHT_SPEED, Dipoles, reactions
from sim.ringing import resonant
from sim.room import Room
from sim.wires import WIRE_ANTENNAS, Wire, impedances, wire_antenna
from tests.helpers import make_scan, simulate, true_error

AHEAD = np.array([[0, 0, 1.0]])


def mean_gain(dipoles, freq_hz):
    return 3 * np.mean(np.abs(dipoles.far_field(freq_hz, spiral(2000))) ** 2)


def test_half_wave_dipoles_have_the_textbook_impedances():
    places = [(0, 0, 0), (0, 0.5, 0), (0, 0, 1), (1, 0, 0)]  # itself, side by side twice, and end to end
    ohms = impedances([Wire(place, 0.5, radius=1e-6, nodes=1) for place in places], 1)
    assert ohms[0] == pytest.approx([73.1 + 42.5j, -12.5 - 29.9j, 4.0 + 17.7j, -4.1 - 0.7j], abs=0.1)


def test_a_matched_half_wave_dipole_has_a_gain_of_1_64():
    dipoles, match = wire_antenna([Wire((0, 0, 0), 0.5, fed=True, radius=1e-6, nodes=15)], 1e9)
    accepted = 1 - abs(match(np.array([1e9]))[0]) ** 2
    assert accepted == pytest.approx(1 - (0.2 / 2.2) ** 2)
    assert np.linalg.norm(dipoles.far_field(1e9, AHEAD)) ** 2 / accepted == pytest.approx(1.64, abs=0.01)


@pytest.mark.parametrize("name", WIRE_ANTENNAS)
def test_wires_radiate_what_their_port_does_not_reflect(name):
    (dipoles, match), freq_hz = wire_antenna(WIRE_ANTENNAS[name], 3e9), np.linspace(2.1e9, 3.9e9, 13)
    accepted = 1 - np.abs(match(freq_hz)) ** 2
    assert accepted.min() < 0.2 < 0.98 < accepted[6]
    assert [mean_gain(dipoles, f) for f in freq_hz] == pytest.approx(accepted, rel=0.02)


def test_a_resonator_passes_half_the_power_at_the_edges_of_its_band_and_reflects_the_rest():
    dipoles, match = resonant(antennas.dipole(), 10, 1e9, np.random.default_rng(0))
    freq_hz = 1e9 * np.array([np.hypot(1, 0.05) - 0.05, 1, np.hypot(1, 0.05) + 0.05])
    assert [dipoles.far_field(f, AHEAD)[0, 0] for f in freq_hz] == pytest.approx([0.5 + 0.5j, 1, 0.5 - 0.5j])
    assert np.abs(match(freq_hz)) ** 2 == pytest.approx([0.5, 0, 0.5])


@pytest.mark.parametrize("name", ["tag", "yagi", "horn"])
def test_ringing_follows_the_pulse_and_never_precedes_it(name):
    if name == "horn":
        dipoles, match = resonant(antennas.horn(0.2, 1e9), 20, 1e9, np.random.default_rng(0))
    else:
        dipoles, match = wire_antenna(WIRE_ANTENNAS[name], 1e9)
    freq_hz, time_s = np.linspace(0.4e9, 1.6e9, 401), np.arange(-40, 41) * 1e-9
    pulse = np.exp(-(((freq_hz - 1e9) / 0.18e9) ** 2) + 2j * np.pi * np.outer(time_s, freq_hz))  # over in 7 ns
    for spectrum in (np.array([dipoles.far_field(f, AHEAD)[0, 0] for f in freq_hz]), match(freq_hz)):
        response = np.abs(pulse @ spectrum)
        assert response[time_s < -8e-9].max() < 1e-4 * response.max()
        assert response[time_s > 8e-9].max() > 1e-2 * response.max()


def test_a_feed_acts_alike_on_sending_and_on_receiving():
    rng, freq_hz, pose = np.random.default_rng(1), np.linspace(2.5e9, 3.5e9, 5), placed([0.1, 0, 0.5]) @ turn(0, 160)
    aut, probe = (resonant(antennas.random_antenna(0.05, rng, 6), 8, 3e9, rng).dipoles for _ in range(2))

    def frozen(dipoles, f):
        factor = dipoles.factors(np.array([f])).T
        return Dipoles.of(dipoles.position, dipoles.electric * factor, dipoles.magnetic * factor)

    expected = [reactions(frozen(aut, f), frozen(probe, f).moved(pose), [f]).sum() for f in freq_hz]
    assert Room(aut=aut, probe=probe).signal(freq_hz, pose, np.eye(4)) == pytest.approx(expected)
    assert reactions(aut, probe.moved(pose), freq_hz).sum(axis=0) == pytest.approx(expected)


@pytest.mark.parametrize("aut", [{"preset": "yagi"}, {"preset": "sparse-array", "q": 8}])
def test_the_pattern_changes_over_the_band_and_the_truth_follows(aut):
    scan = make_scan(aut={"radius": 0.055}, sweep={"frequencies": [2.6e9, 3e9, 3.4e9]}, sim={"aut": aut})
    still = make_scan(aut={"radius": 0.055}, sim={"aut": {"preset": "sparse-array"}})
    assert error_level(*(true_pattern(one, freq_hz=3.4e9, step_deg=10) for one in (scan, still))) > -25
    assert true_error(scan, process(*simulate(scan), method="none", freq_hz=3.4e9), step=10) < -70


def test_the_analyser_reads_the_ringing_antennas_own_mismatch_and_friis_holds():
    freq_hz = np.array([2.8e9, 3e9, 3.2e9])
    sim = {"aut": {"preset": "dipole", "q": 10, "efficiency": 0.5}, "cable_delay": 3e-9}
    scan = make_scan(sweep={"frequencies": freq_hz}, grid={"distance": 20, "theta": [0, 10]}, sim=sim)
    world = build_world(plan(scan), SimClock())
    for name, value in {"azimuth": 0, "roll": 0, "pol": 0}.items():
        world.drives[name].place(value)
    s21, s11 = world.traces(("S21", "S11"), freq_hz, 0, 0, 1)
    detuning = 10j * (freq_hz / 3e9 - 3e9 / freq_hz)
    assert s11 == pytest.approx(detuning / (1 + detuning) * np.exp(-2j * np.pi * freq_hz * 3e-9))
    friis = 0.5 * 1.5 * (1 - np.abs(s11) ** 2) * 3 * (LIGHT_SPEED / freq_hz / (4 * np.pi * 20)) ** 2
    assert np.abs(s21) ** 2 == pytest.approx(friis, rel=1e-3)
