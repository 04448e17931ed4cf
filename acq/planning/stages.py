"""Coarse-to-fine order: the scan in stages, each of which spreads evenly over the whole surface."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from .ordering import fastest_order

SHARES = (1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1)
MOST_PLACES = 20_000  # for the search of farthest points, whose cost is their square


def stage_ends(stops: int) -> list[int]:
    """Even numbers, so that no stage parts a pair of polarisations."""
    return sorted({stops if share == 1 else 2 * int(share * stops / 2) for share in SHARES} - {0})


def coarse_to_fine(rig: Rig, stops: Array, path: Array, visits: int) -> Array:
    """Within a stage, stops keep their order on the whole scan's `path`, unless nearest first is quicker.

    Each place has that many `visits` that belong together: its polarisations, on each side.
    """
    position = rig.probe_in_aut_frame(stops, np.zeros(len(stops), int))[:, :3, 3]
    places, place = np.unique(position.round(6) + 0.0, axis=0, return_inverse=True)
    by_place = np.argsort(place, kind="stable")
    visit = np.empty(len(stops), int)
    visit[by_place] = np.arange(len(stops)) - np.searchsorted(place[by_place], place[by_place])
    # A pole is visited at every φ, and all but the first visit tell nothing new.
    ranked = np.lexsort((_spread(places)[place], visit >= visits))
    on_path = np.argsort(path)
    stages = np.split(ranked, stage_ends(len(stops))[:-1])
    stages = [stage[np.argsort(on_path[stage])] for stage in stages]
    return np.concatenate([stage[fastest_order(rig, stops[stage], None)] for stage in stages])


def _spread(places: Array) -> Array:
    """Ranks such that the first few, however many, are far apart."""
    if len(places) > MOST_PLACES:
        return np.argsort(np.argsort(np.arange(len(places)) * (5**0.5 - 1) / 2 % 1))
    rank, gap, (x, y, z) = np.empty(len(places), int), np.full(len(places), np.inf), places.T.copy()
    for index in range(len(places)):
        farthest = int(np.argmax(gap))
        rank[farthest] = index
        np.minimum(gap, (x - x[farthest]) ** 2 + (y - y[farthest]) ** 2 + (z - z[farthest]) ** 2, out=gap)
    return rank
