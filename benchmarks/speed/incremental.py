"""Taking one more sample into a solution, against solving all the samples again."""

import numpy as np

from processing import HuygensProbe, IncrementalSolver, Setup, process
from processing.directions import spiral

from .any_poses import random_poses
from .fields import antenna, measure, radius_for
from .measuring import difference_db, faster, require, side_by_side, timed, within

ORDER, SAMPLES, AHEAD, TIMED = 24, 10_000, 20, 200


def rows():
    radius, probe = radius_for(ORDER), HuygensProbe()
    samples = measure(antenna(radius), random_poses(SAMPLES, radius), probe, noise_db=-60)
    setup = Setup(aut_radius=radius, probe=probe)
    young, old = (IncrementalSolver(setup, method="none") for _ in range(2))
    for solver in (young, old):
        solver.update(samples[:AHEAD])
        solver.result()  # which finds the geometry, and so starts the normal equations
    for i in range(AHEAD, SAMPLES - TIMED):
        old.update(samples[i : i + 1])
    # The two take turns, so that the machine's mood is the same for both.
    pairs = [
        [
            timed(lambda s=solver, j=first + i: s.update(samples[j : j + 1]))[0]
            for solver, first in ((young, AHEAD), (old, SAMPLES - TIMED))
        ]
        for i in range(TIMED)
    ]
    first_s, last_s = np.median(pairs, axis=0)
    (afresh_s, whole), (result_s, grown) = side_by_side(
        lambda: process(samples, setup, method="none"), old.result, rounds=3
    )
    fields = [one.frequencies[0]._far_field.vectors(spiral(2000)) for one in (grown, whole)]
    require(difference_db(*fields) < -120, "the incremental solution is not the batch one")
    yield faster(f"`update` with one sample, N = {ORDER}, any poses", last_s, "`process`", afresh_s, least=50)
    yield within(f"the same after {SAMPLES - TIMED:,} samples", last_s, f"after {AHEAD}", first_s, most=1.1)
    yield faster("`update`, then `result`: pattern, valid region and metrics", last_s + result_s, "`process`", afresh_s)
