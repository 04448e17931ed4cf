"""One trace of the simulator against the same formula in NumPy."""

import numpy as np

from drivers.rigs.transforms import placed, turn
from sim.antennas import huygens, random_antenna
from sim.dipoles import LIGHT_SPEED
from sim.room import Room

from .measuring import difference_db, faster, require, side_by_side

SOURCES, FREQ_HZ = 1000, np.linspace(2e9, 4e9, 201)


def with_numpy(sources, probe):
    """No loop, and nothing but the exponential and one product is done for each source and frequency."""
    k, offset = 2 * np.pi * FREQ_HZ / LIGHT_SPEED, probe.position - sources.position
    r = np.linalg.norm(offset, axis=1)
    n, p, m, (q,), (w,) = offset / r[:, None], sources.electric, sources.magnetic, probe.electric, probe.magnetic
    parallel, mixed = p @ q - m @ w, np.cross(n, m) @ q + np.cross(n, p) @ w
    radial = (n @ q) * np.sum(p * n, axis=1) - (n @ w) * np.sum(m * n, axis=1)
    terms = [
        (parallel - radial - mixed) / r,
        -1j * (parallel - 3 * radial - mixed) / r**2,
        (3 * radial - parallel) / r**3,
    ]
    far, middle, near = np.einsum("ts,sf->tf", terms, np.exp(-1j * np.outer(r + sources.lag, k)), optimize=True)
    return far + middle / k + near / k**2


def rows():
    room = Room(aut=random_antenna(0.2, np.random.default_rng(0), SOURCES), probe=huygens())
    probe, aut = placed([0.3, 0.2, 1.0]) @ turn(0, 170), turn(1, 25)
    (ours_s, trace), (peer_s, expected) = side_by_side(
        lambda: room.signal(FREQ_HZ, probe, aut),
        lambda: with_numpy(room.aut.moved(aut), room.probe.moved(probe)),
        rounds=9,
        calls=40,
    )
    require(difference_db(trace, expected) < -200, "the simulator")
    yield faster(f"simulator, {SOURCES:,} dipoles, {len(FREQ_HZ)} frequencies", ours_s, "NumPy", peer_s, least=20)
