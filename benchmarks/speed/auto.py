"""Finding and removing a room's echoes blindly, against one dense solution that is told where they are."""

import json
from dataclasses import replace

import numpy as np
from scipy.linalg import lstsq

import acq
from processing import error_level, process
from processing.readings import readings_at
from processing.sampling import essential_order
from processing.transforms.expansion import Expansion
from processing.waves.modes import Modes
from tests.helpers import ROOT

from .measuring import Row, duration, require, side_by_side, within

CASE = ROOT.parent / "shared/fullwave/screens_inward"
CENTRE_ORDER, RIDGE = 8, 1e-7


def told_where(samples, setup, centres):
    """With the building of its matrix. A ridge is needed, as the centres' modes are nearly dependent."""
    readings = readings_at(samples, 0)
    orders = [essential_order(readings.k * setup.aut_radius)] + [CENTRE_ORDER] * len(centres)
    sources = [
        Expansion(readings.k, modes, np.ones(len(modes)), np.array(origin), np.eye(3))
        for modes, origin in zip(map(Modes.up_to, orders), [setup.aut_center, *centres], strict=True)
    ]
    matrix = np.hstack([one.rows(readings.poses, setup.probe.dipoles(readings.freq_hz)) for one in sources])
    damping = np.sqrt(RIDGE * np.sum(np.abs(matrix) ** 2) / matrix.shape[1]) * np.eye(matrix.shape[1])
    solution = lstsq(np.vstack([matrix, damping]), np.r_[readings.values, np.zeros(len(damping))])[0]
    return lambda directions: sources[0].far_field(solution[: len(sources[0].modes)], directions)


def rows():
    if not CASE.exists():
        print("auto is left out: it needs ../shared/fullwave/screens_inward, which is not part of this project")
        return
    samples, setup = acq.load_samples(CASE / "samples.csv"), acq.load_setup(CASE / "setup.toml")
    centres, reference = (
        json.loads((CASE / "truth.json").read_text())["echoes_m"],
        acq.read_pattern(CASE / "reference.csv"),
    )
    (ours_s, result), (peer_s, vectors) = side_by_side(
        lambda: process(samples, setup), lambda: told_where(samples, setup, centres)
    )
    field, grid = result.frequencies[0]._far_field, (reference.theta_deg, reference.phi_deg)
    for name, one in (("auto", field), ("lstsq", replace(field, vectors=vectors))):
        require(error_level(one.sample(*grid), reference) < -54, name)
    yield within("`auto` on the NEC-2 room with two screens", ours_s, "`lstsq` given the centres", peer_s, most=10)
    yield Row("the same", duration(ours_s), ours_s, " s", most=10)
