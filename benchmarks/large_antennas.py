"""`auto` for a large antenna beside a wall that it is not told of, at one frequency.

python -m benchmarks.large_antennas [KA] [RIG...]
"""

import math
import resource
import sys
import time

import numpy as np

from benchmarks.ranges import WAVELENGTH, K
from processing import DataError, process
from tests.helpers import make_scan, simulate, true_error

RIGS = ("roll-over-azimuth", "gantry", "turntable", "scanner")


def beside_a_wall(rig, ka, antenna="horn", side=1):
    """Changes to the small scan of tests/helpers.py. The wall reflects 0.3, and an AUT that stands still faces it."""
    radius, pitch = ka / K, 0.47 * WAVELENGTH
    aut = {"preset": antenna, "radius": radius}
    grid = {"distance": max(2.5 * radius, 1), "step": 90 / math.ceil((ka + 4.5 * ka ** (1 / 3) + 2) / 2)}
    normal, changes = np.array([0.15, -side, 0.05]), {}
    if rig == "roll-over-azimuth":
        grid["both_sides"] = True
    elif rig == "scanner":
        span, normal = [-radius - 0.7, radius + 0.7], np.array([-0.02, 0.04, -1])
        grid = {"kind": "planar", "distance": 0.35, "x": span, "y": span, "step": pitch}
        changes = {"keep_out": {"size": [2 * radius, 2 * radius, 0.1]}, "probe": {"model": "dipole"}}
    else:
        aut |= {"boresight": [0, side, 0], "polarisation": [0, 0, 1]}
        if rig == "turntable":
            span = [-2 * radius - 0.8, 2 * radius + 0.8]
            grid |= {"kind": "cylindrical", "distance": radius + 0.4, "z": span, "z_step": pitch}
    wall = {"point": -normal * (3.5 * radius + 0.8), "normal": normal, "reflection": -0.3}
    sim = {"aut": aut, "noise": -70, "plates": [wall]}
    return changes | {"aut": {"radius": radius}, "rig": {"kind": rig}, "grid": grid, "sim": sim}


def level(scan, result):
    try:
        return f"{true_error(scan, result, 1.5):.0f} dB"
    except DataError:
        return "no valid direction"


if __name__ == "__main__":
    ka = float(sys.argv[1]) if len(sys.argv) > 1 else 50
    for rig in sys.argv[2:] or RIGS:
        # A horn of ka = 150 has too many dipoles to simulate round a sphere.
        scan = make_scan(**beside_a_wall(rig, ka, "horn" if ka < 80 or rig == "scanner" else "sparse-array"))
        samples, setup = simulate(scan)
        began = time.process_time()
        none = process(samples, setup, method="none")
        between = time.process_time()
        auto = process(samples, setup)
        seconds, estimate = time.process_time() - between, auto.frequencies[0].error_estimate_db
        print(
            f"{rig}, ka = {ka:g}, {len(samples)} samples: none {level(scan, none)}, auto {level(scan, auto)}, "
            f"estimate {estimate and round(estimate)}; {seconds:.0f} s, {seconds / (between - began):.0f} times none; "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB so far",
            flush=True,
        )
