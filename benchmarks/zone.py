"""Test-zone field compensation: Toivanen's Table I, and the cost at degree 40.

python -m benchmarks.zone
"""

import resource
import time

import numpy as np
from scipy.spatial.transform import Rotation

from processing import Pattern, Poses, Samples, Setup, calibrate, error_level, process
from processing.directions import direction, tangents
from processing.patterns.pattern import angle_grid
from sim import antennas
from sim.dipoles import LIGHT_SPEED, Dipoles, reactions

FREQ_HZ = 1.6e9
# The corrected columns of the paper's table, by the range of the strongest reflection and by noise level.
PAPER = {(-5, 0): (0.5, 0.2, 0.0), (-10, -5): (0.4, 0.2, 0.0), (-15, -10): (0.4, 0.1, 0.0), (-20, -15): (0.6, 0.1, 0.0)}


def pattern_of(antenna, step_deg):
    theta, phi = angle_grid(step_deg)
    grid = np.radians(theta)[:, None], np.radians(phi)
    outward = direction(*grid)
    field = antenna.far_field(FREQ_HZ, outward.reshape(-1, 3)).reshape(outward.shape)
    e_theta, e_phi = (np.sum(field * tangent, axis=-1)[None] for tangent in tangents(*grid))
    return Pattern(np.array([FREQ_HZ]), theta, phi, e_theta, e_phi, np.ones(e_theta.shape, bool))


def room(rng, levels_db, distance=3.0):
    """The range probe, and one dipole for each reflection, with that level in the zone."""
    places = rng.normal(size=(len(levels_db), 3))
    places *= distance * rng.uniform(1, 2, (len(places), 1)) / np.linalg.norm(places, axis=1, keepdims=True)
    moments = np.cross(places, rng.normal(size=places.shape))
    size = (
        10 ** (np.asarray(levels_db) / 20) * np.linalg.norm(places, axis=1) / distance / np.linalg.norm(moments, axis=1)
    )
    moments = moments * (size * np.exp(2j * np.pi * rng.random(len(places))))[:, None]
    return Dipoles.of(np.vstack([[distance, 0, 0], places]), np.vstack([[0, 0, 1], moments]))


class FortyEightModes:
    """A random antenna cut off at degree 4, as in the paper: each dipole's phase is a series up to the third power."""

    def __init__(self, radius, rng):
        self._dipoles = antennas.random_antenna(radius, rng)

    def far_field(self, freq_hz, outward):
        dipoles = self._dipoles
        x = 2 * np.pi * freq_hz / LIGHT_SPEED * outward @ dipoles.position.T
        phase = 1 + 1j * x - x**2 / 2 - 1j * x**3 / 6
        return -np.cross(outward, np.cross(outward, phase @ dipoles.electric) + phase @ dipoles.magnetic)


def received(antenna, sources, turn):
    if isinstance(antenna, Dipoles):
        return reactions(antenna.moved(turn), sources, [FREQ_HZ]).sum(axis=0)
    distance, rotation = np.linalg.norm(sources.position, axis=1, keepdims=True), turn[:3, :3]
    field = antenna.far_field(FREQ_HZ, sources.position / distance @ rotation) @ rotation.T
    return [np.sum(field * sources.electric / distance)]


def even_turns(count):
    """Alexa's super-Fibonacci spiral."""
    step = np.arange(count) + 0.5
    first, second = (2 * np.pi * step / ratio for ratio in (np.sqrt(2), 1.533751168755204))
    near, far = np.sqrt(step / count), np.sqrt(1 - step / count)
    return Rotation.from_quat(
        np.column_stack([near * np.sin(first), near * np.cos(first), far * np.sin(second), far * np.cos(second)])
    )


def scan(antenna, sources, count, rng, noise_db=-400):
    """With noise relative to the strongest sample. Short scans are spread evenly, and long ones at random."""
    turns = np.tile(np.eye(4), (count, 1, 1))
    turns[:, :3, :3] = (even_turns(count) if count < 100 else Rotation.random(count, rng)).as_matrix()
    values = np.array([received(antenna, sources, turn) for turn in turns])
    values += rng.normal(size=(count, 1, 2)) @ [1, 1j] * np.abs(values).max() * 10 ** (noise_db / 20) / np.sqrt(2)
    probe = Poses.of_probe(np.tile(sources.position[0], (count, 1)), [0, 0, 1])
    return Samples([FREQ_HZ], values, probe, Poses(np.zeros((count, 3)), turns[:, :3, :3]))


def compensated(rng, levels_db, radius, count, noise_db=-400, order=None, step_deg=10, make=antennas.random_antenna):
    """The pattern found and the true one, and the seconds that calibrating and solving took."""
    sources = room(rng, levels_db, max(3.0, 4 * radius))
    known, aut = make(1.5 * radius, rng), make(radius, rng)
    scans, reference = [scan(one, sources, count, rng, noise_db) for one in (known, aut)], pattern_of(known, step_deg)
    began = time.perf_counter()
    zone = calibrate(scans[0], reference, radius, order=order)
    found = process(scans[1], Setup(aut_radius=radius, zone=zone)).pattern(10)
    return found, pattern_of(aut, 10), time.perf_counter() - began


def power_error_db(rng, strongest, noise_db, cut_off):
    """Ten reflections and 96 measurements, twice the paper's 48 modes."""
    top = rng.uniform(*strongest)
    kind = {"order": 4, "make": FortyEightModes} if cut_off else {}
    found, true, _ = compensated(rng, [top, *rng.uniform(-20, top, 9)], 0.058, 96, noise_db, **kind)
    power = [np.sum(p.magnitude[0] ** 2 * np.sin(np.radians(p.theta_deg))[:, None]) for p in (found, true)]
    return abs(10 * np.log10(power[0] / power[1]))


def table_row(strongest, runs, cut_off=True):
    rng = np.random.default_rng(-strongest[0])
    return [np.mean([power_error_db(rng, strongest, noise, cut_off) for _ in range(runs)]) for noise in (-20, -30, -40)]


if __name__ == "__main__":
    for row, errors in PAPER.items():
        print(f"reflections {row} dB: ours {np.round(table_row(row, 100), 3)}, paper {errors}", flush=True)
    print(f"first row, antennas not cut off: {np.round(table_row((-5, 0), 100, cut_off=False), 2)}", flush=True)
    found, true, seconds = compensated(np.random.default_rng(0), [0] * 10, 0.55, 6720, order=40, step_deg=4)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"degree 40: {seconds:.0f} s, {peak:.1f} GB, error level {error_level(found, true):.0f} dB")
