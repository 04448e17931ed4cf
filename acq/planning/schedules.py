"""Orientations of the AUT such that all rays together cover a cut evenly (Djedidi 2.4.2 and 5.3.3). In degrees."""

import math

import numpy as np

from drivers.rigs.transforms import Array


def with_jumps(apart: float, step: float) -> Array:
    """For two rays a whole number of steps apart: single steps until one meets the other's track, then a jump.

    With the rays one step apart, this is the forward schedule, which always turns by two steps.
    """
    run, count = round(apart / step), round(360 / step)
    index = np.arange(count)
    return step * index[(index // run) % 2 == 0]


def searched(rays: Array, step: float) -> Array:
    """The fewest orientations that give as many angles as a classical cut, moved about until they lie evenly."""
    count = math.ceil(360 / step / len(rays) - 1e-9)
    choices, rng = np.arange(0, 360, step / 4), np.random.default_rng(0)
    starts = [np.arange(count) * span / count for span in (360, 180, 360 / len(rays))]
    results = []
    for chosen in (*starts, *rng.choice(choices, (3 if count < 40 else 0, count))):
        for index in np.tile(np.arange(count), 3):
            trials = np.repeat(chosen[None], len(choices) + 1, axis=0)
            trials[1:, index] = choices
            chosen = trials[np.argmin(_unevenness(rays, trials).round(6))]
        results.append(np.sort(chosen))
    return min(results, key=lambda chosen: round(float(_unevenness(rays, chosen)), 6))


def covered(rays: Array, orientations: Array) -> Array:
    """The angles in the AUT frame that the rays leave at, sorted."""
    return np.sort(((rays[..., None, :] - orientations[..., None]) % 360).reshape(*orientations.shape[:-1], -1))


def gaps(angles: Array) -> Array:
    return np.diff(angles, append=angles[..., :1] + 360)


def _unevenness(rays: Array, orientations: Array) -> Array:
    return np.sum(gaps(covered(rays, orientations)) ** 4, axis=-1)
