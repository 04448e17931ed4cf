"""`auto` against `none`, and its error estimate against the truth, over seeded random ranges.

python -m benchmarks.random_rooms [FIRST_SEED] [COUNT]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.rooms import random_range
from processing import process
from tests.helpers import make_scan, simulate, true_error


def judge(seed):
    """The true error of `none` and of `auto`, and auto's estimate."""
    scan = make_scan(**random_range(seed))
    samples, setup = simulate(scan)
    none, auto = (process(samples, setup, method=method, freq_hz=3e9) for method in ("none", "auto"))
    estimate = auto.frequencies[0].error_estimate_db
    return true_error(scan, none, 4), true_error(scan, auto, 4), np.nan if estimate is None else estimate


if __name__ == "__main__":
    first, count = (int(word) for word in [*sys.argv[1:], *["1000", "50"][len(sys.argv) - 1 :]])
    rows = []
    with ProcessPoolExecutor() as pool:
        for seed, row in enumerate(pool.map(judge, range(first, first + count)), start=first):
            print("seed {}: none {:.0f}, auto {:.0f}, estimate {:.0f} dB".format(seed, *row), flush=True)
            rows.append(row)
    none, auto, estimate = np.array(rows).T
    print(f"median: none {np.median(none):.0f} dB, auto {np.median(auto):.0f} dB")
    print(f"auto at worst {np.max(auto - none):+.1f} dB against none")
    print(f"estimate within 6 dB in {np.sum(np.abs(estimate - auto) <= 6)} of {count}")
