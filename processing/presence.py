"""Whether a scan holds an antenna at all."""

import numpy as np
from scipy.spatial import KDTree

from .arrays import Array, length
from .fitting.scene import Scene

FEWEST_SAMPLES = 24  # below this, chance alone makes neighbours alike
CHANCE = 3.0  # standard deviations; noise passes it once in 8,000 scans
CLEARLY_STEADY = 100  # power of the mean over that of the rest, for an antenna that is the same all round
MOST_SAMPLES = 20_000
NO_ANTENNA = (
    "there is no antenna in the data: from one pose to the next the samples change only as noise does, on top of "
    "a constant such as leakage; check the cables, the source power, the frequency and the columns"
)


def is_without_antenna(scene: Scene) -> bool:
    """An antenna makes neighbouring samples alike, and lets its modes explain most of what varies."""
    values, residual_db = scene.readings.values, scene.plain.residual_db
    varying, steady = values - values.mean(), abs(values.mean()) ** 2
    power = float(np.mean(np.abs(varying) ** 2))
    if len(values) < FEWEST_SAMPLES or (steady > CLEARLY_STEADY * power and scene.plain.far_field.cut):
        return False
    if residual_db is not None and 10 ** (residual_db / 10) * (steady + power) < power / 4:
        return False
    if any(_are_alike(varying[:-lag], varying[lag:], power) for lag in (1, 2)):  # the quick way, for a scan in order
        return False
    poses = scene.readings.poses
    place = np.hstack([poses.position / length(poses.position).mean(), poses.pol])
    some = np.arange(0, len(place), 1 + len(place) // MOST_SAMPLES)
    nearest = KDTree(place, balanced_tree=False).query(place[some], k=2)[1]
    pairs = np.unique(np.sort(nearest, axis=1), axis=0).T
    return not _are_alike(varying[pairs[0]], varying[pairs[1]], power)


def _are_alike(one: Array, other: Array, power: float) -> bool:
    return bool(abs(np.vdot(one, other)) > CHANCE * power * np.sqrt(len(one)))
