"""The probes' own fields in the zone, and the ways in which those are likely to be wrong."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..poses import Poses
from ..rig.alignment import TYPICAL_ANGLE, TYPICAL_DISTANCE, TYPICAL_POINTING
from ..transforms.expansion import Expansion
from ..waves.modes import Modes

LARGE_IMBALANCE = 0.1  # 0.8 dB or 6°


def probe_fields(scene: Scene, zone: Modes, probes: Poses) -> Array:
    """What each reads of the modes about the room's origin."""
    return Expansion(scene.k, zone, np.ones(len(zone)), np.zeros(3), np.eye(3)).rows(probes, scene.probe)


def likely_errors(scene: Scene, zone: Modes, probes: Poses) -> Array:
    """Shaped (probe, mode, error). A twist is not among them, as it never shows."""
    moved = [Poses(probes.position * (1 + TYPICAL_DISTANCE), probes.rotation)]
    for axis in np.moveaxis(probes.rotation[:, :, :2], -1, 0):
        swing, tilt = (Rotation.from_rotvec(size * axis) for size in (TYPICAL_ANGLE, TYPICAL_POINTING))
        moved.append(Poses(swing.apply(probes.position), swing.as_matrix() @ probes.rotation))
        moved.append(Poses(probes.position, tilt.as_matrix() @ probes.rotation))
    direct, fields = probe_fields(scene, zone, probes), np.array([probe_fields(scene, zone, one) for one in moved])
    # Only the gains against the first probe's are free, so that the pattern keeps its level.
    low = zone.n == 1
    common = np.sum(fields[..., low] * direct[:, low].conj(), axis=-1) / energy(direct[:, low].T)
    imbalance = LARGE_IMBALANCE * direct * (np.arange(len(probes)) > 0)[:, None]
    return np.stack([*(fields / common[..., None] - direct), imbalance], axis=-1)
