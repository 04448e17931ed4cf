"""Whether a scan measured two polarisations or one, and which."""

from enum import Enum

import numpy as np

from ..arrays import dot, length, unit
from ..directions import angles, tangents
from ..poses import Poses, remembered

NEIGHBOURS = 8


class Polarisation(Enum):
    BOTH = "both"
    THETA = "theta"
    PHI = "phi"
    SINGLE = "single"  # one, which is neither θ̂ nor φ̂


@remembered
def find_polarisation(poses: Poses) -> Polarisation:
    """Both, if most samples have a close neighbour that is polarised well across them."""
    from scipy.spatial import KDTree  # planning meets this module through Pattern, and must not load SciPy

    away = poses[length(poses.position) > 0]
    directions = unit(away.position)
    some = slice(None, None, max(1, len(away) // 2000))
    tree = KDTree(away.position, balanced_tree=False)
    near = tree.query(away.position[some], k=list(range(1, min(NEIGHBOURS, len(away)) + 1)))[1]
    # Carry each neighbour's polarisation here along the great circle, so curvature is not taken for a turn.
    here, there, pol = directions[some, None], directions[near], away.pol[near]
    bend = dot(pol, here) / np.maximum(1 + dot(here, there), 1e-9)
    carried = pol - bend[..., None] * (here + there)
    turn = length(np.cross(carried, away.pol[some, None])).max(axis=1)

    theta_hat, phi_hat = tangents(*angles(directions))
    off_axis = np.hypot(directions[:, 0], directions[:, 1]) > 0.02
    if off_axis.any():
        if np.abs(dot(away.pol, phi_hat)[off_axis]).max() < 0.05:
            return Polarisation.THETA
        if np.abs(dot(away.pol, theta_hat)[off_axis]).max() < 0.05:
            return Polarisation.PHI
    return Polarisation.BOTH if np.median(turn) > 0.6 else Polarisation.SINGLE
