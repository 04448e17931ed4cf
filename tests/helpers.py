import json
from pathlib import Path

import numpy as np
import pytest

from acq.planning.plan import plan
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from acq.scanfile.setup import build_setup
from acq.simulation import build_world, sample_truth
from processing import Poses, Samples, error_level
from sim.clock import SimClock

ROOT = Path(__file__).parents[1]
SCANS = ROOT / "scans"

SMALL = {
    "aut": {"radius": 0.05},
    "probe": {"model": "huygens"},
    "sweep": {"frequencies": [3e9]},
    "grid": {"kind": "spherical", "distance": 0.4},
    "sim": {"aut": {"preset": "random"}},
}


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, which is not part of this project")
    return path


def write_rows(path, **columns):
    np.savetxt(path, np.column_stack([*columns.values()]), "%.17g", ",", header=",".join(columns), comments="")


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items() if item is not None) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value.item() if isinstance(value, np.generic) else value)


def scan_text(**changes):
    """A small scan with some keys changed; None removes a key."""
    lines = []
    for name in SMALL | changes:
        keys = SMALL.get(name, {}) | changes.get(name, {})
        lines += [
            f"[{name}]",
            *(f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None),
        ]
    return "\n".join(lines) + "\n"


def make_scan(folder=SCANS, **changes):
    return parse_scan(Document("scan.toml", scan_text(**changes), folder))


def write_scan(folder, **changes):
    (folder / "scan.toml").write_text(scan_text(**changes))
    return folder / "scan.toml"


def simulate(scan, disturb=None):
    """The samples and setup that a run would give, without the engine and its file. Of any states, the first."""
    planned = plan(scan).of_one_state()
    world, freq_hz = build_world(planned, SimClock()), scan.file.sweep.to_sweep().freq_hz
    errors, rng = world.imperfections, np.random.default_rng(scan.file.sim.seed)
    spread = [errors.position_error_m if axis.unit == "m" else errors.angle_error_deg for axis in planned.rig.axes]
    actual = planned.values + rng.normal(size=planned.values.shape) * spread
    actual, time_s = disturb(actual) if disturb else actual, np.cumsum(planned.seconds)
    values = world.sweeps(freq_hz, actual, planned.channel, time_s, rng)
    poses = [Poses(pose[:, :3, 3], pose[:, :3, :3]) for pose in planned.rig.poses(actual, planned.channel)]
    samples = Samples(freq_hz, values, *poses, channel=planned.channel, time_s=time_s)
    return samples, build_setup(scan.file, scan.document)


def true_error(scan, result, step=3):
    pattern = result.pattern(step)
    return error_level(
        pattern,
        sample_truth(scan, pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, state=next(iter(scan.states), None)),
    )
