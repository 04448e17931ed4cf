"""How loudly one antenna hears the room's waves as it turns through a scan."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, length, unit
from ..directions import spiral
from ..fitting.treatment import RoomWaves
from ..patterns.far_field import FarField

MOST_ORIENTATIONS = 400
TABLED = 1200  # directions of the pattern, 6° apart
ALL_ROUND = 20  # directions that stand for the diffuse field


def as_heard(waves: RoomWaves, far_field: FarField, rotations: Array, probe: Array) -> RoomWaves:
    """With their powers in samples for which the AUT had those `rotations`. Polarisation is left out."""
    table, some = spiral(TABLED), rotations[np.random.default_rng(0).permutation(len(rotations))[:MOST_ORIENTATIONS]]
    power = length(far_field.vectors(table)) ** 2
    toward = np.vstack([unit(probe), spiral(ALL_ROUND), waves.directions])
    nearest = KDTree(table).query(toward @ some)[1]
    direct, all_round, each = np.split(power[nearest].mean(axis=0), [1, 1 + ALL_ROUND])
    return replace(
        waves, powers=waves.powers * each / direct, diffuse=waves.diffuse * float(all_round.mean() / direct[0])
    )
