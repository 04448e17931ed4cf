"""A million rows from file to samples, against `pandas.read_csv`. Times are of the processor."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import acq
from acq.formats.sample_table import write_sample_table
from processing import Samples
from processing.arrays import white

from .any_poses import random_poses
from .measuring import require, within

ROWS, FREQUENCIES = 1_000_000, 200
FREQ_HZ = 2e9 + 5e6 * np.arange(FREQUENCIES)


def own(path):
    values = white(np.random.default_rng(0), ROWS // FREQUENCIES, FREQUENCIES)
    write_sample_table(Samples(FREQ_HZ, values, random_poses(len(values), 0.1)), path)
    return values


def sphere(path):
    """A sweep at each place, as levels and phases."""
    theta, phi, pol, freq = np.meshgrid(3.6 * np.arange(50), 7.2 * np.arange(50), [0, 90], FREQ_HZ, indexing="ij")
    values = white(np.random.default_rng(0), ROWS)
    columns = (theta, phi, pol, freq / 1e6, 20 * np.log10(np.abs(values)), np.angle(values, deg=True))
    header = "Theta (deg),Phi (deg),Pol (deg),Frequency (MHz),S21 (dB),Phase (deg)"
    _save(path, columns, ["%g"] * 4 + ["%.4f"] * 2, header)
    return values.reshape(-1, FREQUENCIES)


def turntable(path):
    """A turn at each frequency, in few and short columns, which suit pandas best."""
    freq, angle = np.meshgrid(FREQ_HZ, 0.072 * np.arange(ROWS // FREQUENCIES), indexing="ij")
    values = white(np.random.default_rng(0), *angle.shape)
    _save(path, (angle, freq, values.real, values.imag), ["%g", "%d", "%.6e", "%.6e"], "angle_deg,freq_Hz,re,im")
    return values.T


def plane(path):
    """At one frequency, so that every row needs a pose of its own."""
    x, y = np.meshgrid(*[5.0 * np.arange(-500, 500)] * 2)
    values = white(np.random.default_rng(0), ROWS)
    _save(path, (x, y, values.real, values.imag), ["%g", "%g", "%.6e", "%.6e"], "x_mm,y_mm,re,im")
    return values[:, None]


def _save(path, columns, formats, header):
    np.savetxt(path, np.column_stack([one.ravel() for one in columns]), formats, ",", header=header, comments="")


CASES = {
    "our sample table, 5,000 poses of 200 frequencies": (own, "", 0, 3),
    "a lab's sphere in dB and degrees, likewise": (sphere, "distance = 2", 1e-4, 3),
    "a lab's turntable log, frequency by frequency": (turntable, "distance = 2", 1e-5, 3),
    "a lab's plane of 1,000,000 poses": (plane, "distance = 0.2\nfrequency = 3e10", 1e-5, 3),
}


def _processor_s(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def rows():
    with tempfile.TemporaryDirectory() as folder:
        path, setup = Path(folder, "table.csv"), Path(folder, "setup.toml")
        for name, (write, keys, tolerance, most) in CASES.items():
            values = write(path)
            setup.write_text(f"[table]\n{keys}\n")
            works = (lambda: acq.load_samples(path, setup=setup), lambda: pd.read_csv(path))
            require(np.abs(works[0]().values - values).max() <= tolerance, name)
            ours_s, pandas_s = np.median([[_processor_s(work) for work in works] for _ in range(5)], axis=0)
            yield within(name, ours_s, "`pandas.read_csv`", pandas_s, most)
