"""The order of the stops that takes least time."""

from itertools import permutations

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

TRIAL_STOPS = 50_000
GREEDY_STOPS = 4000


def fastest_order(rig: Rig, values: Array, coordinates: Array | None, in_flight: bool = False) -> Array:
    """Every nesting of a grid's coordinates is tried as a serpentine; scattered stops go nearest first."""
    if coordinates is None:
        candidates = [np.arange(len(values)), _scattered(rig, values)]
    else:
        keys = coordinates if rig.kind.is_arm and not rig.kind.aut else values
        ranks = [np.unique(column.round(7), return_inverse=True)[1] for column in keys.T]
        ranks = [rank for rank in ranks if rank.any()] or ranks[:1]
        nestings = list(permutations(ranks))
        if len(values) > TRIAL_STOPS:  # judge on a corner of the grid, for speed
            corner = np.all([rank <= 100 for rank in ranks], axis=0)
            nestings = [min(nestings, key=lambda n: _time(rig, values[corner][serpentine([r[corner] for r in n])]))]
        candidates = [serpentine(list(nesting)) for nesting in nestings]
        if not rig.kind.is_arm and not in_flight:
            candidates += _in_strips(ranks, keys)
        if any(axis.overshoot for axis in rig.axes):  # flying back may beat overshooting at every stop
            ways = [
                np.sign(axis.overshoot) or 1 for axis, column in zip(rig.axes, values.T, strict=True) if np.ptp(column)
            ]
            rising = [way * rank for way, rank in zip(ways, ranks, strict=False)]
            candidates += [np.lexsort(nesting) for nesting in permutations(rising or ranks)]
    return min(candidates, key=lambda order: _time(rig, values[order]))


def serpentine(ranks: list[Array]) -> Array:
    """Sort by the first rank, then within it by the next, which runs the other way each time."""
    group = np.zeros(len(ranks[0]), np.int64)
    for rank in ranks:
        top = int(rank.max())
        group = np.unique(group * (top + 1) + np.where(group % 2, top - rank, rank), return_inverse=True)[1]
    return np.argsort(group, kind="stable")


def _in_strips(ranks: list[Array], keys: Array) -> list[Array]:
    """Thinned rows have long steps. Crossing them in narrow strips, both axes moving at once, has short ones."""
    widest = int(np.argmax([rank.max() for rank in ranks]))
    others = ranks[:widest] + ranks[widest + 1 :]
    if not others:
        return []
    longest_row = int(
        np.unique(np.ravel_multi_index(others, [rank.max() + 1 for rank in others]), return_counts=True)[1].max()
    )
    if longest_row > ranks[widest].max():
        return []
    column = keys[:, np.ptp(keys.round(7), axis=0) > 0][:, widest]
    strips = [
        ((column - column.min()) / np.ptp(column) * (count - 0.5)).astype(int)
        for count in (longest_row, longest_row * 3 // 4)
    ]
    return [serpentine([*nesting[:-1], strip, nesting[-1]]) for nesting in permutations(others) for strip in strips]


def _time(rig: Rig, path: Array) -> float:
    return round(float(rig.move_time(np.diff(path, axis=0)).sum()), 6)


def _scattered(rig: Rig, values: Array) -> Array:
    """Long lists are first cut into slices along their slowest axis, which bounds the search."""
    seconds = values / rig.dynamics[0]
    by_slowest = np.argsort(seconds[:, np.argmax(np.ptp(seconds, axis=0))], kind="stable")
    order = [int(by_slowest[0])]
    for part in np.array_split(by_slowest[1:], 1 + len(values) // GREEDY_STOPS):
        left = seconds[part].T.copy()
        for _ in range(len(part)):
            nearest = int(np.abs(left - seconds[order[-1], :, None]).max(axis=0).argmin())
            order.append(int(part[nearest]))
            left[0, nearest] = np.inf
    return np.array(order)
