"""Recognising a single cut: one circle of directions."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, unit
from ..directions import Z, angles, direction, frame_about
from ..poses import Poses, remembered

TOLERANCE = np.radians(0.5)


@dataclass(frozen=True, eq=False)
class Cut:
    """The cone at `opening` radians from `axis`: a constant θ, or a great circle through the poles."""

    axis: Array
    opening: float

    @property
    def frame(self) -> Array:
        return frame_about(self.axis)

    def directions(self, angle: Array) -> Array:
        return direction(np.array(self.opening), angle) @ self.frame.T

    def angle_along(self, vectors: Array) -> Array:
        return angles(vectors @ self.frame)[1]

    def contains(self, directions: Array) -> Array:
        return np.abs(angles(directions @ self.frame)[0] - self.opening) <= TOLERANCE

    def restrict(self, theta_deg: Array, phi_deg: Array) -> tuple[Array, Array]:
        """The part of a pattern grid that lies on the cut."""
        if self.axis[2]:
            return np.degrees([self.opening]).round(2), phi_deg
        azimuth = (np.degrees(np.arctan2(self.axis[1], self.axis[0])) + 90).round(2) % 180
        return theta_deg, np.array([azimuth, azimuth + 180])


@remembered
def find_cut(poses: Poses) -> Cut | None:
    if len(poses) < 4 or length(poses.position).min() == 0:
        return None
    directions = unit(poses.position)
    theta, _ = angles(directions)
    if np.ptp(theta) <= 2 * TOLERANCE and np.sin(theta.mean()) > 4 * TOLERANCE:
        return Cut(Z, float(np.radians(np.degrees(theta.mean()).round(2))))
    across = np.linalg.eigh(directions[:, :2].T @ directions[:, :2])[1][:, 0]
    axis = np.array([*across * np.sign(across[np.argmax(np.abs(across))]), 0.0])
    if np.abs(directions @ axis).max() <= TOLERANCE and np.ptp(theta) > 2 * TOLERANCE:
        return Cut(axis, np.pi / 2)
    return None
