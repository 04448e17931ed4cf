"""Which way an antenna faces, and azimuth and elevation about that."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.arrays import Array, length
from processing.directions import angles, direction

from .subjects import Beam, remembered

ROUND_DEG = (90, 45, 15, 5, 1, 0.1, 0.01)
ON_THE_PEAK = 10 ** (-0.1 / 20)  # less than a line's width
PAST_THE_HORIZON = 0.05  # by which the valid directions of a forward scan may spill over


def nearest_axis(vector: Array) -> Array:
    place = np.argmax(np.abs(vector))
    return np.eye(3)[place] * (1 if vector[place] >= 0 else -1)


def axis_name(axis: Array) -> str:
    return "+−"[int(axis.sum() < 0)] + "xyz"[int(np.argmax(np.abs(axis)))]


@remembered
def is_forward(beam: Beam) -> bool:
    """Whether all that is valid lies to one side, as of a planar scan."""
    valid = beam.valid_directions
    return bool((valid @ nearest_axis(valid.mean(axis=0))).min() > -PAST_THE_HORIZON)


@remembered
def front_of(beam: Beam) -> Array:
    """The axis that a forward scan faces, or else the one nearest to the peak."""
    return nearest_axis(beam.valid_directions.mean(axis=0) if is_forward(beam) else beam.peak)


def spherical(theta_deg: Array, phi_deg: Array) -> Array:
    return direction(*np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg)))


def rounded_peak(beam: Beam, toward: Callable[[Array, Array], Array], exact: Array) -> tuple[float, float]:
    """The roundest pair of angles, near the `exact` ones, at which the level is still that of the peak."""
    found, far_field = exact.astype(float), beam.far_field
    for place in range(2):
        trials = np.tile(found, (len(ROUND_DEG), 1))
        trials[:, place] = (np.round(found[place] / ROUND_DEG) * ROUND_DEG).round(2)
        there = toward(*trials.T)
        levels = length(far_field.measured(far_field.vectors(there), there))
        is_near = far_field.supported(there) & (levels >= ON_THE_PEAK * beam.peak_level)
        found = trials[np.argmax(is_near) if is_near.any() else -1]
    return float(found[0]) + 0.0, float(found[1]) + 0.0


@remembered
def boresight_of(beam: Beam) -> tuple[float, float]:
    """θ and φ of the peak, in round degrees."""
    theta, phi = rounded_peak(beam, spherical, np.degrees(angles(beam.peak)))
    return theta, phi % 360 if theta % 180 else 0.0


@dataclass(frozen=True)
class Horizon:
    """With z up, or with y up for an antenna that faces along z."""

    is_z_up: bool

    @classmethod
    def of(cls, beam: Beam) -> "Horizon":
        return cls(not front_of(beam)[2])

    @property
    def names(self) -> tuple[str, str]:
        if self.is_z_up:
            return "azimuth from +x toward +y", "elevation toward +z"
        return "azimuth from +z toward +x", "elevation toward +y"

    def toward(self, azimuth_deg: Array, elevation_deg: Array) -> Array:
        return np.roll(spherical(90 - elevation_deg, azimuth_deg), 0 if self.is_z_up else -1, axis=-1)

    def bearing(self, directions: Array) -> Array:
        """Azimuth and elevation."""
        theta, phi = np.degrees(angles(np.roll(directions, 0 if self.is_z_up else 1, axis=-1)))
        return np.array([phi, 90 - theta])
