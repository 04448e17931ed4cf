"""Recognising a regular grid on a cylinder about an axis of the AUT frame."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..directions import frame_about
from ..poses import Poses, remembered
from .lattice import Lattice, fit_lattice, rounded_up, unwrap_at_widest_gap
from .orientations import few_orientations
from .rings import AXES, unturn

TOLERANCE_WAVELENGTHS = 1 / 100


@dataclass(frozen=True, eq=False)
class CylinderGrid:
    """Everything but `frame` is in that frame. `rotations` are the probe's at φ = 0."""

    frame: Array
    radius: float
    z: Lattice
    phi: Lattice
    orientation: Array
    rotations: Array


def find_cylinder(poses: Poses, k: float, has_boresight: bool) -> CylinderGrid | None:
    return _find(poses, rounded_up(k), has_boresight)


@remembered
def _find(poses: Poses, k: float, has_boresight: bool) -> CylinderGrid | None:
    tolerance = TOLERANCE_WAVELENGTHS * 2 * np.pi / k
    for axis in AXES:
        frame = frame_about(axis)
        radius = length(poses.position @ frame[:, :2])
        if np.ptp(radius) > 4 * tolerance or radius.min() < tolerance:
            continue
        unturned, angle = unturn(poses.seen_from(np.zeros(3), frame), tolerance)
        z = fit_lattice(unturned.position[:, 2], tolerance)
        phi = fit_lattice(unwrap_at_widest_gap(angle), tolerance / radius.mean())
        orientations = few_orientations(unturned, has_boresight)
        if z and phi and orientations and z.count * phi.count <= 4 * len(poses):
            return CylinderGrid(frame, float(radius.mean()), z, phi, *orientations)
    return None
