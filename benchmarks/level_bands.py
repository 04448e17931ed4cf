"""`auto` against `none` for levels over a band, with and without a room. Each cut is judged at 21 frequencies.

The antennas are rows of sources, fed through delays, beside resonators that radiate patterns of their own: so they
ring, and their beams and nulls move. Each echo is a plane wave, and in the nulls stronger than the direct one.
`office` and `wires` are instead the simulator's wire antennas, in the rooms of band_rooms.py and in none.

python -m benchmarks.level_bands free|room|office|wires [FIRST_SEED] [COUNT]
"""

import sys
from dataclasses import replace

import numpy as np

from acq.simulation import sample_truth
from benchmarks.band_rooms import scan_for
from processing import Poses, Samples
from processing.arrays import decibels
from processing.directions import Z, angles, direction
from processing.levels.averaging import find_averaging
from processing.quantity import FAR_M
from processing.sampling import SPEED_OF_LIGHT
from tests.helpers import simulate

JUDGED = 21
METHODS = ("none", "auto", "gate")


def antenna(rng, middle_hz, half_band):
    """Its field at angles φ, shaped (angle, frequency)."""
    count, wavelength = int(rng.choice([1, 2, 4, 8, 16])), SPEED_OF_LIGHT / middle_hz
    along = (np.arange(count) - (count - 1) / 2) * wavelength * rng.uniform(0.4, 0.8)
    feed_s = along / SPEED_OF_LIGHT * rng.choice([0, 0, 1.5, 3])  # a beam that scans with frequency
    forward, match_q = rng.uniform(0, 1), np.exp(rng.uniform(0, 4))
    resonators = [
        (rng.uniform(0.1, 0.8), middle_hz + half_band * rng.uniform(-1, 1), np.exp(rng.uniform(1.5, 5.3)), place)
        for place in wavelength * 0.3 * rng.normal(size=(rng.integers(0, 5), 2))
    ]

    def field(phi, freq_hz):
        k, x, y = 2 * np.pi * freq_hz / SPEED_OF_LIGHT, np.cos(phi)[:, None], np.sin(phi)[:, None]
        phases = k * y * along[:, None, None] - 2 * np.pi * (freq_hz - middle_hz) * feed_s[:, None, None]
        total = np.exp(1j * phases).mean(axis=0) * (1 + forward * x) / (1 + forward)
        for strength, at_hz, q, (u, v) in resonators:
            total += strength * np.exp(1j * k * (u * x + v * y)) / (1 + 2j * q * (freq_hz / at_hz - 1))
        return total / (1 + 1j * match_q * (freq_hz / middle_hz - middle_hz / freq_hz))

    return field


def of_closed_forms(seed, has_room):
    """Levels, and the true ones."""
    rng = np.random.default_rng(seed)
    middle_hz = rng.choice([0.9e9, 2.45e9, 5.8e9])
    half_band = min(0.35 * middle_hz, rng.uniform(80e6, 700e6))
    freq_hz, phi = middle_hz + half_band * np.linspace(-1, 1, rng.choice([51, 101, 201])), np.radians(np.r_[:360:3])
    field = antenna(rng, middle_hz, half_band)
    direct, count = field(phi, freq_hz), int(rng.choice([1, 2, 5, 30]))
    sizes = rng.uniform(0.2, 1, count)
    sizes *= 10 ** (rng.uniform(-30, -6) / 20) / np.linalg.norm(sizes) * has_room
    values = direct + sum(
        size * field(phi - toward, freq_hz) * np.exp(1j * turn - 2j * np.pi * freq_hz * late_s)
        for size, toward, turn, late_s in zip(
            sizes, *rng.uniform(0, 2 * np.pi, (2, count)), rng.uniform(1.5e-9, 40e-9, count), strict=True
        )
        if size
    )
    noise = np.abs(direct).max() * 10 ** (rng.uniform(-80, -45) / 20) * (rng.normal(size=(*direct.shape, 2)) @ [1, 1j])
    cable = 1 + rng.uniform(0, 0.1) * np.exp(-2j * np.pi * freq_hz * rng.uniform(5e-9, 30e-9))  # a mismatched one
    probe = Poses.of_probe(FAR_M * direction(np.full(len(phi), np.pi / 2), phi), Z)
    return Samples(freq_hz, np.abs(values * cable + noise), probe, levels_only=True), np.abs(direct)


def without_phase(samples):
    """At the poses of a far field, so that the levels are compared as they were read."""
    seen = samples.probe.seen_from(samples.aut.position, samples.aut.rotation)
    position = FAR_M * seen.position / np.linalg.norm(seen.position, axis=1)[:, None]
    return Samples(samples.freq_hz, np.abs(samples.values), Poses(position, seen.rotation), levels_only=True)


def error_db(found, truth):
    return decibels(np.abs(found * (found @ truth) / (found @ found) - truth).max() / truth.max())


def of_wires(seed, has_room):
    scan = scan_for("cut", seed)
    if not has_room:
        scan = replace(scan, file=scan.file.model_copy(update={"sim": scan.file.sim.model_copy(update={"room": None})}))
    samples = without_phase(simulate(scan)[0])
    truth = sample_truth(scan, samples.freq_hz, np.array([90.0]), np.degrees(angles(samples.probe.position)[1]))
    return samples, np.abs(truth.e_theta[:, 0]).T


def judge(samples, truth):
    """The errors, and whether anything was done; each shaped (method, frequency). A pattern passes through these."""
    columns = np.linspace(0, len(samples.freq_hz) - 1, JUDGED).round().astype(int)
    errors, acted = [], []
    for method in METHODS:
        averaging = None if method == "none" else find_averaging(samples, None, is_wary=method == "auto")
        levels = averaging.amplitudes(samples, columns) if averaging else np.abs(samples.values[:, columns])
        errors.append([error_db(level, truth[:, column]) for level, column in zip(levels.T, columns, strict=True)])
        acted.append([bool(averaging and averaging.acts_at(column)) for column in columns])
    return np.array(errors), np.array(acted)


if __name__ == "__main__":
    kind, first, count = [*sys.argv[1:], *["room", "10000", "500"][len(sys.argv) - 1 :]]
    make = of_closed_forms if kind in ("free", "room") else of_wires
    rows = [judge(*make(seed, kind in ("room", "office"))) for seed in range(int(first), int(first) + int(count))]
    errors, acted = map(np.hstack, zip(*rows, strict=True))
    print(f"none: median error {np.median(errors[0]):.0f} dB")
    for method, gain, did in zip(METHODS[1:], errors[0] - errors[1:], acted[1:], strict=True):
        print(f"{method}: acted at {did.sum()} of {len(did)} frequencies", end="")
        worse = f"{np.sum(gain < -1)} are over 1 dB worse, and the worst by {-gain.min():.1f} dB"
        print(f", where it gained a median of {np.median(gain[did]):.1f} dB; {worse}" if did.any() else "")
