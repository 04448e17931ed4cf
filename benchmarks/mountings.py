"""`auto` on two or three mountings at one frequency, over the seeded random ranges that can take them.

python -m benchmarks.mountings [FIRST_SEED] [COUNT]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the ranges are shared out instead

import numpy as np

from acq.planning.mountings import RIGS
from acq.planning.plan import plan
from benchmarks.ranges import K, _site, has_room, random_range, stated_tolerances, without
from processing import Poses, process
from tests.helpers import make_scan, simulate, true_error

LARGEST_KA = 7
ROUGHNESS = 0.03  # of the offsets, as the user states them
NEVER_SHOWS = ("probe_twist", "cable_flex", "cable_flex_gain", "reflections")


def scan_for(seed):
    """The seed's range, without the errors that would limit any method; None if it does not suit."""
    site = _site(seed)
    if site.name not in RIGS or K * site.declared > LARGEST_KA:
        return None
    changes, tolerances = without(random_range(seed), NEVER_SHOWS), stated_tolerances(seed)
    changes.pop("sweep", None)
    changes["grid"] |= {"mountings": 2 + seed % 2, "step": None}
    scan = make_scan(**changes, tolerances={key: size for key, size in tolerances.items() if key == "phi_zero"})
    is_planned = has_room(changes) and not any("learning the room" in text for text in plan(scan).warnings)
    return scan if is_planned else None


def judge(seed):
    samples, setup = simulate(scan := scan_for(seed))
    stretch = 1 + ROUGHNESS * np.random.default_rng(seed).normal()
    samples.aut = samples.aut_end = Poses(samples.aut.position * stretch, samples.aut.rotation)
    none, auto = (process(samples, setup, method=method) for method in ("none", "auto"))
    return true_error(scan, none), true_error(scan, auto), auto.frequencies[0].error_estimate_db or np.nan


if __name__ == "__main__":
    first, wanted = (int(word) for word in [*sys.argv[1:], *["8000", "12"][len(sys.argv) - 1 :]])
    seeds, rows = list(islice(filter(scan_for, count(first)), wanted)), []
    with ProcessPoolExecutor() as pool:
        for seed, row in zip(seeds, pool.map(judge, seeds), strict=True):
            print("seed {}: none {:.1f}, auto {:.1f}, estimate {:.1f} dB".format(seed, *row), flush=True)
            rows.append(row)
    none, auto, estimate = np.array(rows).T
    print(f"median error: none {np.median(none):.0f} dB, auto {np.median(auto):.0f} dB; at worst {auto.max():.0f} dB")
    print(f"auto is at least {np.min(none - auto):.1f} dB better than none")
    off = estimate - auto
    print(
        f"estimate within 6 dB in {np.sum(abs(off) <= 6)}, and from {np.nanmin(off):.0f} to {np.nanmax(off):.0f} dB off"
    )
