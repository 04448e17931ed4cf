"""Recognising a rectangular grid in a plane."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, length
from ..directions import frame_about
from ..poses import Poses, remembered
from .lattice import Lattice, fit_lattice, rounded_up
from .orientations import few_orientations

TOLERANCE_WAVELENGTHS = 1 / 25


@dataclass(frozen=True, eq=False)
class PlaneGrid:
    """Everything but `frame` is in that frame, whose z axis points away from the AUT."""

    frame: Array
    x: Lattice
    y: Lattice
    z: float
    offset: Array  # of each sample from its node
    orientation: Array  # label of each sample
    rotations: Array  # of each label


def find_plane(poses: Poses, k: float, center: Array, has_boresight: bool) -> PlaneGrid | None:
    return _find(poses, rounded_up(k), tuple(center), has_boresight)


@remembered
def _find(poses: Poses, k: float, center: tuple[float, ...], has_boresight: bool) -> PlaneGrid | None:
    if len(poses) < 9:
        return None
    tolerance = TOLERANCE_WAVELENGTHS * 2 * np.pi / k
    middle = poses.position.mean(axis=0)
    spread = poses.position - middle
    normal = np.linalg.eigh(spread.T @ spread)[1][:, 0]
    if np.abs(spread @ normal).max() > 2 * tolerance:
        return None
    # The AUT's side of the plane; if the plane runs through its centre, where the probe looks.
    hints = ((middle - center) @ normal / tolerance, -2 * np.mean(poses.look @ normal), 2 * normal.sum())
    normal = normal * np.sign(next((hint for hint in hints if abs(hint) > 1), 1))

    for is_turned in (False, True):
        frame = _along_rows(poses.position, frame_about(normal), tolerance) if is_turned else frame_about(normal)
        local = poses.seen_from(np.zeros(3), frame)
        x, y = (fit_lattice(local.position[:, axis], tolerance) for axis in (0, 1))
        orientations = few_orientations(local, has_boresight)
        if x and y and orientations and x.count * y.count <= 4 * len(poses):
            z = float(middle @ normal)
            nodes = np.column_stack([x.nodes[x.index], y.nodes[y.index], np.full(len(poses), z)])
            return PlaneGrid(frame, x, y, z, local.position - nodes, *orientations)
    return None


def _along_rows(points: Array, frame: Array, tolerance: float) -> Array:
    """`frame` turned about its z axis to follow the lines between nearest neighbours."""
    flat = points @ frame[:, :2]
    some = flat[:: max(1, len(flat) // 2000)]
    links = flat[KDTree(flat, balanced_tree=False).query(some, k=6)[1]] - some[:, None]
    apart = np.where(length(links) > 2 * tolerance, length(links), np.inf)
    link = links[np.arange(len(some)), apart.argmin(axis=1)]
    angle = np.angle(np.sum((link[:, 0] + 1j * link[:, 1]) ** 4)) / 4
    return frame_about(frame[:, 2], frame[:, :2] @ [np.cos(angle), np.sin(angle)])
