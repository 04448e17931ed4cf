"""How well `aperture` takes a cable out of a pattern, and gives the field at a finite distance.

python -m benchmarks.cables [FIRST_SEED COUNT]
"""

import sys

import numpy as np

from processing import Pattern, Setup, error_level, look_inside
from processing.arrays import decibels, length
from processing.directions import direction, spiral, tangents
from processing.patterns.pattern import angle_grid
from sim import antennas
from sim.dipoles import Dipoles, reactions
from sim.wires import WIRE_ANTENNAS, wire_antenna

from .arrays import FREQ_HZ, WAVELENGTH

CABLE_DB = -10


def pattern_of(dipoles, noise_db=-np.inf, step_deg=4, phi_deg=None, seed=0):
    theta, phi = angle_grid(step_deg)
    phi = phi if phi_deg is None else np.array(phi_deg, float)
    at = np.radians(theta)[:, None], np.radians(phi)
    field = dipoles.far_field(FREQ_HZ, direction(*at).reshape(-1, 3)).reshape(len(theta), len(phi), 3)
    noise = np.random.default_rng(seed).normal(size=(*field.shape, 2)) @ [1, 1j] / np.sqrt(2)
    field = field + length(field).max() * 10 ** (noise_db / 20) * noise
    parts = (np.sum(field * tangent, axis=-1)[None] for tangent in tangents(*at))
    return Pattern(np.array([FREQ_HZ]), theta, phi, *parts, np.ones((1, len(theta), len(phi)), bool))


def near_field(dipoles, points):
    readers = (Dipoles.of(points.reshape(-1, 3), electric=axis) for axis in np.eye(3))
    return np.hstack([reactions(dipoles, one, np.array([FREQ_HZ])) for one in readers]).reshape(points.shape)


def boxed(name):
    """An antenna, and the size of its box."""
    antenna, size = {
        "dipole": (antennas.dipole(), [0.5, 0.3, 0.3]),
        "panel": (wire_antenna(WIRE_ANTENNAS["panel"], FREQ_HZ).dipoles, [1.2, 0.8, 0.4]),
        "horn": (antennas.horn(1.2 * WAVELENGTH, FREQ_HZ), [1.6, 2, 0.4]),
    }[name]
    return antenna, np.array(size) * WAVELENGTH


def with_cable(antenna, size, axis, rng, width=0.25):
    """A damped standing wave on a line that leaves the box, somewhere in a region; and that region."""
    along, way = np.arange(0.05, reach := rng.uniform(1.5, 2.5), 0.1), np.eye(3)[axis]
    current = np.exp(-along / 2) * np.cos(2 * np.pi * along + rng.uniform(0, np.pi) + 0.5j)
    aside = rng.uniform(-0.2, 0.2, 3) * width * (1 - way)
    cable = Dipoles.of((aside - np.outer(along, way)) * WAVELENGTH - way * size / 2, np.outer(current, way))
    peaks = [length(one.far_field(FREQ_HZ, spiral(2000))).max() for one in (antenna, cable)]
    region = np.outer(np.ones(3), [-0.5, 0.5]) * width * WAVELENGTH
    region[axis] = -size[axis] / 2 - np.array([reach + 0.1, 0]) * WAVELENGTH
    return Dipoles.joined([antenna, cable.moved(np.eye(4), 10 ** (CABLE_DB / 20) * peaks[0] / peaks[1])]), region


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3]) if len(sys.argv) > 2 else (1000, 6)
    for name in ("dipole", "panel", "horn"):
        antenna, size = boxed(name)
        rows = []
        for seed in range(first, first + count):
            both, region = with_cable(antenna, size, seed % 3, np.random.default_rng(seed))
            inside = look_inside(pattern_of(both, -60, seed=seed), Setup(), box_m=size, without_m=[region])
            stated = inside.summary()["frequencies"][0]["removed"]["uncertainty_db"]
            rows.append(f"{error_level(inside.pattern(4), pattern_of(antenna)):.0f} ({stated:.0f})")
        print(f"{name} with a cable at {CABLE_DB} dB, error level after (stated):", ", ".join(rows))
        [sight] = look_inside(pattern_of(antenna, -60), Setup(), box_m=size + 0.3 * WAVELENGTH).frequencies
        for gap in (0.5, 5):
            points = spiral(300) * (length(size) / 2 + (0.26 + gap) * WAVELENGTH)
            true = near_field(antenna, points)
            level = decibels(length(sight.currents.field_at(points) - true).max() / length(true).max())
            print(f"  field {gap} wavelengths past the box's corners: {level:.0f} dB", flush=True)
