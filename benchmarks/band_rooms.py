"""`auto` over a band, for wire antennas that ring in seeded offices. Each scan is judged at five frequencies.

`floor` is a cut in a room of the same size with a metal floor, and absorber elsewhere. `mountings` are on one side
and close together; `both-sides` has them where the planner puts them.

python -m benchmarks.band_rooms sphere|cut|floor|mountings|both-sides [FIRST_SEED] [COUNT]
"""

import sys
from dataclasses import replace

import numpy as np

from processing import process
from tests.helpers import make_scan, simulate, true_error

MIDDLE_HZ, DISTANCE = 915e6, 1.5
ANTENNAS = (("tag", 0.07, 22.5), ("yagi", 0.175, 15), ("panel", 0.23, 15))  # with radius and step
MISALIGNED = {"axes": {"roll": {"offset": [0, 0.002, 0]}, "azimuth": {"zero": 0.5}}, "imbalance": 0.3, "phase_drift": 2}


def scan_for(kind, seed):
    rng, (preset, radius, step) = np.random.default_rng(seed), ANTENNAS[seed % len(ANTENNAS)]
    behind, before, half_band = rng.uniform(0.6, 1.8), rng.uniform(0.5, 1.5), rng.integers(160, 300) * 1e6
    room = {
        "size": [DISTANCE + behind + before, rng.uniform(3, 5), rng.uniform(2.4, 3)],
        "position": [(DISTANCE + before - behind) / 2, rng.uniform(-0.5, 0.5), rng.uniform(0, 0.3)],
        "walls": rng.choice(["brick", "concrete", "plasterboard", "glass"], 4).tolist(),
        "floor": "concrete",
        "ceiling": "ceiling-board",
        "clutter": rng.uniform(0.2, 1),
        "clutter_points": 20,
    }
    if kind == "floor":
        kind, room = "cut", room | {"walls": "absorber", "ceiling": "absorber", "floor": "metal", "clutter": 0.03}
    boresight = rng.normal(size=3) * [1, 1, kind != "cut"]
    polarisation = np.cross(boresight, rng.normal(size=3)).tolist() if kind != "cut" else [0, 0, 1]
    aut = {"preset": preset, "boresight": boresight.tolist(), "polarisation": polarisation}
    grid, points = {
        "sphere": ({"step": step}, 41),
        "cut": ({"kind": "cut", "step": 5, "polarisations": [0]}, 101),
        "mountings": ({"step": 15, "mountings": [0, 0.15]}, 17),
        "both-sides": ({"step": 15, "mountings": 2, "both_sides": True}, 17),
    }[kind]
    return make_scan(
        aut={"radius": radius},
        probe={"model": str(rng.choice(["huygens", "dipole"]))},
        rig={"kind": "turntable" if kind == "cut" else "roll-over-azimuth"},
        grid=grid | {"distance": DISTANCE},
        sweep={"frequencies": None, "start": MIDDLE_HZ - half_band, "stop": MIDDLE_HZ + half_band, "points": points},
        sim={"seed": seed, "aut": aut, "noise": -65, "room": room, "bounces": 2}
        | (MISALIGNED if kind != "cut" and seed % 2 else {}),
    )


def judge(scan):
    """Rows of the errors with `none` and `auto`, and the estimate."""
    samples, setup = simulate(scan)
    freq_hz = samples.freq_hz[np.linspace(0, len(samples.freq_hz) - 1, 7).round().astype(int)[1:-1]]
    results = [process(samples, setup, method=method, freq_hz=freq_hz) for method in ("none", "auto")]
    errors = [[true_error(scan, replace(one, frequencies=(at,)), 5) for at in one.frequencies] for one in results]
    return np.array([*errors, [at.error_estimate_db or np.nan for at in results[1].frequencies]])


if __name__ == "__main__":
    kind, first, count = [*sys.argv[1:], *["sphere", "300", "12"][len(sys.argv) - 1 :]]
    rows = []
    for seed in range(int(first), int(first) + int(count)):
        rows.append(judge(scan_for(kind, seed)))
        print("seed {}: none {}, auto {}, estimate {} dB".format(seed, *rows[-1].round()), flush=True)
    none, auto, estimate = np.hstack(rows)
    print(f"median error: none {np.median(none):.0f} dB, auto {np.median(auto):.0f} dB; at worst {auto.max():.0f} dB")
    print(f"auto is at least {np.min(none - auto):.1f} dB better than none")
    off = (estimate - auto)[np.isfinite(estimate)]
    print(f"{np.sum(abs(off) <= 6)} of {len(off)} estimates are within 6 dB", end="")
    print(f", and all from {off.min():.0f} to {off.max():.0f} dB off" if len(off) else "")
