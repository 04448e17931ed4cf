"""Samples anywhere round the AUT against dense least squares. Both sides pay for building the matrix."""

from functools import partial

import numpy as np
from scipy.linalg import lstsq
from scipy.spatial.transform import Rotation

from processing import HuygensProbe, Poses, Setup
from processing.arrays import unit
from processing.directions import spiral
from processing.readings import readings_at
from processing.sampling import sufficient_order
from processing.transforms.choose import transform
from processing.transforms.dense import ModelCache
from processing.transforms.spherical import expansion_for
from sim.antennas import yinusa_probe

from .fields import FREQ_HZ, K, SimulatedProbe, antenna, error_db, measure, radius_for
from .measuring import difference_db, faster, require, side_by_side, timed

ORDER, SAMPLES, NOISE_DB = 40, 10_000, -70


def random_poses(count, radius):
    """At two to three radii, polarised anyhow, and aimed about 15° off the AUT."""
    rng = np.random.default_rng(0)
    position = unit(rng.normal(size=(count, 3))) * radius * rng.uniform(2, 3, (count, 1))
    aimed = Poses.of_probe(position, np.cross(position, rng.normal(size=(count, 3))))
    return Poses(position, aimed.rotation @ Rotation.from_rotvec(0.2 * rng.normal(size=(count, 3))).as_matrix())


def against_lstsq(name, probe):
    radius = radius_for(ORDER, sufficient_order)
    aut, expansion = antenna(radius), expansion_for(K, radius, ORDER)
    samples = measure(aut, random_poses(SAMPLES, radius), probe, noise_db=NOISE_DB)

    def ours():
        return transform(readings_at(samples, 0), Setup(aut_radius=radius, probe=probe), "auto", ModelCache())[1]

    def peer():
        passes = [expansion.rows(samples.probe[i : i + 1000], probe.dipoles(FREQ_HZ)) for i in range(0, SAMPLES, 1000)]
        return lstsq(np.vstack(passes), samples.values[:, 0], overwrite_a=True, check_finite=False)[0]

    ((before_s, outcome),), (peer_s, solution) = side_by_side(ours, rounds=3), timed(peer)
    ((after_s, _),) = side_by_side(ours, rounds=3)
    field, dense, directions = outcome.far_field.vectors, partial(expansion.far_field, solution), spiral(3000)
    require(error_db(field, aut) < NOISE_DB + 5, "any poses")
    require(difference_db(field(directions), dense(directions)) < NOISE_DB - 15, "it is not that of lstsq")
    work = f"{SAMPLES:,} random positions and tilts, N = {ORDER}, {name}"
    return faster(work, (before_s + after_s) / 2, "`lstsq`", peer_s, least=10)


def rows():
    yield against_lstsq("point probe", HuygensProbe())
    yield against_lstsq("probe of 50 dipoles", SimulatedProbe(yinusa_probe()))
