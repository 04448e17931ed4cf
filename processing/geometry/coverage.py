"""The valid region of a scan of any shape."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, length, unit
from ..directions import spiral

CHUNK = 8192


class Coverage:
    """Directions in which every ray from the AUT's sphere passes through the sampled surface.

    A hole is a cone of directions, wider than `widest_gap`, that holds no sample. Rays that graze the AUT
    and the rim of a hole bound the valid region, which for planes, cylinders and partial spheres gives the
    classical valid angles.
    """

    def __init__(
        self,
        positions: Array,
        aut_radius: float,
        widest_gap: float,
        among: Array | None = None,
        known_gap: float = np.inf,
    ) -> None:
        """`positions` are relative to the AUT's centre. Holes are sought `among` directions (default: all).

        No direction lies further than `known_gap` from a sample, which spares a fine grid the search.
        """
        self._widest_gap, self.complete = widest_gap, known_gap <= widest_gap
        if self.complete:
            return
        self._tree = KDTree(unit(positions), balanced_tree=False, compact_nodes=False)
        spacing = min(np.radians(2.5), widest_gap / 2)
        candidates = spiral(int(4 * np.pi / spacing**2)) if among is None else among
        gap, nearest = self._gaps(candidates)
        on_rim = (gap > widest_gap) & (gap < widest_gap + 2 * spacing)
        self.complete = bool(np.all(gap <= widest_gap))
        self._holes = candidates[on_rim]
        shadow = np.arcsin(np.minimum(1, aut_radius / length(positions[nearest[on_rim]])))
        self._reach = gap[on_rim] + shadow - 1e-6

    def __call__(self, directions: Array, margin: float = 0.0) -> Array:
        """`margin` is how far inside the region's edge they must lie, in radians."""
        if self.complete:
            return np.ones(len(directions), bool)
        cos_reach = np.cos(np.minimum(self._reach + margin, np.pi))
        covered = self._gaps(directions)[0] <= self._widest_gap
        for rows in np.array_split(np.flatnonzero(covered), 1 + covered.sum() // CHUNK):
            covered[rows] = np.all(directions[rows] @ self._holes.T <= cos_reach, axis=1)
        return covered

    @cached_property
    def passes_a_hemisphere(self) -> bool:
        """No hole is as wide as one. The 6° are how far the trial directions may miss a hole's middle."""
        return self.complete or bool(self._tree.query(spiral(500))[0].max() < 2 * np.sin(np.radians(90 - 6) / 2))

    def _gaps(self, directions: Array) -> tuple[Array, Array]:
        bound = self._widest_gap + np.radians(6)
        chord, nearest = self._tree.query(directions, distance_upper_bound=bound)
        return 2 * np.arcsin(np.minimum(chord / 2, 1)), nearest
