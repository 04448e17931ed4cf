"""The equiangular transform against ducc0, which has no probe to correct for and no noise to weigh."""

from functools import partial

import ducc0
import numpy as np

from processing import HuygensProbe, Setup, process
from processing.cores import borrowing_threads, thread_count
from processing.geometry.sphere import find_sphere
from processing.readings import at_frequency
from processing.sampling import full_order, wavenumber
from processing.transforms.sphere_system import EquiangularSystem, Response
from processing.transforms.spherical import expansion_for

from .ducc import random_coefficients
from .fields import FREQ_HZ, K, antenna, equiangular, error_db, measure, radius_for
from .measuring import Row, difference_db, duration, require, side_by_side, timed, within

BAND_HZ = FREQ_HZ * np.linspace(1, 0.9, 51)
PROBE = HuygensProbe()


def prepare(sphere, radius, freq_hz):
    """The set-up, which depends on the grid, the probe and the frequency, and not on the values."""
    k = wavenumber(freq_hz)
    expansion = expansion_for(k, radius, full_order(k * radius))
    response = Response(expansion, sphere, PROBE.dipoles(freq_hz))

    @borrowing_threads()
    def transform(values):
        solution = response.of_modes(EquiangularSystem(response, sphere.equiangular, values).fit().solution)
        return partial(expansion.far_field, solution)

    return transform


def peer(order):
    """Two calls, since a complex field is two real ones."""
    true, layout = random_coefficients(order), {"spin": 1, "lmax": order, "geometry": "CC", "nthreads": thread_count()}
    maps = [ducc0.sht.synthesis_2d(alm=one, ntheta=order + 2, nphi=2 * order + 2, **layout) for one in true]
    return true, lambda: [ducc0.sht.analysis_2d(map=one, **layout) for one in maps]


def at_order(order):
    radius = radius_for(order)
    aut, poses, (true, analyse) = antenna(radius), equiangular(order, 3 * radius), peer(order)
    samples, sphere = measure(aut, poses, PROBE, BAND_HZ), find_sphere(poses, K, True)
    columns = np.ascontiguousarray(samples.values.T)
    transforms = [prepare(sphere, radius, freq_hz) for freq_hz in BAND_HZ]

    def one():
        return transforms[0](columns[0])

    def batch():
        return [transform(values) for transform, values in zip(transforms, columns, strict=True)]

    (ours_s, field), (peer_s, found) = side_by_side(one, analyse, rounds=9, calls=9)
    require(error_db(field, aut) < -150, f"the sphere of order {order}")
    require(difference_db(np.array(found), true) < -150, "ducc0")
    yield within(f"equiangular sphere with probe correction, N = {order}", ours_s, "ducc0", peer_s, most=2)

    setup, alone = Setup(aut_radius=radius, probe=PROBE), at_frequency(samples, 0)
    (batch_s, fields), (singly_s, _), (whole_s, result) = side_by_side(
        batch, lambda: [one() for _ in BAND_HZ], lambda: process(alone, setup), rounds=7
    )
    require(error_db(fields[-1], aut, BAND_HZ[-1]) < -150, "the last of the batch")
    count = len(BAND_HZ)
    yield within(
        f"the same, each of {count} frequencies in a 10 % band", batch_s / count, "one", singly_s / count, most=1
    )

    require(error_db(result.frequencies[0]._far_field.vectors, aut) < -150, "process")
    work = "one frequency through `process`, with geometry, metrics and error bar"
    yield within(work, whole_s, "the transform", singly_s / count, most=30)

    seconds, result = timed(lambda: process(samples, setup, freq_hz=FREQ_HZ))
    level = error_db(result.frequencies[0]._far_field.vectors, aut)
    yield Row(
        "the same out of the band, which is first searched for echoes", duration(seconds), level, " dB", most=-150
    )


def rows():
    yield from at_order(100)
    yield from at_order(300)
