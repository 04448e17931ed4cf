"""`auto` against `none`, and its error estimate against the truth, over seeded random ranges.

python -m benchmarks.trust [FIRST_SEED] [COUNT]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the ranges are shared out instead

import numpy as np

from benchmarks.ranges import MIDDLE_HZ, has_room, random_range, stated_tolerances
from processing import DataError, process
from tests.helpers import make_scan, simulate, true_error


class Verdict(NamedTuple):
    """Levels are NaN where there is no pattern, or no estimate."""

    none: float
    auto: float
    estimate: float
    has_room: bool
    reports_echo: bool


def judge(seed):
    changes = random_range(seed)
    scan = make_scan(**changes, tolerances=stated_tolerances(seed))
    (samples, setup), levels, entry = simulate(scan), [], None
    for method in ("none", "auto"):
        try:
            entry = None
            result = process(samples, setup, method=method, freq_hz=MIDDLE_HZ)
            entry = result.frequencies[0]
            levels.append(true_error(scan, result, 3 if setup.aut_radius < 0.3 else 1.5))
        except DataError:
            levels.append(np.nan)
    estimate = np.nan if entry is None or entry.error_estimate_db is None else entry.error_estimate_db
    return Verdict(*levels, estimate, has_room(changes), bool(entry and entry.echoes))


def summary(verdicts):
    none, auto, estimate, room, echo = np.array(verdicts, float).T
    given, off = np.isfinite(estimate), estimate - auto
    return [
        f"{len(none)} ranges; no pattern from none in {np.isnan(none).sum()}, from auto in {np.isnan(auto).sum()}",
        f"median error: none {np.nanmedian(none):.0f} dB, auto {np.nanmedian(auto):.0f} dB",
        f"auto over 1 dB worse than none in {np.sum(auto > none + 1)}, at worst by {np.nanmax(auto - none):.1f} dB",
        f"an echo reported in {echo[room == 0].sum():.0f} of the {np.sum(room == 0)} without a room",
        f"estimate given in {given.sum()}, and within 6 dB in {np.sum(np.abs(off) <= 6)} of those",
        f"estimate over 6 dB too cautious in {np.sum(off > 6)}, over 6 dB too hopeful in {np.sum(off < -6)}",
        f"estimate over 10 dB too hopeful in {np.sum(off < -10)}, at worst by {-np.nanmin(off):.1f} dB",
    ]


if __name__ == "__main__":
    first, count = (int(word) for word in [*sys.argv[1:], *["12200", "200"][len(sys.argv) - 1 :]])
    verdicts = []
    with ProcessPoolExecutor() as pool:
        for seed, verdict in enumerate(pool.map(judge, range(first, first + count)), start=first):
            print(
                "seed {}: none {:.1f}, auto {:.1f}, estimate {:.1f} dB; room {}, echo {}".format(seed, *verdict),
                flush=True,
            )
            verdicts.append(verdict)
    print("\n".join(summary(verdicts)))
