"""Large run files of known antennas, written by the engine from instant instruments."""

import numpy as np

import acq
from processing import HuygensProbe, Pattern, Poses, error_level
from processing.arrays import dot
from processing.directions import direction, tangents
from tests.helpers import make_scan

from .fields import FREQ_HZ, measure
from .instant import NO_TIME, NO_TIME_STRAIGHT, record

VALUES_PER_PASS = 2**22


def write_run(path, aut, radius, grid, frequencies):
    """Over the 10 % below FREQ_HZ, without noise."""
    band = {"frequencies": None, "start": 0.9 * FREQ_HZ, "stop": FREQ_HZ, "points": frequencies}
    axes = dict.fromkeys("xy", NO_TIME_STRAIGHT) if "x" in grid else dict.fromkeys(("azimuth", "roll"), NO_TIME)
    rig, flat = {"axes": axes | {"pol": NO_TIME}}, {"size": [0.01, 0.01, 0.01]}
    sweep = band if frequencies > 1 else {"frequencies": [FREQ_HZ]}
    plan = acq.plan(make_scan(aut={"radius": radius}, grid=grid, sweep=sweep, rig=rig, keep_out=flat))
    freq_hz, step = plan.scan.file.sweep.to_sweep().freq_hz, VALUES_PER_PASS // frequencies

    def traces():
        for first in range(0, len(plan), step):
            pose = plan.rig.probe_in_aut_frame(plan.values[first : first + step], 0)
            yield from measure(aut, Poses(pose[:, :3, 3], pose[:, :3, :3]), HuygensProbe(), freq_hz).values[:, None]

    record(plan, traces(), path)
    return len(plan)


def pattern_error_db(path, aut):
    """The worst over the pattern's frequencies."""
    pattern = acq.read_pattern(path)
    theta, phi = np.radians(pattern.theta_deg)[:, None], np.radians(pattern.phi_deg)
    directions = direction(theta, phi)
    fields = np.array(
        [aut.far_field(one_hz, directions.reshape(-1, 3)).reshape(directions.shape) for one_hz in pattern.freq_hz]
    )
    parts = [dot(fields, tangent) for tangent in tangents(theta, phi)]
    return error_level(
        pattern, Pattern(pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, *parts, np.ones_like(pattern.valid))
    )
