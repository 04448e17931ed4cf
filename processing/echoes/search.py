"""A map of where in the room the residual seems to come from, by matched filtering."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, distinct_rows, length, unit
from ..directions import X, Y, Z, spiral
from .matched import matched
from .paths import Kind, Paths

MOST_SAMPLES = 1200
MOST_DIRECTIONS = 3500
RANGES = np.array([1.45, 2.1, 3.6, 9.0])  # in units of the scan's size
PATCH_KR = 33  # the electrical radius of aperture that so many directions can cover
CELLS = 96


class Searcher:
    def __init__(self, paths: Paths) -> None:
        self._paths, scene = paths, paths.scene
        readings, k = scene.readings, scene.k
        self._rng = np.random.default_rng(0)
        # Sorted first, so that the choice does not depend on the order in which samples came.
        canonical = np.lexsort(np.column_stack([readings.values.real, readings.poses.position.round(6)]).T)
        self.rows = canonical[self._rng.permutation(len(readings))[:MOST_SAMPLES]]
        patch = _patches(readings.probe.position[self.rows], PATCH_KR / k)
        self.rows, self._bounds = self.rows[np.argsort(patch, kind="stable")], np.r_[0, np.cumsum(np.bincount(patch))]
        probe, aut = readings.probe[self.rows], readings.aut[self.rows]
        self._probes = KDTree(readings.probe.position[distinct_rows(readings.probe.position)[0]], balanced_tree=False)

        # The probe as one electric and one magnetic dipole that match it in front and behind.
        front, back = scene.probe.reception(k, np.array([-Z, Z]), np.eye(3))[:, :2] @ [X, Y]
        weights = probe.rotation @ ((front + back) / 2), probe.rotation @ np.cross(Z, (back - front) / 2)
        parts = [part(weight) / np.abs(weights).max() for weight in weights for part in (np.real, np.imag)]
        self._geometry = np.hstack([probe.position, scene.center_in_room[self.rows], *parts]).T
        self._turn = np.ascontiguousarray(aut.rotation, np.float32)

        swing = float(length(scene.center_in_room - paths.middle).max())
        aperture = float(length(probe.position - probe.position.mean(axis=0)).max())
        self._clearance = swing + 2 * (scene.setup.aut_radius or 0) + 2 / k
        self.size = float(np.sqrt(np.mean(length(probe.position - paths.middle) ** 2)))
        if not scene.probe_moves:  # the probe may be far beyond everything that scatters
            self.size = min(self.size, max(3 * self._clearance, 60 / k))
        self.resolution = 2 / (k * (aperture + swing + (scene.setup.aut_radius or 0) * readings.aut_moves) + 2)
        count = int(np.clip(13 / self.resolution**2, 300, MOST_DIRECTIONS))
        self._spacing = np.sqrt(4 * np.pi / count)
        directions = spiral(count)
        self.plane = None
        if (cut := scene.plain.far_field.cut) and not scene.probe_moves:  # nothing is known of the AUT off the cut
            self.plane = aut.rotation[0] @ cut.axis
            directions = cut.directions(np.arange(0, 2 * np.pi, self._spacing / 3)) @ aut.rotation[0].T
        ranges = RANGES if k * max(aperture, swing) > 2 else RANGES[2:3]
        ranges = ranges if scene.geometry == "spherical" and scene.probe_moves else np.r_[0.9, ranges]
        points = paths.middle + self.size * ranges[:, None, None] * directions
        self._points = points.reshape(-1, 3)[self.allows(points.reshape(-1, 3))]
        self._table = np.zeros((1, 1, 1, 3), np.complex64)
        self._learnt: Array | None = None

    def allows(self, points: Array) -> Array:
        """Clear of the AUT and of the probe."""
        margin = 2 * self._paths.scene.probe.radius + max(6 / self._paths.scene.k, 0.15 * self.size)
        near_probe = self._probes.query(points, distance_upper_bound=margin)[0] < np.inf
        return ~near_probe & (length(points - self._paths.middle) > self._clearance)

    def room_round(self, point: Array) -> float:
        return min(float(self._probes.query(point)[0]), float(length(point - self._paths.middle)) - self._clearance / 2)

    def _learn_aut(self) -> None:
        """Tabulate the AUT's far field, about its own centre, in the cells that the unit sphere passes through."""
        if self._learnt is self._paths.solution:
            return
        expansion, (shell, directions), self._learnt = self._paths.expansion, _shell(), self._paths.solution
        self._table = np.zeros((*shell.shape, 3), np.complex64)
        shift = np.exp(-1j * expansion.k * directions @ expansion.origin)[:, None]
        field = expansion.far_field(self._paths.solution, directions) * shift
        self._table[shell] = field / max(float(np.abs(field).max()), 1e-300)

    def peaks(self, kind: Kind, residual: Array, count: int, apart: float = 0.0) -> list[Array]:
        """The most likely points, in directions apart from one another."""
        if kind is not Kind.SOURCE:
            self._learn_aut()
        scores, directions = (
            self._scores(kind, self._points, residual, self._bounds),
            unit(self._points - self._paths.middle),
        )
        found: list[Array] = []
        while len(found) < count and scores.max(initial=0) > 0:
            best = int(np.argmax(scores))
            scores[directions @ directions[best] > np.cos(max(apart, 1.5 * self._spacing))] = 0
            point = self._points[best]
            found.append(self._zoom(kind, point, residual) if len(self._bounds) > 2 else point)
        return found

    def _zoom(self, kind: Kind, point: Array, residual: Array) -> Array:
        """From the patches' broad peak to that of the whole aperture."""
        for shrink in (1.0, 0.5, 0.25):
            offset = point - self._paths.middle
            directions = unit(unit(offset) + 0.4 * shrink * self._spacing * self._rng.normal(size=(250, 3)))
            ranges = length(offset) * np.exp(0.25 * shrink * self._rng.normal(size=(250, 1)))
            cloud = np.vstack([point, self._paths.middle + ranges * directions])
            point = cloud[np.argmax(self._scores(kind, cloud, residual, self._bounds[[0, -1]]) * self.allows(cloud))]
        return point

    def _scores(self, kind: Kind, points: Array, residual: Array, bounds: Array) -> Array:
        residual = residual[self.rows] / max(float(np.abs(residual).max()), 1e-300)
        table = np.ascontiguousarray(np.vstack([self._geometry, residual.real, residual.imag]), np.float32)
        paths = self._paths
        return matched(int(kind), paths.scene.k, points, paths.middle, table, bounds, self._table, self._turn)


@cache
def _shell() -> tuple[Array, Array]:
    """Which cells of the cube the unit sphere passes through, and their directions."""
    cells = (np.moveaxis(np.indices((CELLS,) * 3), 0, -1) + 0.5) * (2 / CELLS) - 1
    shell = np.abs(length(cells) - 1) < 1.8 / CELLS
    directions = unit(cells[shell])
    theta = np.arccos(directions[:, 2]).round(2)  # few distinct values make the evaluation quick
    return shell, np.column_stack([unit(directions[:, :2]) * np.sin(theta)[:, None], np.cos(theta)])


def _patches(positions: Array, radius: float) -> Array:
    """Labels of groups no wider than about `radius`, found by halving."""
    labels, queue = np.zeros(len(positions), np.int64), [0]
    while queue and labels.max() < 15:
        members = np.flatnonzero(labels == (label := queue.pop(0)))
        offsets = positions[members] - positions[members].mean(axis=0)
        if length(offsets).max() > radius:
            along = offsets[:, np.argmax(np.ptp(offsets, axis=0))]
            labels[members[along > 0]] = labels.max() + 1
            queue += [label, int(labels.max())]
    return labels
