"""The largest scans, through the command line."""

import json
import tempfile
from pathlib import Path

import numpy as np

from sim.dipoles import Dipoles

from .fields import antenna, radius_for
from .measuring import Row, command, duration, require
from .runs import pattern_error_db, write_run

STEP_M = 0.045
SMALL_MACHINE_BYTES = 1_200_000_000


def beam(half_width):
    """A tapered square of dipoles, which at a half width of 2.6 wavelengths radiates −60 dB sideways."""
    x, y = np.reshape(np.meshgrid(*[np.arange(-half_width, half_width + 1e-6, 0.04)] * 2), (2, -1))
    taper = np.exp(-9 * (x**2 + y**2) / half_width**2)[:, None]
    return Dipoles.of(np.column_stack([x, y, 0 * x]), taper * [1, 0, 0], taper * [0, 1, 0])


def plane(side, polarisations):
    span = [-STEP_M * (side - 1) / 2, STEP_M * (side - 1) / 2]
    return {"kind": "planar", "distance": 0.4, "x": span, "y": span, "step": STEP_M, "polarisations": polarisations}


def processed(aut, radius, grid, frequencies, limit_db, *flags, most_bytes=None):
    with tempfile.TemporaryDirectory() as scratch:
        run, out = Path(scratch, "run.h5"), Path(scratch, "pattern.h5")
        write_run(run, aut, radius, grid, frequencies)
        seconds, peak, printed = command(
            "process", run, "--json", "--jobs", 1, "-o", out, *flags, most_bytes=most_bytes
        )
        level = pattern_error_db(out, aut)
        require(level < limit_db and len(json.loads(printed)["frequencies"]) == frequencies, f"{grid}: {level:.0f} dB")
        return f"{duration(seconds)} on one core, {level:.0f} dB", peak / 1e9, run.stat().st_size / 1e9


def rows():
    radius = radius_for(300)
    detail, peak, _ = processed(antenna(radius), radius, {"distance": 3 * radius, "step": 180 / 302}, 1, -150)
    yield Row("memory for a sphere of N = 300", detail, peak, " GB", most=2)

    # Its radius is given as that of a dish a third as wide as the plane, which sets how finely the pattern is searched.
    detail, peak, _ = processed(beam(0.26), 7.5, plane(1000, [0, 90]), 3, -60)
    yield Row("memory for a 1,000 × 1,000 plane, two polarisations, 3 frequencies", detail, peak, " GB")

    flags = ("--step", 10, "--method", "none")
    detail, peak, size = processed(
        beam(0.26), 0.4, plane(300, [0, 90]), 601, -60, *flags, most_bytes=SMALL_MACHINE_BYTES
    )
    work = f"memory for a run of {size:.1f} GB and 601 frequencies, with {SMALL_MACHINE_BYTES / 1e9:g} GB allowed"
    yield Row(work, detail, peak, " GB", most=SMALL_MACHINE_BYTES / 1e9)
