"""Samples of a far field that lie on a grid of θ and φ, as the pattern that they are. Nothing is fitted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot
from ..directions import angles, tangents
from ..geometry.polarisation import Polarisation
from ..geometry.total_power import has_both, total_weights
from ..poses import Poses, remembered
from .pattern import Pattern, of_levels
from .splines import WIDEST_GAP

ROUNDING_DEG = 0.02  # angles this close are one, as are 0 and a 2π of four digits
FEW_ANGLES, MOST_HOLES = 8, 3
FINEST_GAP = 0.6  # of the step; a spline through closer neighbours would magnify their noise
EMPTIEST = 100  # cells for each sample, of which a few cuts leave most empty
ALIGNED = 0.05  # the sine of the angle between polarisations that count as one


@dataclass(frozen=True, eq=False)
class Grid:
    """Each sample's `row` and `column`, and its polarisation as an `angle` from θ̂ toward φ̂.

    A pole is one cell, in the first column, with the θ̂ and φ̂ of φ = 0.
    """

    theta_deg: Array
    phi_deg: Array
    row: Array
    column: Array
    angle: Array

    @property
    def is_pole(self) -> Array:
        return self.theta_deg % 180 == 0


@remembered
def find_grid(poses: Poses) -> Grid | None:
    theta, phi = np.degrees(angles(poses.position))
    theta = np.where(np.abs(theta - 90) > 90 - ROUNDING_DEG / 4, 180.0 * (theta > 90), theta)
    off = theta % 180 != 0
    if off.sum() < 2:
        return None
    thetas, row = _axis(theta)
    phis, columns = _axis((phi[off] + ROUNDING_DEG / 4) % 360 - ROUNDING_DEG / 4)
    if not (_is_even(thetas) and _is_even(phis)) or len(thetas) * len(phis) > EMPTIEST * len(poses):
        return None
    column = np.zeros(len(poses), int)
    column[off] = columns
    along, across = tangents(np.radians(theta), np.radians(phi) * off)
    return Grid(thetas, np.abs(phis), row, column, np.arctan2(dot(poses.pol, across), dot(poses.pol, along)))


def _axis(degrees: Array) -> tuple[Array, Array]:
    """The distinct angles, each as the roundest of its spellings, and which of them each is."""
    distinct, which = np.unique(degrees.round(7) + 0.0, return_inverse=True)
    gaps = np.diff(distinct)
    group = np.r_[0, np.cumsum(gaps > min(ROUNDING_DEG, 0.2 * np.quantile(gaps, 0.9)))] if len(gaps) else which[:1]
    if len(distinct) <= FEW_ANGLES:
        group = np.r_[0, np.cumsum(gaps > ROUNDING_DEG)]
    order = np.lexsort((np.abs(distinct - distinct.round(1)), group))
    return distinct[order[np.unique(group[order], return_index=True)[1]]], group[which]


def _is_even(axis: Array) -> bool:
    if len(axis) <= FEW_ANGLES:
        return len(axis) == 1 or bool(np.diff(axis).min() > 0.1 * np.median(np.diff(axis)))
    gaps = np.diff(axis) / np.median(np.diff(axis))
    return bool(gaps.min() >= FINEST_GAP and np.sum(gaps > WIDEST_GAP) <= MOST_HOLES)


def tabulate(grid: Grid, freq_hz: float, values: Array, reads: str | None) -> Pattern:
    """`reads` says what levels are of, and is None for values with a phase. Repeats are averaged; NaN is left out."""
    known, shape = np.isfinite(values), (len(grid.theta_deg), len(grid.phi_deg))
    cells, cell = np.unique(np.ravel_multi_index((grid.row[known], grid.column[known]), shape), return_inverse=True)
    values, angle, is_off = values[known], grid.angle[known], ~grid.is_pole[cells // shape[1]]
    weights, paired = total_weights(angle, cell)
    if reads in ("total", "circular"):
        polarisation = Polarisation.BOTH if reads == "total" else Polarisation.SINGLE
    else:
        polarisation = _polarisation(angle[is_off[cell]], paired[is_off])

    if reads is None:
        fields = np.full((*shape, 2), np.nan, complex)
        fields.reshape(-1, 2)[cells] = _fields(values, angle, cell, polarisation is Polarisation.BOTH)
        pattern = _of_fields(grid, freq_hz, fields, polarisation)
    else:
        if reads == "total" or polarisation is not Polarisation.BOTH:
            weights, paired = 1 / np.bincount(cell)[cell], np.ones(len(cells), bool)
        power = np.full(shape, np.nan)
        power.ravel()[cells[paired]] = np.maximum(np.bincount(cell, weights * np.abs(values) ** 2), 0)[paired]
        power[grid.is_pole] = power[grid.is_pole, :1]
        if polarisation in (Polarisation.THETA, Polarisation.PHI):
            _one_component_at_poles(grid, power, known, np.abs(values) ** 2, polarisation)
        pattern = of_levels(np.array([freq_hz]), grid.theta_deg, grid.phi_deg, np.sqrt(power)[None])
    return pattern._of(polarisation)


def _polarisation(angle: Array, paired: Array) -> Polarisation:
    if has_both(paired):
        return Polarisation.BOTH
    if np.all(np.abs(np.sin(angle)) < ALIGNED):
        return Polarisation.THETA
    return Polarisation.PHI if np.all(np.abs(np.cos(angle)) < ALIGNED) else Polarisation.SINGLE


def _fields(values: Array, angle: Array, cell: Array, needs_both: bool) -> Array:
    """By least squares. What no sample of a cell sees is zero, or if it `needs_both`, the cell is NaN."""
    rows, count = np.column_stack([np.cos(angle), np.sin(angle)]), np.bincount(cell)
    moments, sums = np.zeros((len(count), 2, 2)), np.zeros((len(count), 2), complex)
    np.add.at(moments, cell, rows[:, :, None] * rows[:, None] / count[cell, None, None])
    np.add.at(sums, cell, rows * (values / count[cell])[:, None])
    fields = np.einsum("cij,cj->ci", np.linalg.pinv(moments, ALIGNED**2, hermitian=True), sums)
    return np.where(needs_both & (np.linalg.det(moments) < ALIGNED**2)[:, None], np.nan, fields)


def _of_fields(grid: Grid, freq_hz: float, fields: Array, polarisation: Polarisation) -> Pattern:
    for row in np.flatnonzero(grid.is_pole):
        theta = np.radians(grid.theta_deg[row])
        vector = fields[row, 0] @ np.array(tangents(theta, np.array(0.0)))
        fields[row] = (np.array(tangents(theta, np.radians(grid.phi_deg))) @ vector).T
    valid = np.isfinite(fields[..., 0])
    if polarisation in (Polarisation.THETA, Polarisation.PHI):
        fields[..., int(polarisation is Polarisation.THETA)] = complex(np.nan, np.nan)
    e_theta, e_phi = np.moveaxis(fields, -1, 0)[:, None]
    return Pattern(np.array([freq_hz]), grid.theta_deg, grid.phi_deg, e_theta, e_phi, valid[None])


def _one_component_at_poles(grid: Grid, power: Array, known: Array, powers: Array, which: Polarisation) -> None:
    """There it depends on φ, so each column takes the samples that were polarised along it."""
    for row in np.flatnonzero(grid.is_pole):
        here = grid.row[known] == row
        wanted = np.cos(np.radians(grid.theta_deg[row])) * np.radians(grid.phi_deg)
        wanted = wanted + np.pi / 2 * (which is Polarisation.PHI)
        along = np.abs(np.sin(grid.angle[known][here] - wanted[:, None])) < 1e-3
        power[row] = along @ powers[here] / np.where(along.any(axis=1), along.sum(axis=1), np.nan)
