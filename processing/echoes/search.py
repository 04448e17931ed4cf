"""A map of where in the room the residual seems to come from, by matched filtering."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, distinct_rows, length, unit
from ..directions import X, Y, Z, spiral
from .lighting import Lighting
from .matched import matched
from .paths import Kind, Paths

MOST_SAMPLES = 1200
MOST_DIRECTIONS = 3500
RANGES = np.array([1.45, 2.1, 3.6, 9.0])  # in units of the scan's size
PATCH_KR = 33  # the electrical radius of aperture that so many directions can cover
SIFTING_SAMPLES = 200  # enough for an echo with a tenth of their power to stand out among millions of points
TRIES, SIFTED = 250, 1500  # points round a peak; for such an AUT, those and the best of its grid

Map = Callable[[Array], Array]


class Searcher:
    def __init__(self, paths: Paths) -> None:
        self._paths, scene = paths, paths.scene
        readings, k = scene.readings, scene.k
        self._rng = np.random.default_rng(0)
        # Sorted first, so that the choice does not depend on the order in which samples came.
        canonical = np.lexsort(np.column_stack([readings.values.real, readings.poses.position.round(6)]).T)
        self._shuffled = canonical[self._rng.permutation(len(readings))]
        self.rows = self._shuffled[:MOST_SAMPLES]
        self._probes = KDTree(readings.probe.position[distinct_rows(readings.probe.position)[0]], balanced_tree=False)

        probe, swing = readings.probe.position[self.rows], float(length(scene.center_in_room - paths.middle).max())
        aperture = float(length(probe - probe.mean(axis=0)).max())
        self._clearance = swing + 2 * (scene.setup.aut_radius or 0) + 2 / k
        self.size = float(np.sqrt(np.mean(length(probe - paths.middle) ** 2)))
        if not scene.probe_moves:  # the probe may be far beyond everything that scatters
            self.size = min(self.size, max(3 * self._clearance, 60 / k))
        self.resolution = 2 / (k * (aperture + swing + (scene.setup.aut_radius or 0) * readings.aut_moves) + 2)
        self._patch_kr, self._swing_kr = min(k * aperture, PATCH_KR), k * swing
        count = int(np.clip(13 / self.resolution**2, 300, MOST_DIRECTIONS))
        self._spacing = np.sqrt(4 * np.pi / count)
        directions = spiral(count)
        self.plane = None
        if (cut := scene.plain.far_field.cut) and not scene.probe_moves:  # nothing is known of the AUT off the cut
            self.plane = readings.aut.rotation[0] @ cut.axis
            directions = cut.directions(np.arange(0, 2 * np.pi, self._spacing / 3)) @ readings.aut.rotation[0].T
        ranges = RANGES if k * max(aperture, swing) > 2 else RANGES[2:3]
        ranges = ranges if scene.geometry == "spherical" and scene.probe_moves else np.r_[0.9, ranges]
        points = paths.middle + self.size * ranges[:, None, None] * directions
        self._points = points.reshape(-1, 3)[self.allows(points.reshape(-1, 3))]
        self._lighting, self._learnt = Lighting.none(), np.zeros(0)

    def allows(self, points: Array) -> Array:
        """Clear of the AUT and of the probe."""
        margin = 2 * self._paths.scene.probe.radius + max(6 / self._paths.scene.k, 0.15 * self.size)
        near_probe = self._probes.query(points, distance_upper_bound=margin)[0] < np.inf
        return ~near_probe & (length(points - self._paths.middle) > self._clearance)

    def room_round(self, point: Array) -> float:
        return min(float(self._probes.query(point)[0]), float(length(point - self._paths.middle)) - self._clearance / 2)

    def peaks(self, kind: Kind, residual: Array, count: int, apart: float = 0.0) -> list[Array]:
        """The most likely points, in directions apart from one another."""
        if kind is not Kind.SOURCE and self._learnt is not self._paths.solution:
            self._learnt, nearest = self._paths.solution, self._clearance if self._paths.is_sharp else np.inf
            self._lighting = Lighting.of(*self._paths.trimmed(), nearest)
        rows, points, spacing, depth = self.rows, self._points, self._spacing, 0.25
        if self._paths.is_sharp:  # a beam lights few of the samples
            rows = self._brightest(residual)
        patch = _patches(self._paths.scene.readings.probe.position[rows], PATCH_KR / self._paths.scene.k)
        if is_fine := self._paths.is_sharp and kind is not Kind.SOURCE:
            brightest = patch == np.argmax(np.bincount(patch, np.abs(residual[rows]) ** 2))
            points, spacing, depth = self._sifted(kind, self._map(kind, residual, rows[brightest][:SIFTING_SAMPLES]))
        scores, directions = self._map(kind, residual, rows, patch)(points), unit(points - self._paths.middle)
        found: list[Array] = []
        while len(found) < count and scores.max(initial=0) > 0:
            best = int(np.argmax(scores))
            scores[directions @ directions[best] > np.cos(max(apart, 1.5 * spacing))] = 0
            found.append(points[best])
        whole, tries = self._map(kind, residual, rows), SIFTED if is_fine else TRIES
        return [self._zoom(whole, point, spacing, depth, tries) if patch.any() else point for point in found]

    def _brightest(self, residual: Array) -> Array:
        """Rows drawn half by their power, and half evenly."""
        power = np.abs(residual[self._shuffled]) ** 2
        return self._shuffled[np.argsort(np.arange(1, len(power) + 1) / (power + power.mean()))[:MOST_SAMPLES]]

    def _sifted(self, kind: Kind, scores_at: Map) -> tuple[Array, float, float]:
        """The best points of a grid fine enough for the AUT's lobes, and its relative steps across and along."""
        paths, kept, scores = self._paths, np.zeros((0, 3)), np.zeros(0)
        order, nearest = paths.trimmed()[0].modes.order, self._clearance
        spacing = 2 / np.hypot(self._patch_kr + self._swing_kr, order)
        # A wall's distance turns the AUT's image as the probe sees it. A scatterer's only bends the wave.
        steps = order * self.size / nearest / 3 if kind is Kind.WALL else len(self._lighting.table) + len(RANGES)
        directions = spiral(int(4 * np.pi / spacing**2))
        for nearness in (np.arange(steps) + 0.5) / steps:
            points = np.vstack([kept, paths.middle + nearest / nearness * directions])
            scores = np.r_[scores, scores_at(points[len(kept) :])]
            best = np.argsort(-scores)[: 3 * SIFTED]
            best = best[self.allows(points[best])][:SIFTED]
            kept, scores = points[best], scores[best]
        return kept, spacing, min(0.25, 2 / steps)

    def _zoom(self, scores_at: Map, point: Array, spacing: float, depth: float, count: int) -> Array:
        """From the patches' broad peak to that of the whole aperture."""
        for shrink in (1.0, 0.5, 0.25):
            offset = point - self._paths.middle
            directions = unit(unit(offset) + 0.4 * shrink * spacing * self._rng.normal(size=(count, 3)))
            ranges = length(offset) * np.exp(depth * shrink * self._rng.normal(size=(count, 1)))
            cloud = np.vstack([point, self._paths.middle + ranges * directions])
            point = cloud[np.argmax(scores_at(cloud) * self.allows(cloud))]
        return point

    def _map(self, kind: Kind, residual: Array, rows: Array, patch: Array | None = None) -> Map:
        """It adds up each `patch` of the rows with its phases, and then the patches' powers."""
        patch = np.zeros(len(rows), int) if patch is None else patch
        rows, bounds = rows[np.argsort(patch, kind="stable")], np.r_[0, np.cumsum(np.bincount(patch))]
        scene, middle, lighting = self._paths.scene, self._paths.middle, self._lighting
        probe, turn = scene.readings.probe[rows], np.ascontiguousarray(scene.readings.aut.rotation[rows], np.float32)

        # The probe as one electric and one magnetic dipole that match it in front and behind.
        front, back = scene.probe.reception(scene.k, np.array([-Z, Z]), np.eye(3))[:, :2] @ [X, Y]
        weights = probe.rotation @ ((front + back) / 2), probe.rotation @ np.cross(Z, (back - front) / 2)
        parts = [part(weight) / np.abs(weights).max() for weight in weights for part in (np.real, np.imag)]
        scaled = residual[rows] / max(float(np.abs(residual).max()), 1e-300)
        table = np.column_stack([probe.position, scene.center_in_room[rows], *parts, scaled.real, scaled.imag])
        table = np.ascontiguousarray(table.T, np.float32)
        return lambda points: matched(int(kind), scene.k, points, middle, table, bounds, *lighting, turn)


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
