"""Scans made of circles about one axis: spheres, cylinders and any other surface of revolution."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..directions import X, Y, Z, frame_about
from ..poses import Poses, remembered
from .lattice import cluster, rounded_up
from .orientations import mean_poses, orientation_signature

AXES = (Z, Y, X)
FEWEST_SAMPLES_PER_RING = 3


@dataclass(frozen=True, eq=False)
class Rings:
    """Sample i is `poses[ring[i]]` turned by `phi[i]` about the z axis of `frame`."""

    frame: Array
    poses: Poses
    ring: Array
    phi: Array
    densest_step: float  # between neighbours on the best-sampled circle


def unturn(poses: Poses, tolerance: float) -> tuple[Poses, Array]:
    """Each pose turned about z back to φ = 0, and its φ. On the axis, the polarisation defines φ."""
    on_axis = np.hypot(*poses.position[:, :2].T) < tolerance
    x, y, _ = np.where(on_axis[:, None], poses.pol, poses.position).T
    phi = np.arctan2(y, x)
    return poses.seen_from(np.zeros(3), Rotation.from_rotvec(phi[:, None] * Z).as_matrix()), phi


def find_rings(poses: Poses, k: float, has_boresight: bool, tolerance: float) -> Rings | None:
    """`tolerance` is in radians, of phase for positions and of angle for orientations."""
    return _find(poses, rounded_up(k), has_boresight, tolerance)


@remembered
def _find(poses: Poses, k: float, has_boresight: bool, tolerance: float) -> Rings | None:
    for axis in AXES:
        frame = frame_about(axis)
        unturned, phi = unturn(poses.seen_from(np.zeros(3), frame), tolerance / k)
        circle = cluster(k * unturned.position[:, ::2], tolerance)
        if circle is None:
            continue
        ring = cluster(np.column_stack([circle, orientation_signature(unturned, has_boresight)]), tolerance)
        if ring is None or (ring.max() + 1) * FEWEST_SAMPLES_PER_RING > len(poses):
            continue
        typical = mean_poses(unturned, ring, has_boresight)
        off_axis = unturned.position[:, 0] > tolerance / k
        steps = [_mean_step(phi[off_axis & (circle == c)]) for c in np.unique(circle[off_axis])]
        if steps:
            return Rings(frame, typical, ring, phi, min(steps))
    return None


def _mean_step(phi: Array) -> float:
    """Weighted by length, so that repeated angles count once and an open arc counts as coarse."""
    ordered = np.sort(phi)
    gaps = np.diff(np.r_[ordered, ordered[0] + 2 * np.pi])
    return float(np.sum(gaps**2) / (2 * np.pi))
