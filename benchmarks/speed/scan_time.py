"""Range time for −50 dB on Yinusa's horn, by the simulator's clock, against the thesis's stepped equiangular scan."""

import tempfile
from pathlib import Path

import acq
from processing import process
from tests.helpers import make_scan, true_error

from .measuring import require, within

TOP_HZ, ACCURACY_DB = 3e9, -50
EQUIANGULAR = {"step": 360 / 41}  # eq. 2.32 with N = 20
BAND = {"frequencies": None, "start": 2.8e9, "stop": TOP_HZ, "points": 201}
RIGS = {
    "the rig of `scans/spherical.toml`, 201 frequencies": {
        "rig": {"axes": {"azimuth": {"speed": 10}, "roll": {"speed": 30}}},
        "sweep": BAND,
    },
    "the same with 0.5 s to settle": {
        "rig": {"axes": {"azimuth": {"speed": 10, "settle": 0.5}, "roll": {"speed": 30, "settle": 0.5}}},
        "sweep": BAND,
    },
    "axes of 20°/s, one frequency": {"sweep": {"frequencies": [TOP_HZ]}},
}


def seconds(rig, grid):
    sim = {"aut": {"preset": "yinusa-horn"}, "noise": -70}
    scan = make_scan(aut={"radius": 0.16}, grid={"distance": 0.5, **grid}, sim=sim, **rig)
    with tempfile.TemporaryDirectory() as scratch:
        run = acq.run(scan, Path(scratch, "run.h5"), sim=True)
        result = process(run.samples(TOP_HZ), run.setup())
        is_whole = result.frequencies[0].metrics.valid_fraction == 1
        require(is_whole and true_error(scan, result) < ACCURACY_DB, f"the scan with {grid}")
        return run.events()[-1].time_s


def rows():
    for name, rig in RIGS.items():
        usual_s, lean = seconds(rig, EQUIANGULAR), {"accuracy": ACCURACY_DB}
        yield within(f"stepped scan to {ACCURACY_DB} dB; {name}", seconds(rig, lean), "equiangular", usual_s, most=0.5)
        yield within(
            "the same, continuous", seconds(rig, lean | {"continuous": True}), "equiangular", usual_s, most=0.2
        )
