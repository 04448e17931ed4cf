"""The demo with its page open in Chromium: how far the result on the page is behind the scan, and how right it is.

python -m benchmarks.live_demo
"""

import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

import acq
from acq.cli.running import DEMO_SCAN, DEMO_SECONDS
from tests.browser import opened, serving

MOST_S = 2
SHOWN = """() => shown.solution ? [shown.solution.summary.samples, shown.solution.summary.peak_theta_deg,
    shown.solution.summary.directivity_dbi, shown.solution.summary.error_estimate_db] : [0, null, null, null]"""


def watch(folder):
    """For each look: the time, the samples stored, and the samples, peak, directivity and estimate on the page."""
    planned, run, looks = acq.plan(acq.load_scan(DEMO_SCAN)), folder / "demo.h5", []
    speed = planned.seconds.sum() / DEMO_SECONDS
    with (
        serving(folder, "run", DEMO_SCAN, "--sim", "--speed", speed, "--live", "-o", run) as (_, url),
        opened(url) as page,
    ):
        with h5py.File(run, locking=False) as file:
            offset = file["count/samples"].id.get_offset()
        page.wait_for_selector("#count:has-text('of')")
        while page.text_content("#state") != "complete":
            shown = page.evaluate(SHOWN)
            looks.append((time.monotonic(), np.fromfile(run, "<i8", 1, offset=offset)[0], *shown))
            time.sleep(0.1)
    return np.array(looks, float).T


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seconds, stored, solved, peak, directivity, estimate = watch(Path(scratch))
    # The age of the oldest sample that the result lacks. The browser was not there for the very first.
    lacking = np.searchsorted(stored, solved, side="right")
    lag = np.where(stored > solved, seconds - seconds[np.minimum(lacking, len(seconds) - 1)], 0)
    worst = int(np.argmax(lag))
    scanning = lag[: np.argmax(stored)]
    print(
        f"the result is {np.median(scanning):.2f} s behind, and in time in {np.mean(scanning <= MOST_S):.0%} of looks"
    )
    print(
        f"at worst {lag[worst]:.2f} s, at {stored[worst] / stored[-1]:.0%} of the scan"
        + ": missed" * int(lag[worst] > MOST_S)
    )
    first = int(np.argmax(np.isfinite(peak)))
    print(
        f"metrics show from {stored[first] / stored[-1]:.0%} of the scan, with an estimate of {estimate[first]:.0f} dB"
    )
    off = [np.nanmax(np.abs(one - one[-1])) for one in (peak, directivity)]
    print("they are never more than {:.1f}° and {:.2f} dB from the final peak and directivity".format(*off))
    print(f"the final result comes {seconds[-1] - seconds[np.argmax(stored)]:.0f} s after the last sample")
    sys.exit(int(lag[worst] > MOST_S))
