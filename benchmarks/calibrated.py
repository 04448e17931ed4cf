"""One sphere after a planned calibration, in seeded rooms, on rigs that are true, misbuilt, or knocked in between.

python -m benchmarks.calibrated [FIRST_SEED] [COUNT]
"""

import sys
from dataclasses import replace

import numpy as np

import acq
from acq.planning.mountings import RIGS
from processing import calibrate, process
from tests.helpers import make_scan, simulate, true_error

KNOWN_M, ZONE_M, DISTANCE_M = 0.02, 0.04, 1.0
AXES = dict(zip(RIGS, [("azimuth", "roll"), ("elevation", "azimuth")], strict=True))  # θ and φ


def room(rng):
    floor = {"point": [0, 0, -rng.uniform(0.7, 1.2)], "normal": [0, 0, 1], "reflection": -rng.uniform(0.3, 0.9)}
    toward = rng.normal(size=(3, 3)) * [1, 1, 0.2]
    places = toward * rng.uniform(1.3, 2.5, (3, 1)) / np.linalg.norm(toward, axis=1, keepdims=True)
    return {
        "noise": -70,
        "plates": [floor],
        "scatterers": [{"position": at, "rcs": rng.uniform(0.5, 3)} for at in places],
    }


def rig_errors(rng, rig):
    """At 3 GHz, so that 1 mm is a hundredth of a wavelength. The φ axis is moved and tilted on the θ axis."""
    slow, fast = AXES[rig]
    tilt = rng.uniform(-0.3, 0.3) * np.eye(3)[1 if fast == "roll" else 0]
    offset = rng.uniform(-1.5e-3, 1.5e-3) * np.eye(3)[1 if fast == "roll" else 0]
    return {
        "axes": {slow: {"zero": rng.uniform(-1, 1)}, fast: {"offset": offset, "tilt": tilt}},
        "imbalance": rng.uniform(-0.5, 0.5),
        "imbalance_phase": rng.uniform(-5, 5),
        "gain_drift": rng.uniform(-0.1, 0.1),
        "phase_drift": rng.uniform(-3, 3),
        "leakage": rng.uniform(-55, -35),
    }


def judge(seed):
    """The error and its estimate, on each kind of rig."""
    rng, rig = np.random.default_rng(seed), RIGS[seed % 2]
    here, built, knocked = room(rng), rig_errors(rng, rig), rig_errors(rng, rig)
    antenna = {"aut": {"preset": ("random", "horn", "dipole")[seed % 3]}, "seed": 2 * seed + 1}

    def zone(errors):
        grid = {"distance": DISTANCE_M, "zone_radius": ZONE_M}
        scan = make_scan(aut={"radius": KNOWN_M}, grid=grid, rig={"kind": rig}, sim=here | errors | {"seed": 2 * seed})
        return calibrate(simulate(scan)[0], acq.true_pattern(scan), KNOWN_M)

    def later(zone, errors):
        sim = here | errors | antenna
        scan = make_scan(aut={"radius": ZONE_M}, grid={"distance": DISTANCE_M}, rig={"kind": rig}, sim=sim)
        samples, setup = simulate(scan)
        result = process(samples, replace(setup, zone=zone))
        return true_error(scan, result), result.frequencies[0].error_estimate_db

    misbuilt = zone(built)
    return {"true": later(zone({}), {}), "misbuilt": later(misbuilt, built), "knocked": later(misbuilt, knocked)}


if __name__ == "__main__":
    first, count = (int(word) for word in [*sys.argv[1:], *["100", "12"][len(sys.argv) - 1 :]])
    rows = []
    for seed in range(first, first + count):
        rows.append(judge(seed))
        print(
            f"seed {seed}:",
            "; ".join(f"{kind} {a:.1f}, estimate {b:.1f}" for kind, (a, b) in rows[-1].items()),
            flush=True,
        )
    for kind in rows[0]:
        error, estimate = np.array([row[kind] for row in rows]).T
        off = f"{np.min(estimate - error):.0f} to {np.max(estimate - error):.0f}"
        print(f"{kind}: median {np.median(error):.0f} dB, worst {error.max():.0f}; estimate {off} dB off")
