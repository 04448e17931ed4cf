"""The ways in which a rig's geometry can be wrong, each as a motion of the probe from where it was believed to be."""

from dataclasses import dataclass

import numpy as np

from ..arrays import length
from ..directions import Z
from ..fitting.reader import Motion
from ..geometry.axes import RigAxes

# What a careful person leaves after aligning a rig with a level and a ruler.
TYPICAL_ANGLE = np.radians(0.5)
TYPICAL_POINTING = np.radians(1.5)
TYPICAL_OFFSET = 0.002  # of the distance to the probe, kept between 0.03 and 0.1 wavelengths
TYPICAL_DISTANCE = 0.005  # of itself


@dataclass(frozen=True, eq=False)
class Freedom:
    """`tolerance` is the key of `Tolerances` that bounds it. `typical` is in radians or metres."""

    name: str
    words: str
    motion: Motion
    typical: float
    tolerance: str

    @property
    def unit(self) -> tuple[str, float]:
        """As reported, and how many of those make a radian or a metre."""
        return ("mm", 1e3) if self.motion.about is None else ("deg", 180 / np.pi)


def freedoms(axes: RigAxes) -> list[Freedom]:
    """Those of a rig of this kind, in their order along its chain from the probe to the AUT."""
    hinge, away, pivot, probe = axes.carriage[:, :, 1], axes.carriage[:, :, 2], axes.pivot, axes.readings.poses.position
    distance, wavelength = float(length(probe - pivot).min()), 2 * np.pi / axes.readings.k
    offset, square = float(np.clip(TYPICAL_OFFSET * distance, 0.03 * wavelength, 0.1 * wavelength)), np.cross(hinge, Z)

    def tilt(name: str, words: str, motion: Motion, tolerance: str = "axis_zero") -> Freedom:
        return Freedom(name, words, motion, TYPICAL_ANGLE, tolerance)

    found = _aiming(axes)
    if axes.second.any():
        turn = Motion(away * axes.second[:, None], probe)
        found.append(tilt("polarisation_angle", "the polarisations are further apart than 90° by", turn, ""))
    found.append(Freedom("probe_offset", "the probe is off its line by", Motion(hinge), offset, "axis_offset"))
    if axes.kind == "sphere":
        found += [
            tilt("theta_zero", "θ is more than its axis reads by", Motion(hinge, pivot)),
            tilt("axes_skew", "the θ and φ axes are out of square by", Motion(square, pivot)),
            Freedom("axes_gap", "the θ and φ axes miss each other by", Motion(square), offset, "axis_offset"),
        ]
    if axes.kind == "cylinder":
        found += [
            tilt("slide_lean", "the slide leans outward by", Motion(hinge, pivot)),
            tilt("slide_skew", "the slide leans sideways by", Motion(away, pivot)),
        ]
    return found


def _aiming(axes: RigAxes) -> list[Freedom]:
    along, hinge, away = np.moveaxis(axes.carriage, -1, 0)
    probe = axes.readings.poses.position
    distance = TYPICAL_DISTANCE * min(
        float(length(probe - axes.pivot).min()), 10.0
    )  # a table's far field is at 1,000 km
    return [
        Freedom(
            "pointing_theta", "the probe is tilted along θ by", Motion(hinge, probe), TYPICAL_POINTING, "probe_pointing"
        ),
        Freedom(
            "pointing_phi", "the probe is tilted along φ by", Motion(along, probe), TYPICAL_POINTING, "probe_pointing"
        ),
        Freedom("distance", "the probe is further away than given by", Motion(away), distance, "distance"),
    ]


def twist(axes: RigAxes) -> Motion:
    """Of the probe about its own axis. It turns any field into another valid one, so no scan can show it."""
    return Motion(axes.carriage[:, :, 2], axes.readings.poses.position)
