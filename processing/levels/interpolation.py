"""Power between the directions that were measured.

Splines are local, so the beam's noise stays out of the sidelobes, as it would not in a fit of harmonics.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline, RBFInterpolator
from scipy.ndimage import map_coordinates, spline_filter
from scipy.spatial import KDTree

from ..arrays import Array
from ..directions import angles, direction, spiral
from ..errors import DataError
from ..geometry.coverage import Coverage
from ..geometry.cut import Cut
from ..geometry.polarisation import Polarisation
from .limits import COARSEST_DEG
from .places import TOO_FEW, Places

OfDirections = Callable[[Array], Array]
WIDEST_GAP = 2.2  # in steps, so that one direction may be missing
PATCH, IN_A_PATCH = 4.0, 150  # its width in steps, and the directions in and round it that its spline passes through
CARRIED_ON = 1.5  # steps past the edge; further out, the power is the nearest sample's
OFF_THE_POLES = 1.5  # steps, within which one polarisation alone depends on φ too much to be interpolated
FINEST_GRID = 720  # rings


def along_cut(places: Places, cut: Cut, power: Array) -> tuple[OfDirections, OfDirections]:
    """The power, and whether it is valid. Each unbroken stretch has a spline of its own."""
    angle = cut.angle_along(places.directions)
    angle, power = np.sort(angle), power[np.argsort(angle)]
    # Three turns, so that a stretch may run through ±180°.
    angle, power = np.r_[angle - 2 * np.pi, angle, angle + 2 * np.pi], np.tile(power, 3)
    gaps = np.diff(angle)
    beside = np.maximum(np.roll(gaps, 1), np.roll(gaps, -1))
    is_coarse_part = (gaps < 1.1 * beside) & (gaps < np.radians(COARSEST_DEG + 1))
    stretches = np.split(np.arange(len(angle)), np.flatnonzero((gaps > WIDEST_GAP * places.step) & ~is_coarse_part) + 1)
    splines = [CubicSpline(angle[rows], power[rows]) for rows in stretches if len(rows) > 2]

    def on(spline: CubicSpline, at: Array) -> Array:
        return (at >= spline.x[0] - 1e-6) & (at <= spline.x[-1] + 1e-6)

    def interpolated(directions: Array) -> Array:
        at = cut.angle_along(directions)
        found = np.zeros(len(at))
        for spline in splines:
            found[on(spline, at)] = spline(at[on(spline, at)])
        return found

    def supported(directions: Array) -> Array:
        at = cut.angle_along(directions)
        return cut.contains(directions) & np.any([on(spline, at) for spline in splines], axis=0)

    return interpolated, supported


def over_sphere(places: Places, power: Array) -> OfDirections:
    """By way of a grid twice as fine as the scan, which runs on through the poles and so is periodic both ways."""
    rings = int(np.clip(2 * round(np.pi / places.step), 36, FINEST_GRID))
    nodes = direction(np.arange(rings + 1)[:, None] * np.pi / rings, np.arange(2 * rings) * np.pi / rings)
    half = _by_patches(places, power, nodes.reshape(-1, 3)).reshape(rings + 1, -1)
    torus = spline_filter(np.vstack([half, np.roll(half[-2:0:-1], rings, axis=1)]), mode="grid-wrap")

    def interpolated(directions: Array) -> Array:
        return map_coordinates(torus, np.array(angles(directions)) * rings / np.pi, mode="grid-wrap", prefilter=False)

    return interpolated


def covered(places: Places) -> OfDirections:
    coverage = Coverage(places.directions, 0.0, WIDEST_GAP / 2 * places.step)
    if places.polarisation not in (Polarisation.THETA, Polarisation.PHI):
        return coverage
    return lambda directions: coverage(directions) & (np.abs(directions[:, 2]) < np.cos(OFF_THE_POLES * places.step))


def _by_patches(places: Places, power: Array, nodes: Array) -> Array:
    tree = KDTree(places.directions)
    distance, nearest = tree.query(nodes)
    found, near = power[nearest], np.flatnonzero(distance < CARRIED_ON * places.step)
    middles = spiral(int(4 * np.pi / (PATCH * places.step) ** 2) + 1 if len(power) > IN_A_PATCH else 1)
    patch = KDTree(middles).query(nodes[near])[1]
    used, starts = np.unique(np.sort(patch), return_index=True)
    for middle, rows in zip(middles[used], np.split(near[np.argsort(patch)], starts[1:]), strict=True):
        known = tree.query(middle, min(IN_A_PATCH, len(power)))[1]
        try:
            found[rows] = RBFInterpolator(places.directions[known], power[known], kernel="cubic")(nodes[rows])
        except np.linalg.LinAlgError:
            raise DataError(TOO_FEW) from None
    return found
