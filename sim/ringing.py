"""Antennas with a reflection at their port, and resonators that make any dipoles ring."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .dipoles import Array, Dipoles

GROUPS = 3
FEED_DELAY_S = 1e-9  # from the connector to the mismatch and back


class Antenna(NamedTuple):
    dipoles: Dipoles
    match: Callable[[Array], Array]  # S11 over frequency


def steady(dipoles: Dipoles, reflection: float) -> Antenna:
    return Antenna(dipoles, lambda freq_hz: reflection * np.exp(-2j * np.pi * freq_hz * FEED_DELAY_S))


def resonant(dipoles: Dipoles, q: float, middle_hz: float, rng: np.random.Generator) -> Antenna:
    """Groups of dipoles on an even divider, each behind a series resonator that reflects what it does not pass.

    The first has the loaded `q` at `middle_hz`. The others lie within its band, so that the pattern changes there.
    """
    # Rings about a point off the axis: neighbours, and a horn's two layers, stay together, but the beam squints.
    across = dipoles.position[:, :2] - dipoles.position[:, :2].mean(axis=0)
    distance = np.linalg.norm(across - rng.uniform(-0.5, 0.5, 2) * np.abs(across).max(), axis=1)
    group = np.searchsorted(np.sort(distance), distance) * GROUPS // len(dipoles)
    share = np.bincount(group, minlength=GROUPS) / len(dipoles)
    quality = q * np.r_[1, 2 ** rng.uniform(-0.7, 0.7, GROUPS - 1)]
    tuned_hz = middle_hz * (1 + np.r_[0, rng.uniform(-0.5, 0.5, GROUPS - 1)] / q)

    def passed(freq_hz: Array) -> Array:
        ratio = freq_hz[:, None] / tuned_hz
        return 1 / (1 + 1j * quality * (ratio - 1 / ratio))

    fed = replace(dipoles, feed=lambda freq_hz: passed(freq_hz)[:, group])
    return Antenna(fed, lambda freq_hz: 1 - passed(freq_hz) @ share)
