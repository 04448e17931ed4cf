"""The rig's faults, fitted by Gauss and Newton beside the zone's field or beside an antenna in that field."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..fitting.algebra import energy, inner, times
from ..fitting.treatment import Finding
from ..geometry.axes import RigAxes
from ..poses import Poses
from ..readings import Readings
from ..rig.explanations import explanations, gather_reports
from ..room.faults import SIGNIFICANT, rig_fault, summed
from ..transforms.ridge import Fit
from .axes_errors import hinge_of

MOST_STEPS = 8  # a few millimetres take three
SETTLED = 0.002  # share of the residual that a step after the first must explain
ALIKE = 0.3  # correlation of neighbours in the residual; noise gives less than 0.1
MIMICKED = 0.02  # share of what is left unexplained; one fault matches up to this much of an error of another kind


@dataclass(frozen=True, eq=False)
class Slopes:
    """Of real unknowns with unit priors, when the linear unknowns are free to follow them.

    `columns` are what they do to the samples, and `moves` what the linear unknowns do to make up for that.
    `curvature` and `pull` are in units of the `noise`.
    """

    columns: Array
    ties: Array
    moves: Array
    curvature: Array
    pull: Array
    noise: float
    residual: Array
    spare: float  # samples that the linear unknowns leave

    @classmethod
    def of(cls, parts: Iterable[tuple[Array, Array, Array]], covariance: Array, fit: Fit) -> "Slopes":
        """Each part has the rows of the linear unknowns, the columns, and the residual."""
        columns, ties, residuals = zip(*((one, inner(rows, one), left) for rows, one, left in parts), strict=True)
        whole, tie, left = np.vstack(columns), np.sum(ties, axis=0), np.concatenate(residuals)
        moves = times(covariance, tie)
        curvature, pull = inner(whole, whole) - inner(tie, moves), inner(whole, left)
        noise = fit.noise_variance
        return cls(
            whole, tie, moves, curvature.real / noise, pull.real / noise, noise, left, len(left) - fit.determined
        )

    @property
    def leaves_a_pattern(self) -> bool:
        return bool(abs(np.vdot(self.residual[:-1], self.residual[1:])) > ALIKE * energy(self.residual))

    def after_fitting(self, among: Array, errors: Array, solutions: Array) -> tuple[Array, Array]:
        """Errors of the samples, and the linear unknowns' answer to them, once some of these have answered too."""
        pull = inner(self.columns[:, among], errors) - inner(self.ties[:, among], solutions)
        sizes = _covariance(self.curvature, among) @ pull.real / self.noise
        return errors - self.columns[:, among] @ sizes, solutions - self.moves[:, among] @ sizes


class RigFit:
    """The unknowns are the real and imaginary parts of the faults' sizes. Those that do not show stay at zero."""

    def __init__(self, readings: Readings, names: Collection[str], known_motion: Array | float = 0.0) -> None:
        self.readings, self.known_motion = readings, known_motion
        self.hinge = hinge_of(axes := RigAxes.of(readings, "calibrated", None, None))
        self.offered = [
            one
            for one in explanations(axes)
            if one.name in names and not one.learns_its_size and (self.hinge is not None or not one.freedom)
        ]
        self.faults = [rig_fault(axes, one) for one in self.offered]
        self.owner = np.repeat(np.arange(len(self.faults)), [2 * len(one.sizes) for one in self.faults])
        self.shown, self._variance = np.zeros(len(self.owner), bool), np.zeros(len(self.owner))
        self._is_untouched = True

    def corrected(self) -> Readings:
        """With the AUT as the faults have moved it from the room's origin, and without their gain and leak."""
        readings, count = self.readings, len(self.readings)
        motion = self.known_motion + summed(self.faults, "motion", (count, 6)).real
        gain, leak = (summed(self.faults, kind, (count,)) for kind in ("gain", "leak"))
        return replace(
            readings, aut=moved(readings.aut.rotation, motion), values=(readings.values - leak) / np.exp(gain)
        )

    def columns(self, rows: Array, signal: Array, slopes: Array) -> Array:
        """`slopes` are the signal's, for each shift and turn of the AUT."""
        pairs = [
            fault.columns(signal, slopes, rows)[..., None] * [1, 0 if fault.kind == "motion" else 1j]
            for fault in self.faults
        ]
        return np.hstack(pairs).reshape(len(rows), -1)

    def step(self, curvature: Array, pull: Array, spare: float, least_share: float) -> Array | None:
        """Takes one if it is worth it. The first must explain that share of the residual.

        The residual is `spare` in units of the noise. Other unknowns may follow the faults', and their step is given.
        """
        now, count = np.zeros(len(pull)), len(self.owner)
        now[:count] = np.concatenate([fault.sizes for fault in self.faults]).view(float)
        owner, kept = np.r_[self.owner, np.full(len(pull) - count, -1)], np.ones(len(pull), bool)
        while True:
            covariance = np.zeros_like(curvature)
            covariance[np.ix_(kept, kept)] = _covariance(curvature, kept)
            mean = covariance @ (pull + curvature @ now)
            explained = float((mean - now) @ (2 * pull - curvature @ (mean - now)))
            places = [owner == index for index in np.unique(self.owner[kept[:count]])]
            evidence = [mean[one] @ np.linalg.solve(covariance[np.ix_(one, one)], mean[one]) for one in places]
            if not places or min(evidence) > max(SIGNIFICANT, MIMICKED * (spare - explained)):
                break
            kept &= ~places[int(np.argmin(evidence))]
        self._variance = covariance.diagonal()[:count] / 2
        needed = (least_share if self._is_untouched else SETTLED) * spare + kept.sum()
        if explained < needed and kept[:count][self.shown].all():
            return None
        self.shown, self._is_untouched = kept[:count], False
        for index, fault in enumerate(self.faults):
            fault.sizes = mean[owner == index].view(complex)
        return mean[count:]

    def findings(self) -> tuple[dict[str, str], dict[str, Finding]]:
        """The steps and the figures of the faults that show."""
        reports = []
        for index in np.unique(self.owner[self.shown]):
            fault, parts = self.faults[index], self._variance[self.owner == index].reshape(-1, 2)
            doubts = np.sqrt(parts[:, 0] if fault.kind == "motion" else parts.sum(axis=1))
            reports.append((fault.step, fault.report(fault.sizes, doubts)))
        return gather_reports(reports)


def moved(rotation: Array, motion: Array) -> Poses:
    """From the room's origin, by a turn and then a shift along the AUT's own axes."""
    turned = rotation @ Rotation.from_rotvec(motion[:, 3:]).as_matrix()
    return Poses(np.einsum("nij,nj->ni", turned, motion[:, :3]), turned)


def _covariance(curvature: Array, among: Array) -> Array:
    """Twice that of those unknowns, as the noise is complex and they are real."""
    return np.linalg.inv(curvature[np.ix_(among, among)] + np.eye(among.sum()) / 2)
