"""What samples read of an antenna's modes in a given field, and of the field's modes with a given antenna.

Both are about the room's origin. The readings' `aut.position` is how far the rig's errors move the antenna from there.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..poses import mounting_offsets
from ..readings import Readings
from ..waves.modes import Modes
from ..waves.rotation import rotated
from ..waves.shifting import shift_slopes, shifted

ROWS_PER_PASS = 1024
SLIGHT = 1e-5  # radians


def passes(labels: Array) -> list[tuple[int, Array]]:
    """Each label with its rows, a few at a time, as all their matrices together could fill the memory."""
    groups = [(label, np.flatnonzero(labels == label)) for label in np.unique(labels).tolist()]
    return [(label, rows[i : i + ROWS_PER_PASS]) for label, rows in groups for i in range(0, len(rows), ROWS_PER_PASS)]


def rows_for_antenna(modes: Modes, field: Array, readings: Readings) -> Array:
    """A shift acts on rows by its transpose, which is the shift mirrored in y."""
    rows = rotated(modes, field, readings.aut.rotation.transpose(0, 2, 1))
    return shifted(modes, rows.T, readings.k * mounting_offsets(readings.aut) * [1, -1, 1]).T


def rows_for_field(modes: Modes, antenna: Array, readings: Readings) -> Array:
    """Turning the antenna one way is turning the field the other."""
    turned = rotated(modes, antenna.conj(), readings.aut.rotation).conj()
    return shifted(modes, turned.T, readings.k * readings.aut.position).T


def motion_slopes(modes: Modes, antenna: Array, k: float) -> Array:
    """Columns: how its modes change for a metre along each of its axes, and then for a radian about each."""
    turned = rotated(modes, antenna.conj(), Rotation.from_rotvec(SLIGHT * np.eye(3)).as_matrix()).conj().T
    return np.hstack([k * shift_slopes(modes, antenna), (turned - antenna[:, None]) / SLIGHT])
