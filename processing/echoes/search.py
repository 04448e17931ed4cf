"""A map of where in the room the residual seems to come from, by matched filtering."""

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Array, length, unit
from ..directions import X, Y, Z, spiral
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
        probe, aut = readings.probe[self.rows], readings.aut[self.rows]
        self._probes = KDTree(readings.probe.position, balanced_tree=False)
        self._patch = _patches(probe.position, PATCH_KR / k)

        # The probe as one electric and one magnetic dipole that match it in front and behind.
        front, back = scene.probe.reception(k, np.array([-Z, Z]), np.eye(3))[:, :2] @ [X, Y]
        weights = probe.rotation @ ((front + back) / 2), probe.rotation @ np.cross(Z, (back - front) / 2)
        self._geometry = tuple(
            np.ascontiguousarray(a) for a in (probe.position, *weights, scene.center_in_room[self.rows], aut.rotation)
        )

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

    def allows(self, points: Array) -> Array:
        """Clear of the AUT and of the probe."""
        margin = 2 * self._paths.scene.probe.radius + max(6 / self._paths.scene.k, 0.15 * self.size)
        near_probe = self._probes.query(points, distance_upper_bound=margin)[0] < np.inf
        return ~near_probe & (length(points - self._paths.middle) > self._clearance)

    def room_round(self, point: Array) -> float:
        return min(float(self._probes.query(point)[0]), float(length(point - self._paths.middle)) - self._clearance / 2)

    def learn_aut(self) -> None:
        """Tabulate the AUT's far field, about its own centre, in the cells that the unit sphere passes through."""
        cells = (np.moveaxis(np.indices((CELLS,) * 3), 0, -1) + 0.5) * (2 / CELLS) - 1
        shell = np.abs(length(cells) - 1) < 1.8 / CELLS
        expansion, directions = self._paths.expansion, unit(cells[shell])
        self._table = np.zeros((*shell.shape, 3), np.complex64)
        theta = np.arccos(directions[:, 2]).round(2)  # few distinct values make the evaluation quick
        directions = np.column_stack([unit(directions[:, :2]) * np.sin(theta)[:, None], np.cos(theta)])
        shift = np.exp(-1j * expansion.k * directions @ expansion.origin)[:, None]
        self._table[shell] = expansion.far_field(self._paths.solution, directions) * shift

    def peaks(self, kind: Kind, residual: Array, count: int) -> list[Array]:
        """The most likely points, in directions apart from one another."""
        scores, directions = (
            self._scores(kind, self._points, residual, self._patch),
            unit(self._points - self._paths.middle),
        )
        found: list[Array] = []
        while len(found) < count and scores.max(initial=0) > 0:
            best = int(np.argmax(scores))
            scores[directions @ directions[best] > np.cos(1.5 * self._spacing)] = 0
            found.append(self._zoom(kind, self._points[best], residual) if self._patch.any() else self._points[best])
        return found

    def _zoom(self, kind: Kind, point: Array, residual: Array) -> Array:
        """From the patches' broad peak to that of the whole aperture."""
        for shrink in (1.0, 0.5, 0.25):
            offset = point - self._paths.middle
            directions = unit(unit(offset) + 0.4 * shrink * self._spacing * self._rng.normal(size=(250, 3)))
            ranges = length(offset) * np.exp(0.25 * shrink * self._rng.normal(size=(250, 1)))
            cloud = np.vstack([point, self._paths.middle + ranges * directions])
            point = cloud[np.argmax(self._scores(kind, cloud, residual, 0 * self._patch) * self.allows(cloud))]
        return point

    def _scores(self, kind: Kind, points: Array, residual: Array, patch: Array) -> Array:
        k = self._paths.scene.k
        return _matched(
            int(kind), k, points, self._paths.middle, residual[self.rows], patch, self._table, *self._geometry
        )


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


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _toward(a: tuple[float, float, float], b: tuple[float, float, float]) -> tuple[float, float, float, float]:
    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    distance = np.sqrt(x * x + y * y + z * z) + 1e-12
    return x / distance, y / distance, z / distance, distance


@njit(cache=True, nogil=True, fastmath=True)
def _matched(
    kind: int, k: float, points: Array, middle: Array, residual: Array, patch: Array, table: Array,
    probe: Array, electric: Array, magnetic: Array, center: Array, rotation: Array,
) -> Array:  # fmt: skip
    """The columns of paths.py with far fields only, correlated with the residual patch by patch."""
    scores = np.zeros(len(points))
    sums, norms = np.empty((patch.max() + 1, 9), np.complex128), np.empty(patch.max() + 1)
    for i in range(len(points)):
        sums[:], norms[:] = 0, 1e-300
        point = (points[i, 0], points[i, 1], points[i, 2])
        nx, ny, nz, depth = _toward((middle[0], middle[1], middle[2]), point)
        wall = nx * point[0] + ny * point[1] + nz * point[2] - depth / 2
        for s in range(len(residual)):
            here, aut = (probe[s, 0], probe[s, 1], probe[s, 2]), (center[s, 0], center[s, 1], center[s, 2])
            if kind == 2:
                beyond = 2 * (nx * here[0] + ny * here[1] + nz * here[2] - wall)
                ux, uy, uz, path = _toward(aut, (here[0] - beyond * nx, here[1] - beyond * ny, here[2] - beyond * nz))
                along = 2 * (ux * nx + uy * ny + uz * nz)
                tx, ty, tz, spread = ux - along * nx, uy - along * ny, uz - along * nz, path
            else:
                tx, ty, tz, spread = _toward(point, here)
                ux, uy, uz, path = _toward(aut, point) if kind == 1 else (0.0, 0.0, 0.0, 0.0)
                path += spread
            e, h = electric[s], magnetic[s]
            radial = e[0] * tx + e[1] * ty + e[2] * tz
            rx = e[0] - radial * tx + h[1] * tz - h[2] * ty
            ry = e[1] - radial * ty + h[2] * tx - h[0] * tz
            rz = e[2] - radial * tz + h[0] * ty - h[1] * tx
            angle = np.float32((k * path) % (2 * np.pi))
            weight = complex(np.cos(angle), -np.sin(angle)) * np.conj(residual[s]) * (1 / spread)
            power = (rx * np.conj(rx) + ry * np.conj(ry) + rz * np.conj(rz)).real / spread**2
            total = sums[patch[s]]
            if kind == 0:
                total[0] += weight * rx
                total[1] += weight * ry
                total[2] += weight * rz
                norms[patch[s]] += power
                continue
            turn, half = rotation[s], 0.49999 * len(table)
            cell = table[
                int(half * (1 + ux * turn[0, 0] + uy * turn[1, 0] + uz * turn[2, 0])),
                int(half * (1 + ux * turn[0, 1] + uy * turn[1, 1] + uz * turn[2, 1])),
                int(half * (1 + ux * turn[0, 2] + uy * turn[1, 2] + uz * turn[2, 2])),
            ]
            normal = 2 * (rx * nx + ry * ny + rz * nz)
            mirrored, reading = (rx - normal * nx, ry - normal * ny, rz - normal * nz), 0j
            for a in range(3):
                field = turn[a, 0] * cell[0] + turn[a, 1] * cell[1] + turn[a, 2] * cell[2]
                if kind == 2:
                    reading += field * mirrored[a]
                else:
                    total[3 * a] += weight * field * rx
                    total[3 * a + 1] += weight * field * ry
                    total[3 * a + 2] += weight * field * rz
                    norms[patch[s]] += power * (field * np.conj(field)).real
            total[0] += weight * reading
            norms[patch[s]] += (reading * np.conj(reading)).real / spread**2
        for p in range(len(norms)):
            for feature in range(9):
                scores[i] += (sums[p, feature] * np.conj(sums[p, feature])).real / norms[p]
    return scores
