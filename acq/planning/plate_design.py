"""Where to put the plates and the probe so that the rays can be told apart and cover the cut."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.rigs.transforms import Array
from processing.plates.rays import Rays, condition_number, trace
from processing.setup import Plate

from ..scanfile.grid_sections import PlatesGrid
from .schedules import covered, gaps, searched

MOST_IMAGES = 6
WALL_MARGIN = 1.0  # wavelengths between the probe and a plate
MAP_POINTS = 80


@dataclass(frozen=True, eq=False)
class PlateRange:
    """Plates round an AUT at the origin, in a room of `size`, with a sweep of wavenumbers `k`."""

    grid: PlatesGrid
    plates: tuple[Plate, ...]
    k: Array
    aut_radius: float

    @property
    def wavelength(self) -> float:
        return float(2 * np.pi / self.k[0])

    def rays(self, points: Array) -> Rays:
        most = MOST_IMAGES if self.grid.layout == "parallel" else 40
        return trace(self.plates, np.zeros(3), np.concatenate([points, 0 * points[..., :1]], axis=-1), most)

    def ray_angles(self, points: Array) -> Array:
        departure = self.rays(points).departure
        return np.degrees(np.arctan2(departure[..., 1], departure[..., 0]))

    def condition(self, points: Array, drifting: bool = False) -> Array:
        k = self.k if len(self.k) <= 33 else np.linspace(self.k[0], self.k[-1], 33)
        return condition_number(self.rays(points), k, self.grid.mode, drifting)

    def zone(self) -> tuple[Array, Array]:
        """A grid over the room, shaped (y, x, 2), and where on it a probe may stand."""
        (width, depth), reach = self.grid.room, [abs(float(np.dot(p.point, p.normal))) for p in self.plates]
        right = width / 2 if self.grid.layout == "parallel" else reach[0]
        top = min(reach[1], depth / 2) if self.grid.layout == "dihedral" and self.grid.corner == 90 else depth
        top = depth / 2 if self.grid.layout == "dihedral" and self.grid.corner != 90 else top
        points = np.stack(
            np.meshgrid(np.linspace(right - width, right, MAP_POINTS), np.linspace(top - depth, top, MAP_POINTS)), -1
        )
        return points, self.allows(points)

    def allows(self, points: Array) -> Array:
        clear = np.linalg.norm(points, axis=-1) > max(3 * self.wavelength, 4 * self.aut_radius)
        for plate in self.plates:
            clear &= (points - plate.point[:2]) @ plate.normal[:2] > WALL_MARGIN * self.wavelength / 2
        return clear


def plates_at(grid: PlatesGrid, distance: float) -> tuple[Plate, ...]:
    """The first plate faces −x. A dihedral's second one closes the corner on the +y side."""
    turn = {"single": [0.0], "parallel": [0.0, 180.0], "dihedral": [0.0, 180 - grid.corner]}[grid.layout]
    outward = [(round(math.cos(math.radians(a)), 12), round(math.sin(math.radians(a)), 12)) for a in turn]
    return tuple(
        Plate(point=(distance * x + 0.0, distance * y + 0.0, 0.0), normal=(0.0 - x, 0.0 - y, 0.0)) for x, y in outward
    )


def best_probe(site: PlateRange) -> tuple[float, Array]:
    """The probe position of least cost, which is the condition number times the unevenness of the coverage."""
    points, allowed = site.zone()
    points = points[allowed]
    if not len(points):
        return np.inf, np.zeros(2)
    step = site.grid.step
    if site.grid.layout == "single":
        points = _on_whole_steps(site, points)
    if not len(points):
        return np.inf, np.zeros(2)
    # Real patterns drift with frequency, which calls for longer differences of path than the plain system does.
    can_drift = site.grid.layout != "parallel" and len(site.k) >= 2 * site.grid.rays
    condition = site.condition(points, can_drift)
    if site.grid.layout != "dihedral":
        return float(condition.min()), points[np.argmin(condition)]
    best = np.argsort(condition)[:300]
    count = math.ceil(360 / step / site.ray_angles(points[0]).size)
    trials = [np.arange(count) * span / count for span in (360, 180, 90)]
    widest = np.array(
        [min(gaps(covered(site.ray_angles(point), one)).max() for one in trials) for point in points[best]]
    )
    best = best[np.argsort(condition[best] * widest**2)[:3]]
    costs = [
        condition[i] * (gaps(covered(rays := site.ray_angles(points[i]), searched(rays, step))).max() / step) ** 2
        for i in best
    ]
    return float(min(costs)), points[best[np.argmin(costs)]]


def design(grid: PlatesGrid, k: Array, aut_radius: float) -> PlateRange:
    """The distance of the plates that costs least, among those that leave the probe room."""
    longest = grid.room[0] / 2 if grid.layout == "parallel" else min(grid.room) / 2
    distances = np.round(longest * np.array([1.0, 0.85, 0.7, 0.55, 0.4]), 3)
    return min(
        (PlateRange(grid, plates_at(grid, float(d)), k, aut_radius) for d in distances),
        key=lambda site: best_probe(site)[0],
    )


def _on_whole_steps(site: PlateRange, points: Array) -> Array:
    """The points, slid along x until the two rays are a number of steps apart that tiles the turn."""
    step, count = site.grid.step, round(360 / site.grid.step)
    runs = np.array([run for run in range(1, count // 2 + 1) if count % (2 * run) == 0] or [1])
    runs = runs[:1] if site.grid.schedule == "forward" else runs

    def apart(at: Array) -> Array:
        angle = site.ray_angles(at)
        return np.abs((angle[..., 0] - angle[..., 1] + 180) % 360 - 180) / step

    target, moved = runs[np.abs(apart(points)[:, None] - runs).argmin(axis=1)], points.copy()
    for _ in range(4):
        slope = (apart(moved + np.array([1e-5, 0])) - apart(moved)) / 1e-5
        moved[:, 0] += np.clip(
            (target - apart(moved)) / np.where(slope == 0, 1, slope), -site.wavelength / 3, site.wavelength / 3
        )
    inside = (np.abs(apart(moved) - target) < 1e-3) & site.allows(moved) & (moved[:, 0] >= points[:, 0].min())
    return moved[inside].round(4)
