"""Antennas made by the simulator, which shares no code with the solvers, and what probes read of them."""

import numpy as np

from processing import Poses, Samples
from processing.directions import angles, direction, spiral, tangents
from processing.probes.dipoles import ProbeDipoles
from processing.sampling import full_order, wavenumber
from sim.antennas import random_antenna
from sim.dipoles import Dipoles, reactions

from .measuring import difference_db

FREQ_HZ = 3e9
K = wavenumber(FREQ_HZ)


def radius_for(order, rule=full_order):
    """Of the largest antenna to which `rule` gives this order."""
    sizes = np.arange(0.05, order, 0.05)
    return max(ka for ka in sizes if rule(ka) <= order) / K


def antenna(radius, seed=0):
    return random_antenna(radius, np.random.default_rng(seed))


def facing_origin(theta, phi, distance):
    """Both polarisations in each direction."""
    position = np.repeat(distance * direction(theta, phi).reshape(-1, 3), 2, axis=0)
    return Poses.of_probe(position, np.stack(tangents(theta, phi), axis=-2).reshape(-1, 3))


def equiangular(order, distance):
    step = np.pi / (order + 1)
    return facing_origin(np.arange(order + 2)[:, None] * step, np.arange(2 * order + 2) * step, distance)


def irregular_directions(order, seed=0):
    """θ and φ of a spiral with two directions for each mode of one spin, each moved by a quarter of its spacing."""
    count = 2 * (order + 1) ** 2
    jitter = np.random.default_rng(seed).normal(size=(count, 3)) * np.sqrt(4 * np.pi / count) / 4
    theta, phi = angles(spiral(count) + jitter)
    return theta, phi % (2 * np.pi)


def measure(aut, poses, probe, freq_hz=(FREQ_HZ,), noise_db=None):
    """Noise is relative to the RMS sample."""
    dipoles, values = probe.dipoles(FREQ_HZ), np.zeros((len(poses), len(freq_hz)), complex)
    for position, electric, magnetic in zip(dipoles.position, dipoles.electric, dipoles.magnetic, strict=True):
        at, turn = poses.position + poses.rotation @ position, poses.rotation
        values += reactions(aut, Dipoles.of(at, turn @ electric, -(turn @ magnetic)), np.array(freq_hz))
    if noise_db is not None:
        noise = np.random.default_rng(1).normal(size=(*values.shape, 2)) @ [1, 1j]
        values += noise * np.sqrt(np.mean(np.abs(values) ** 2) / 2) * 10 ** (noise_db / 20)
    return Samples(freq_hz, values, poses)


def error_db(far_field, aut, freq_hz=FREQ_HZ):
    """`far_field` takes directions. No factor is fitted."""
    directions = spiral(3000)
    return difference_db(far_field(directions), aut.far_field(freq_hz, directions))


class SimulatedProbe:
    """One of the simulator's antennas, known exactly."""

    def __init__(self, dipoles):
        self._dipoles = dipoles

    def dipoles(self, freq_hz):
        phase = np.exp(-1j * wavenumber(freq_hz) * self._dipoles.lag)[:, None]
        return ProbeDipoles(self._dipoles.position, self._dipoles.electric * phase, -self._dipoles.magnetic * phase)
