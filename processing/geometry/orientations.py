"""Sorting probe orientations into the few that a regular scan uses."""

import numpy as np

from ..arrays import Array
from ..poses import Poses
from .lattice import cluster, group_means


def orientation_signature(poses: Poses, has_boresight: bool) -> Array:
    return np.hstack([poses.pol, poses.look]) if has_boresight else poses.pol


def mean_poses(poses: Poses, labels: Array, has_boresight: bool) -> Poses:
    first = np.unique(labels, return_index=True)[1]
    look = group_means(poses.look, labels) if has_boresight else poses.look[first]
    return Poses.of_probe(group_means(poses.position, labels), group_means(poses.pol, labels), look)


def few_orientations(poses: Poses, has_boresight: bool) -> tuple[Array, Array] | None:
    """A label for each pose and a rotation for each label, or None if the probe turns freely."""
    labels = cluster(orientation_signature(poses, has_boresight), np.radians(1.0))
    if labels is None or labels.max() >= 4:
        return None
    return labels, mean_poses(poses, labels, has_boresight).rotation
