"""Climbing lobes to their tops by Newton's method, all in step, as a far field costs less in one call than in many."""

import numpy as np

from ..arrays import Array, length, unit
from ..directions import angles, tangents
from .far_field import FarField

# Shifts are in units of the spacing of a grid that lands on every lobe.
NUDGE = 1e-3
STENCIL = NUDGE * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
LONGEST_STEP = 2.0  # about a third of the narrowest lobe, so that none is stepped over
LEVEL = 1e-7  # a slope of the logarithm below this is the top; along a ridge, it is rounding
SHORTEST_STEP = 1e-6
MOST_STEPS = 60


def climb(far_field: FarField, starts: Array, spacing: float) -> Array:
    """The top of the lobe on which each start lies. A cut is climbed along itself."""
    tops, trials, count = starts.copy(), starts.copy(), len(starts)
    heights, reach, steps = np.full(count, -np.inf), np.full(count, LONGEST_STEP), np.zeros((count, 2))
    going = np.arange(count)
    for _ in range(MOST_STEPS):
        around = _moved(far_field, trials[going, None], spacing * STENCIL)
        levels = np.log(length(far_field.vectors(around.reshape(-1, 3))) + 1e-300).reshape(len(going), -1)
        for i, level in zip(going, levels, strict=True):
            if level[0] > heights[i]:
                tops[i], heights[i], steps[i] = trials[i], level[0], _newton_step(level, reach[i])
                reach[i] = min(2 * reach[i], LONGEST_STEP)
            else:
                steps[i] /= 4
                reach[i] = length(steps[i])
        going = going[length(steps[going]) > SHORTEST_STEP]
        if not len(going):
            break
        trials = _moved(far_field, tops, spacing * steps)
    return tops


def _moved(far_field: FarField, directions: Array, shifts: Array) -> Array:
    if cut := far_field.cut:
        return cut.directions(cut.angle_along(directions) + shifts[..., 0])
    theta_hat, phi_hat = tangents(*angles(directions))
    return unit(directions + shifts[..., :1] * theta_hat + shifts[..., 1:] * phi_hat)


def _newton_step(level: Array, reach: float) -> Array:
    """From the levels on the stencil. Along an axis that does not curve down enough, it goes uphill by `reach`."""
    slope = (level[1:5:2] - level[2:5:2]) / (2 * NUDGE)
    first, second, diagonal = (2 * level[0] - level[1::2] - level[2::2]) / NUDGE**2
    mixed = (diagonal - first - second) / 2
    curvatures, axes = np.linalg.eigh([[first, mixed], [mixed, second]])
    slope = np.where(np.abs(slope @ axes) > LEVEL, slope @ axes, 0)
    return axes @ (slope / np.maximum(curvatures, np.maximum(np.abs(slope), LEVEL) / reach))
