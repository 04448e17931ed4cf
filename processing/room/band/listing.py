"""From rays to a list of the echoes in the room."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, decibels
from ...echoes.listing import ELSEWHERE, RIVAL, make_echo, ranked
from ...fitting.algebra import energy, times
from ...fitting.treatment import Echo
from ...sampling import SPEED_OF_LIGHT
from ..limits import FAINTEST, LEAST_SHARE, MOST_ECHOES
from .learning import Conclusion, Learning
from .rays import Rays
from .search import NEAR_ANGLE, NEAR_CELLS


def list_echoes(learning: Learning, found: Conclusion) -> tuple[Echo, ...]:
    """The zone is too small to tell a wall from an object, so they have a delay but no position."""
    room, tone = found.room, learning.tones[len(learning.tones) // 2]
    tone.linearise([])
    direct, groups = float(energy(tone.signal_of(tone.direct))), []
    for members in _groups(room.rays, learning.search.cell_s):
        sizes = room.sizes * np.resize(members, len(room.sizes)) * (np.arange(len(room.sizes)) < room.first_fault)
        field = room.shared(tone, sizes)[: tone.room.size].reshape(tone.room.shape)
        groups.append((float(energy(tone.signal_of(field))) / direct, room.rays[members], sizes))
    groups = sorted(groups, key=lambda group: -group[0])[:MOST_ECHOES]
    echoes = []
    for power, rays, sizes in (one for one in groups if one[0] > max(FAINTEST, LEAST_SHARE * groups[0][0])):
        toward, delay = rays.levels @ rays.directions, float(np.average(rays.delays, weights=rays.levels))
        point = toward if _direction_shows(learning, found, sizes, toward, delay) else None
        echoes.append(make_echo(point, False, decibels(power**0.5), round(delay * SPEED_OF_LIGHT, 3)))
    return ranked(echoes)


def _groups(rays: Rays, cell_s: float) -> Iterator[Array]:
    left = np.ones(len(rays), bool)
    while left.any():
        first = int(np.argmax(rays.levels * left))
        is_beside = rays.directions @ rays.directions[first] > np.cos(NEAR_ANGLE)
        yield (members := left & is_beside & (np.abs(rays.delays - rays.delays[first]) < NEAR_CELLS * cell_s))
        left &= ~members


def _direction_shows(learning: Learning, found: Conclusion, sizes: Array, toward: Array, delay: float) -> bool:
    """Whether no direction elsewhere would explain these rays nearly as well."""
    search, pairs = learning.search, zip(learning.tones, found.says, strict=True)
    slopes = [times(say.precision, found.room.shared(tone, sizes)) for tone, say in pairs]
    scores = search.scores(slopes, np.abs(search.delays - delay) < NEAR_CELLS * search.cell_s).max(axis=0)
    is_elsewhere = search.directions @ toward < np.cos(ELSEWHERE) * np.linalg.norm(toward)
    return bool(scores[is_elsewhere].max() < RIVAL * scores[~is_elsewhere].max())
