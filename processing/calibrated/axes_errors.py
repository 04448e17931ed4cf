"""The errors of a rig that the zone's field cannot take up: a gap between its θ and φ axes, and a skew.

They are kept against the θ axis in the room, the `hinge`, since which way θ rises differs from one scan to another.
"""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, dot, length, unit
from ..directions import Z
from ..geometry.axes import RigAxes
from ..room.faults import Disturbance, summed

STEADY = 0.05  # radians; far more than a positioner's scatter, and far less than a rig of another kind shows


def hinge_of(axes: RigAxes) -> Array | None:
    """None unless the AUT turned about its own z axis, and that about one which stands still in the room."""
    hinges = np.einsum("nij,nj->ni", axes.readings.aut.rotation, axes.carriage[:, :, 1])
    is_steady = axes.kind == "sphere" and length(hinges - hinges[0]).max() < STEADY
    return unit(hinges.mean(axis=0)) if is_steady else None


def gap_and_skew(hinge: Array | None, rotation: Array, faults: Iterable[Disturbance]) -> Array:
    """In metres and radians, of faults that were fitted to the AUT at those rotations."""
    motion, square = summed(faults, "motion", (len(rotation), 6)).real, _square(hinge, rotation)
    return -dot(motion.reshape(-1, 2, 3), square[:, None]).mean(axis=0)


def motion_of(hinge: Array | None, errors: Array, rotation: Array) -> Array:
    """For each of the AUT's rotations, the shift and the turn that a gap and a skew add, as in a `Disturbance`."""
    square = _square(hinge, rotation)
    return -np.hstack([errors[0] * square, errors[1] * square])


def described(errors: Array) -> list[str]:
    """A gap and a skew in words, if there is either."""
    gap_mm, skew_deg = 1e3 * abs(errors[0]), np.degrees(abs(errors[1]))
    return [f"the θ and φ axes miss each other by {gap_mm:.2f} mm and are {skew_deg:.2f}° out of square"] * bool(
        errors.any()
    )


def _square(hinge: Array | None, rotation: Array) -> Array:
    """To both axes, in the AUT frame. It is zero at a rotation that those two axes cannot have made."""
    own = (np.zeros(3) if hinge is None else hinge) @ rotation
    return np.cross(own, Z) * (np.abs(own[:, 2:]) < STEADY)
