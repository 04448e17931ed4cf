"""200 samples a second of 201 frequencies: how far the page lags, and what it costs the scan.

python -m benchmarks.live_page
"""

import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

import h5py
import numpy as np

import acq
from tests.browser import opened, serving
from tests.helpers import write_scan

RATE = 200


def scan_once(folder, scan, with_page):
    """Samples a second, and for each look at the page, how long ago its last sample was stored."""
    planned, run = acq.plan(acq.load_scan(scan)), folder / f"{with_page}.h5"
    speed = RATE * planned.seconds.mean()
    with (
        serving(folder, "run", scan, "--sim", "--speed", speed, "--live", "-o", run) as (_, url),
        opened(url) if with_page else nullcontext() as page,
    ):
        with h5py.File(run, locking=False) as file:
            offset = file["count/samples"].id.get_offset()
        looks = []
        if page:
            page.wait_for_selector("#count:has-text('of')")
            page.click("[data-view=samples]")
        while not looks or looks[-1][1] < len(planned) - RATE:
            time.sleep(0.2)
            shown = int(page.text_content("#count").split()[0]) if page else 0
            looks.append((time.monotonic(), np.fromfile(run, "<i8", 1, offset=offset)[0], shown))
    seconds, stored, shown = np.array(looks).T
    steady = stored > len(planned) / 4  # once the browser has started
    return np.polyfit(seconds[steady], stored[steady], 1)[0], (seconds - np.interp(shown, stored, seconds))[steady]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sweep = {"frequencies": None, "start": 2e9, "stop": 4e9, "points": 201}
        sim = {"aut": {"preset": "dipole"}, "noise": -70, "scatterers": [{"position": [1, 1, 0], "rcs": 0.5}]}
        grid = {"step": 4.5, "order": "coarse-to-fine"}
        scan = write_scan(Path(scratch), sweep=sweep, grid=grid, rig={"kind": "gantry"}, sim=sim)
        (alone, _), (watched, lag) = (scan_once(Path(scratch), scan, with_page) for with_page in (False, True))
    print(f"{alone:.1f} samples a second with no browser, and {watched / alone:.3f} of that with the page open")
    print(f"the page is {np.median(lag):.2f} s behind, and {lag.max():.2f} s at worst")
