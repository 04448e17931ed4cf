"""Recognising samples on one sphere about the AUT frame's origin, and an equiangular grid among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, widest_range
from ..poses import Poses, remembered
from ..waves.coupling import split_poses
from ..waves.rotation import Euler

TOLERANCE = 1e-4  # radians, of phase and of tilt


@dataclass(frozen=True, eq=False)
class Equiangular:
    """Rings from pole to pole. `gather` takes samples to their parts of μ = ±1, shaped (μ, ring, meridian).

    A pole has only its first meridian. A node with more than two samples has `spare` ones, which those parts need
    not match: `scatter` takes the parts back to the samples `repeated`.
    """

    rings: int
    meridians: int
    first_phi: float
    gather: csr_array
    repeated: Array
    scatter: csr_array
    spare: int
    visits: float  # pairs of samples at a node off the poles; their harmonic mean, which is how noise averages

    def disagreement(self, values: Array, parts: Array) -> float:
        """The energy in the samples that was lost in gathering them into `parts`."""
        lost = values[self.repeated] - self.scatter @ parts
        return float(np.vdot(lost, lost).real)

    @property
    def farthest(self) -> float:
        """The most that any direction lies from a node, in radians."""
        return float(np.hypot(np.pi / (self.rings - 1), 2 * np.pi / self.meridians) / 2 + TOLERANCE)

    @property
    def resolved_order(self) -> int:
        return min(self.rings - 2, (self.meridians - 1) // 2)


@dataclass(frozen=True, eq=False)
class Sphere:
    """Each sample is one pose on the z axis, at `distance` and with `tilt`, turned about the origin."""

    turn: Euler
    distance: float
    tilt: Array
    roughness: float  # of the distance

    @cached_property
    def equiangular(self) -> Equiangular | None:
        phi, theta, chi = self.turn
        off_pole = np.abs(np.sin(theta)) > TOLERANCE
        if not off_pole.any():
            return None
        steps = round(np.pi / theta[off_pole].min())
        ring = np.rint(theta * (steps / np.pi)).astype(int)
        angles = np.sort(phi[ring == 1])
        gaps = np.diff(angles)[np.diff(angles) > TOLERANCE]
        if not len(gaps):
            return None
        meridians, first_phi = round(2 * np.pi / gaps.min()), float(angles[0])
        place = np.where(off_pole, (phi - first_phi) * (meridians / (2 * np.pi)), 0)
        strays = max(np.abs(theta * steps - np.pi * ring).max(), np.pi * np.abs(place - np.rint(place)).max())
        if strays > TOLERANCE or 2 * (steps - 1) * meridians > len(theta):
            return None
        chi = chi + np.where(off_pole, 0, np.cos(theta) * (phi - first_phi))
        return _grid(ring * meridians + np.rint(place).astype(int) % meridians, chi, steps + 1, meridians, first_phi)


def find_sphere(poses: Poses, k: float, has_boresight: bool) -> Sphere | None:
    sphere = _nearest_sphere(poses, has_boresight)
    return sphere if sphere and k * sphere.roughness <= TOLERANCE else None


@remembered
def _nearest_sphere(poses: Poses, has_boresight: bool) -> Sphere | None:
    turn, distance, tilt = split_poses(poses)
    if widest_range(tilt if has_boresight else tilt[:, :, 0]) > TOLERANCE:
        return None
    return Sphere(turn, float(distance.mean()), tilt[0], float(np.ptp(distance)))


def _grid(node: Array, chi: Array, rings: int, meridians: int, first_phi: float) -> Equiangular | None:
    """Least squares at each node for the factors of exp(±jχ). None unless each has two distinct polarisations."""
    nodes, spin = rings * meridians, np.exp(1j * chi)
    count = np.bincount(node, minlength=nodes)
    overlap = np.bincount(node, (twice := spin * spin).real, nodes) + 1j * np.bincount(node, twice.imag, nodes)
    if np.count_nonzero(np.abs(overlap) < 0.5 * count) < (rings - 2) * meridians + 2:
        return None
    plus = (count[node] * spin.conj() - overlap[node].conj() * spin) / (count**2 - np.abs(overlap) ** 2)[node]
    places = np.r_[node, nodes + node], np.tile(np.arange(len(node)), 2)
    gather = csr_array((np.r_[plus, plus.conj()], places), shape=(2 * nodes, len(node)))

    repeated = np.flatnonzero(count[node] > 2)
    node, spin = node[repeated], spin[repeated]
    places = np.tile(np.arange(len(node)), 2), np.r_[node, nodes + node]
    scatter = csr_array((np.r_[spin, spin.conj()], places), shape=(len(node), 2 * nodes))
    spare, visits = int(np.sum(count[count > 2] - 2)), 1 / float(np.mean(2 / count[meridians:-meridians]))
    return Equiangular(rings, meridians, first_phi, gather, repeated, scatter, spare, visits)
