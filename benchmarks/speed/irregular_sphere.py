"""Irregular directions on a sphere against ducc0. Neither side keeps anything from call to call."""

import ducc0
import numpy as np

from processing import HuygensProbe, Poses
from processing.cores import borrowing_threads, thread_count
from processing.geometry.sphere import find_sphere
from processing.transforms.sphere_system import Response, ScatteredSystem
from processing.transforms.spherical import expansion_for

from .ducc import random_coefficients
from .fields import FREQ_HZ, K, antenna, error_db, facing_origin, irregular_directions, measure, radius_for
from .measuring import difference_db, require, side_by_side, within

ORDER = 100
GOOD_DB = -100


def rows():
    radius, probe, (theta, phi) = radius_for(ORDER), HuygensProbe(), irregular_directions(ORDER)
    aut, poses = antenna(radius), facing_origin(theta, phi, 3 * radius)
    values = measure(aut, poses, probe).values[:, 0]

    @borrowing_threads()
    def ours():
        sphere, expansion = find_sphere(Poses(poses.position, poses.rotation), K, True), expansion_for(K, radius, ORDER)
        response = Response(expansion, sphere, probe.dipoles(FREQ_HZ))
        system = ScatteredSystem(response, sphere, values)
        fit = system.fit()
        system.variances(fit.ridge)  # the check that the samples determine the modes
        solution = response.of_modes(fit.solution)
        return lambda directions: expansion.far_field(solution, directions)

    true = random_coefficients(ORDER)
    layout = {"spin": 1, "lmax": ORDER, "loc": np.column_stack([theta, phi]), "nthreads": thread_count()}
    maps = [ducc0.sht.synthesis_general(alm=one, epsilon=1e-12, **layout) for one in true]

    def peer():
        return [ducc0.sht.pseudo_analysis_general(map=one, epsilon=1e-6, maxiter=200, **layout)[0] for one in maps]

    (ours_s, field), (peer_s, found) = side_by_side(ours, peer, rounds=7)
    require(error_db(field, aut) < GOOD_DB, "the irregular sphere")
    require(difference_db(np.array(found), true) < GOOD_DB, "ducc0")
    work = f"{len(theta):,} irregular directions on a sphere, N = {ORDER}, to {GOOD_DB} dB"
    yield within(work, ours_s, "ducc0", peer_s, most=5)
