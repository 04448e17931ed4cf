"""The axes of the rig that took a scan, read off its poses.

Every rig for a sphere is one chain, whichever end of it moves: from the AUT, the φ axis, the θ axis, the distance
and the probe's own turn. θ is negative on the far side, which the room's poses show, or else the polarisation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, dot, length, unit, widest_range
from ..directions import Z, angles, direction, tangents
from ..poses import mounting_offsets
from ..readings import Readings
from .cut import Cut
from .lattice import cluster
from .plane import PlaneGrid

AT_POLE = 0.01  # sin θ
SAME_RING = 1e-4  # radians, of phase and of angle
SAME_LINE = 0.005  # radians; wider than the scatter of a positioner, and finer than any step
FEWEST_IN_A_RING = 3
RISING_THETA = np.array([0.1, 1.0, -1.0])  # in the room, the θ axis of each common rig lies on this side


@dataclass(frozen=True, eq=False)
class RigAxes:
    """Everything is in the AUT frame. `kind` is sphere, cylinder, cut, plane or other.

    The columns of `carriage` run along rising θ, along the θ axis, and away from the AUT. `fast` is the angle φ,
    or a like one along a cut or a plane's rows, and `slow` is θ, or what takes its place. The axes meet at `pivot`.
    """

    readings: Readings
    kind: str
    pivot: Array
    carriage: Array
    fast: Array
    slow: Array

    @classmethod
    def of(cls, readings: Readings, geometry: str, cut: Cut | None, plane: PlaneGrid | None) -> "RigAxes":
        aut, count = readings.aut, len(readings)
        shifts = widest_range(aut.position) > 1e-6
        pivot = -mounting_offsets(aut) * shifts
        offset = readings.poses.position - pivot
        if plane:
            fast, slow = (2 * np.pi * one.index / one.count for one in (plane.x, plane.y))
            return cls(readings, "plane", pivot, np.broadcast_to(plane.frame, (count, 3, 3)), fast, slow)
        if cut:
            fast, slow = cut.angle_along(offset), np.full(count, cut.opening)
            return cls(readings, "cut", pivot, cut.frame @ _carriage(slow, fast), fast, slow)
        theta, phi = angles(offset)
        if geometry == "cylindrical" and np.ptp(length(offset[:, :2])) < 0.01 * length(offset).min():
            height = offset[:, 2] / np.ptp(offset[:, 2])
            return cls(readings, "cylinder", pivot, _carriage(np.full(count, np.pi / 2), phi), phi, height)
        on_sphere = geometry == "spherical" or np.ptp(length(offset)) < 0.01 * length(offset).min()
        if not on_sphere or np.sum(np.sin(theta) > 5 * AT_POLE) < count / 4:
            return cls(readings, "other", pivot, _carriage(theta, phi), phi, theta)
        hinge = _hinge_from_room(readings, theta, phi)
        hinge = _hinge_from_polarisation(readings, theta, phi) if hinge is None else hinge
        phi = np.arctan2(-hinge[:, 0], hinge[:, 1])
        theta = np.arctan2(dot(offset, np.cross(hinge, Z)), offset[:, 2])
        return cls(readings, "sphere", pivot, _carriage(theta, phi), phi, theta)

    @cached_property
    def second(self) -> Array:
        """Whether each sample is polarised along φ rather than θ, or on a plane along y. None is, if all are alike."""
        chi = _polarisation_angle(self.readings.poses.pol, self.carriage)
        second = np.abs(np.sin(chi - np.angle(np.sum(np.exp(4j * chi))) / 4)) > np.sqrt(0.5)
        return second & ~second.all()

    @cached_property
    def progress(self) -> Array:
        """From 0 at the first sample to 1 at the last, by the clock if there was one."""
        time_s = self.readings.time_s
        when = time_s if np.isfinite(time_s).all() and np.ptp(time_s) else self.readings.seq
        return (when - when.min()) / (np.ptp(when) or 1)

    @cached_property
    def ring(self) -> Array | None:
        """A label for each circle that the φ axis drove, on which poses differ by exactly that turn."""
        if self.kind not in ("sphere", "cylinder"):
            return None
        poses, back = self.readings.poses, _carriage(0 * self.fast, self.fast)
        places = self.readings.k * np.stack([poses.position, self.pivot], axis=1) @ back
        turned = poses.rotation.transpose(0, 2, 1)[:, ::2] @ back
        return self._labels(np.column_stack([places.reshape(-1, 6), turned.reshape(-1, 6), self.second]), SAME_RING)

    @cached_property
    def line(self) -> Array | None:
        """A label for each pass of the fast axis."""
        return self._passes(self.slow)

    @cached_property
    def meridian(self) -> Array | None:
        """A label for each pass of the slow axis."""
        return self._passes(np.column_stack([np.cos(self.fast), np.sin(self.fast)]))

    @property
    def has_both_sides(self) -> bool:
        """Whether most directions were taken twice, so that the two disagree by what is not the antenna."""
        far = self.slow < -AT_POLE
        if self.kind != "sphere" or not 0.3 < far.mean() < 0.7:
            return False
        return bool(abs(np.mean(np.exp(1j * self.fast[far]))) < 0.3)  # a half turn gives 0.64

    def _passes(self, steady: Array) -> Array | None:
        distance = length(self.readings.poses.position - self.pivot) * (self.kind == "sphere")
        mounting = self.pivot * (self.kind == "sphere") * self.readings.k / 10
        others = [self.second, self.readings.channel, distance * self.readings.k / 100, mounting]
        return None if self.kind == "other" else self._labels(np.column_stack([steady, *others]), SAME_LINE)

    def _labels(self, table: Array, tolerance: float) -> Array | None:
        labels = cluster(table, tolerance)
        return None if labels is None or (labels.max() + 1) * FEWEST_IN_A_RING > len(table) else labels


def _carriage(theta: Array, phi: Array) -> Array:
    return np.stack([*tangents(theta, phi), direction(theta, phi)], axis=-1)


def _polarisation_angle(pol: Array, carriage: Array) -> Array:
    return np.arctan2(dot(pol, carriage[:, :, 1]), dot(pol, carriage[:, :, 0]))


def _hinge_from_room(readings: Readings, theta: Array, phi: Array) -> Array | None:
    """The θ axis, if it stands still in the room."""
    in_room = np.einsum("nij,nj->ni", readings.aut.rotation, tangents(theta, phi)[1])[np.sin(theta) > 5 * AT_POLE]
    axis = np.linalg.eigh(in_room.T @ in_room)[1][:, -1]
    if np.abs(in_room @ axis).min() < 0.99:
        return None
    near_side = np.mean(in_room @ axis)
    axis = axis * np.sign(near_side if abs(near_side) > 0.5 else axis @ RISING_THETA)
    return unit((axis @ readings.aut.rotation) * [1, 1, 0])


def _hinge_from_polarisation(readings: Readings, theta: Array, phi: Array) -> Array:
    """On the far side the probe is upside down. At a pole, φ is taken to move on little from the sample before."""
    pol, off_pole, phi = readings.poses.pol, np.sin(theta) > AT_POLE, phi.copy()
    chi = _polarisation_angle(pol, _carriage(theta, phi))
    lean = np.angle(np.sum(np.exp(4j * chi[off_pole]))) / 4
    quarter = np.rint((chi - lean) / (np.pi / 2)).astype(int) % 4
    for far in (2, 3):
        if np.any(quarter[off_pole] == far - 2):
            phi[off_pole & (quarter == far)] += np.pi
            quarter[quarter == far] -= 2

    order = np.argsort(readings.seq, kind="stable")
    start = int(np.argmax(off_pole[order]))
    in_use = {one: np.unique(quarter[off_pole & (readings.channel == one)]) for one in np.unique(readings.channel)}
    at_pole = np.flatnonzero(~off_pole[order])
    for place in (*at_pole[:start][::-1], *at_pole[start:]):
        row, known = order[place], order[place + (1 if place < start else -1)]
        quarters = in_use[readings.channel[row]] if len(in_use[readings.channel[row]]) else np.arange(2)
        turn, heading = lean + quarters * np.pi / 2, np.arctan2(pol[row, 1], pol[row, 0])
        offered = heading - turn if theta[row] < 1 else heading + turn - np.pi
        nearness = np.cos(offered - phi[known])
        best = int(np.argmax(nearness if nearness.max() > 0.75 else quarters == quarter[known]))
        phi[row], quarter[row] = offered[best], quarters[best]
    return tangents(theta, phi)[1]
