"""The power in both polarisations, from readings without phase. The planner asks too, so this needs only NumPy."""

import numpy as np

from ..arrays import Array, dot, length

DAMPING = 1e-3
MOST_MISSED = 0.04  # of a linear polarisation's power; as by two that are 2° from a right angle
FEWEST_PAIRED = 0.1  # of the directions. A pole has every polarisation even in a scan of one


def total_weights(angle: Array, place: Array) -> tuple[Array, Array]:
    """The weights that sum powers, read at polarisations of `angle`, to each place's total; and where they do.

    A reading is (I + Q cos 2χ + U sin 2χ) / 2, so it takes two at right angles, or any three, to give I.
    """
    rows, count = np.column_stack([np.ones(len(angle)), np.cos(2 * angle), np.sin(2 * angle)]), np.bincount(place)
    moments = np.zeros((len(count), 3, 3))
    np.add.at(moments, place, rows[:, :, None] * rows[:, None] / count[place, None, None])
    mix = np.linalg.inv(moments + DAMPING * np.eye(3))[:, 0]
    passed = np.einsum("pij,pj->pi", moments, mix)
    return 2 * dot(rows, mix[place]) / (count * passed[:, 0])[place], length(passed[:, 1:]) < MOST_MISSED


def has_both(paired: Array) -> bool:
    return bool(paired.sum() > max(2, FEWEST_PAIRED * len(paired)))
