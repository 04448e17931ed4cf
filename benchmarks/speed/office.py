"""Learning a furnished room over a whole band, against leaving it in."""

import tempfile
from pathlib import Path

import numpy as np

import acq
from acq.simulation import sample_truth
from processing.cores import thread_count
from processing.patterns.compare import compare
from tests.helpers import make_scan
from tests.offices import OFFICE

from .measuring import command, require, side_by_side, within

FREQUENCIES, LEAST_GAIN_DB = 121, 8


def rows():
    scan = make_scan(
        aut={"radius": 0.18},
        sweep={"frequencies": None, "start": 600e6, "stop": 1200e6, "points": FREQUENCIES},
        grid={"distance": 1.5, "step": 15},
        rig={"kind": "roll-over-azimuth"},
        sim={"aut": {"preset": "yagi"}, "noise": -70, "bounces": 3, "room": OFFICE | {"clutter": 2}},
    )
    with tempfile.TemporaryDirectory() as scratch:
        run = acq.run(scan, Path(scratch, "run.h5"), sim=True).path

        def solve(method):
            out = Path(scratch, f"{method}.h5")
            command("process", run, "--method", method, "--jobs", thread_count(), "--step", 5, "-o", out)
            return acq.read_pattern(out)

        (auto_s, auto), (none_s, none) = side_by_side(lambda: solve("auto"), lambda: solve("none"), rounds=3)
    truth = sample_truth(scan, auto.freq_hz, auto.theta_deg, auto.phi_deg)
    auto_db, none_db = (np.median([row.error_db for row in compare(one, truth)]) for one in (auto, none))
    require(auto_db < none_db - LEAST_GAIN_DB, "`auto` in the office")
    work = f"`echorange process` with `auto`, a Yagi in a simulated office, 624 samples of {FREQUENCIES} frequencies"
    yield within(work, auto_s, "`none`", none_s, most=10)
