"""A grid read from a table of probe poses in the AUT frame."""

import numpy as np

from drivers.rigs.kinds import Goal
from drivers.rigs.transforms import Z, placed, turn
from processing.directions import angles, tangents
from processing.sampling import essential_order

from ..formats.pose_columns import LOOK, POL, POSITION, directions, probe_poses
from ..formats.table import read_table
from ..scanfile.grid_sections import PoseListGrid
from ..scanfile.scan import Scan
from .layout import Layout, Spacing


def pose_list(scan: Scan, grid: PoseListGrid, spacing: Spacing) -> Layout:
    """Polarisations count from the file's `pol`, or else from θ̂. With `pol` they default to that one alone."""
    table = read_table(scan.document.attachment(grid.file, ("grid", "file")), grid.file, POSITION, (*POL, *LOOK))
    position, look, pol = table.finite(*POSITION), directions(table, LOOK), directions(table, POL)
    turns = grid.polarisations if pol is None or "polarisations" in grid.model_fields_set else (0.0,)
    theta, phi = angles(position if look is None else -look)
    poses = probe_poses(table, tangents(theta, phi)[0] if pol is None else pol)
    spacing.check_count(len(poses) * len(turns))
    pose = (placed(poses.position, poses.rotation)[:, None] @ turn(Z, -np.array(turns))).reshape(-1, 4, 4)

    spacing.checked = False
    if radius := scan.file.aut.radius:
        order = essential_order(spacing.k * radius)
        if (samples := len(pose) * len(scan.file.rig.probes)) < (modes := 2 * order * (order + 2)):
            spacing.undersampled.append(
                f"undersampled: an antenna of radius {radius:g} m needs at least {modes} samples "
                f"for its whole pattern, and this scan has {samples}; add poses"
            )
    theta_deg, phi_deg = (np.degrees(angle).repeat(len(turns)) for angle in (theta, phi))
    return Layout(goal=Goal(pose, theta_deg, phi_deg), coordinates=None)
