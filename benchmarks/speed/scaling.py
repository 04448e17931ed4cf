"""Time and memory at ten times the samples. Each may grow as its algorithm must, and by a quarter more for caches.

Memory is the peak of what Python and NumPy allocate during the work. Each case gives its work for a scale of 1 or 10.
"""

import math
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import acq
from acq.formats.sample_table import write_sample_table
from processing import HuygensProbe, Poses, Setup, process
from processing.directions import X, Y, Z
from processing.sampling import sufficient_order
from sim.dipoles import Dipoles

from .any_poses import random_poses
from .fields import FREQ_HZ, antenna, equiangular, facing_origin, irregular_directions, measure, radius_for
from .instant import instant_plan, numbered_traces, record
from .large import STEP_M, beam
from .measuring import Row, difference_db, duration, require, side_by_side

ALLOWANCE = 1.25
PROBE = HuygensProbe()
N_LOG_N, N_ROOT_N = 10 * math.log(2e5) / math.log(2e4), 10**1.5


def engine(scale, folder):
    plan, path = instant_plan(40 * scale, 50, 201), folder / f"{scale}.h5"
    return lambda: (path.unlink(missing_ok=True), record(plan, numbered_traces(201), path))


def store(scale, folder):
    engine(scale, folder)()
    return lambda: require(len(acq.load_run(folder / f"{scale}.h5").samples()) == 2000 * scale, "the store")


def table(scale, folder):
    path, poses = folder / f"{scale}.csv", random_poses(2000 * scale, 0.1)
    write_sample_table(measure(antenna(0.1), poses, PROBE, np.linspace(2e9, 3e9, 10)), path)
    return lambda: require(acq.load_samples(path).values.shape == (len(poses), 10), "the table")


def transforming(name, aut, radius, poses, limit_db):
    samples, setup = measure(aut, poses, PROBE), Setup(aut_radius=radius, probe=PROBE)

    def work():
        return process(samples, setup, method="none", transform=name).frequencies[0]._far_field

    directions = (field := work()).valid_directions()[::7]
    require(difference_db(field.vectors(directions), aut.far_field(FREQ_HZ, directions)) < limit_db, name)
    return work


def on_sphere(name, usual_order, poses_for, scale, _):
    order = round(usual_order * math.sqrt(scale))
    radius = radius_for(order)
    return transforming(name, antenna(radius), radius, poses_for(order, 3 * radius), -110)


def irregular(order, distance):
    return facing_origin(*irregular_directions(order), distance)


def any_poses(order, usual_count, scale, _):
    radius = radius_for(order, sufficient_order)
    return transforming("least-squares", antenna(radius), radius, random_poses(usual_count * scale, radius), -70)


def planar(scale, _):
    nodes = STEP_M * (np.arange(side := round(100 * math.sqrt(scale))) - side / 2)
    position = np.stack(np.broadcast_arrays(nodes[:, None], nodes, 0.4), axis=-1).reshape(-1, 3)
    poses = Poses.concatenate([Poses.of_probe(position, pol, -Z) for pol in (X, Y)])
    return transforming("planar", beam(0.2), nodes[-1] / 3, poses, -50)


def cylindrical(scale, _):
    """Both its height and its girth grow."""
    z, count = STEP_M * (np.arange(rows := round(100 * math.sqrt(scale))) - rows / 2), round(64 * math.sqrt(scale))
    phi, radius, along = np.arange(count) * 2 * np.pi / count, 0.008 * count, np.linspace(-0.2, 0.2, 11)
    outward = np.tile(np.column_stack([np.cos(phi), np.sin(phi), 0 * phi]), (rows, 1))
    position = radius * outward + np.outer(np.repeat(z, count), Z)
    poses = Poses.concatenate([Poses.of_probe(position, pol, -outward) for pol in (Z, np.cross(Z, outward))])
    aut = Dipoles.of(np.outer(along, Z) + 0.1 * X, np.outer(np.exp(-9 * (along / 0.2) ** 2), Z))
    return transforming("cylindrical", aut, 0.23, poses, -50)


def cut(scale, _):
    phi = np.arange(720 * scale) * 2 * np.pi / (720 * scale)
    return transforming("cut", antenna(0.3), 0.3, facing_origin(np.array(np.pi / 2), phi, 3000.0), -50)


# For each: how its time must grow, and its memory.
CASES = {
    "engine, from 2,000 points": (engine, 10, 10),  # it keeps a flag for each point
    "reading the run": (store, 10, 10),
    "table import, from 20,000 rows": (table, N_LOG_N, 10),
    "`spherical`, equiangular, from N = 100": (partial(on_sphere, "spherical", 100, equiangular), N_ROOT_N, 10),
    "`spherical`, irregular, from N = 60": (partial(on_sphere, "spherical", 60, irregular), N_ROOT_N, 10),
    "`rings`, from N = 35": (partial(on_sphere, "rings", 35, equiangular), 100, N_ROOT_N),
    "`least-squares`, formed, from 3,000 samples": (partial(any_poses, 16, 3000), 10, 10),
    "`least-squares`, iterated, from 7,000 samples": (partial(any_poses, 33, 7000), 10, 10),
    "`planar`, from 100 × 100": (planar, N_LOG_N, 10),
    "`cylindrical`, from 100 × 64": (cylindrical, N_ROOT_N, 10),
    "`cut`, from 720 angles": (cut, 10, 10),
}


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows():
    for name, (case, for_time, for_memory) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            works = [case(scale, Path(scratch)) for scale in (1, 10)]
            (usual_s, _), (large_s, _) = side_by_side(*works, rounds=3)
            usual, large = map(peak_bytes, works)
        detail = f"{duration(usual_s)} to {duration(large_s)}"
        yield Row(f"{name}: time", detail, large_s / usual_s, " times", most=round(ALLOWANCE * for_time, 1))
        detail = f"{usual / 1e6:,.1f} to {large / 1e6:,.1f} MB"
        yield Row("and memory", detail, large / usual, " times", most=round(ALLOWANCE * for_memory, 1))
