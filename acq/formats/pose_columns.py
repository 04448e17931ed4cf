"""The columns that give a probe's pose, shared by sample tables and pose lists."""

import numpy as np

from processing.poses import Poses

from .table import Array, Table

POSITION = ("x_m", "y_m", "z_m")
POL = ("pol_x", "pol_y", "pol_z")
LOOK = ("look_x", "look_y", "look_z")


def directions(table: Table, names: tuple[str, ...]) -> Array | None:
    """Unit vectors from three columns, or None if the table has none of them."""
    if not any(name in table for name in names):
        return None
    vectors = table.finite(*names)
    size = np.linalg.norm(vectors, axis=1)
    table.require(size > 0, f"{', '.join(names)} are all zero; they must give a direction")
    return vectors / size[:, None]


def probe_poses(table: Table, pol: Array) -> Poses:
    look = directions(table, LOOK)
    if look is not None:
        table.require(
            np.abs(np.sum(look * pol, axis=1)) < 0.99,
            "pol lies along look; a probe is polarised across its boresight",
        )
    return Poses.of_probe(table.finite(*POSITION), pol, look)
