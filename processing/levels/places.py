"""The distinct directions of a scan, and how its samples sum to the power in each."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import ConvexHull, KDTree, QhullError

from ..arrays import Array, dot, unit
from ..directions import angles, tangents
from ..errors import DataError
from ..geometry.cut import Cut, find_cut
from ..geometry.lattice import unwrap_at_widest_gap
from ..geometry.polarisation import Polarisation, find_polarisation
from ..geometry.total_power import has_both, total_weights
from ..poses import Poses, remembered
from .limits import COARSEST_DEG

# In steps: samples this close share a direction; and directions this close, as round a pole, tell nothing new.
SAME, CROWDED = 0.15, 0.4
LONGEST_JITTER, MORE_THAN_JITTER = 0.6, 4  # in steps; and times the angles that are read at a usual stop
FEWEST_ON_A_CUT, FEWEST_ON_A_SPHERE = 4, 12
TOO_FEW = "the levels lie in too few directions for a cut or a sphere; take more"


@dataclass(frozen=True, eq=False)
class Places:
    """`summing` takes the samples' powers to those in the `directions`. `step` is in radians, along any `cut`."""

    directions: Array
    summing: csr_array
    step: float
    steps: Array  # by each direction, since a cut may be finer about its beam
    cut: Cut | None
    polarisation: Polarisation
    unpaired: int  # directions that were left out for want of a polarisation

    @property
    def order(self) -> int:
        return min(round(np.pi / 2 / self.steps.min()), 1800 if self.cut else 180)


@remembered
def find_places(poses: Poses, reads: str, *center: float) -> Places:
    """`reads` is as in `Quantity`."""
    cut, outward = find_cut(poses), poses.position - center
    directions = cut.directions(cut.angle_along(outward)) if cut else unit(outward)
    step = _step_along(cut.angle_along(directions)) if cut else _step_over(directions)
    steps = _finer_in_places(cut.angle_along(directions), step) if cut else np.full(len(directions), step)
    spacing = steps * (np.sin(cut.opening) if cut else 1)
    seed = _leaders(directions, SAME * spacing)
    first, place = np.unique(seed, return_inverse=True)
    along, across = tangents(*angles(directions[seed]))
    angle, count = np.arctan2(dot(poses.pol, across), dot(poses.pol, along)), np.bincount(place)

    weights, usable = total_weights(angle, place)
    polarisation = Polarisation.BOTH
    if reads != "linear":
        polarisation = Polarisation.BOTH if reads == "total" else Polarisation.SINGLE
        weights, usable = 1 / count[place], np.ones(len(first), bool)
    elif not has_both(usable):
        polarisation, weights = find_polarisation(poses), 1 / count[place]
        usable = np.bincount(place, np.abs(np.sin(angle - angle[seed])) > 0.2) == 0
        if polarisation is Polarisation.BOTH or usable.mean() < 0.5:
            raise DataError(
                "without phase, two polarisations can be summed only if they are at right angles and were measured "
                "in the same directions; measure them so, or give one alone"
            )
    middles = unit(np.column_stack([np.bincount(place, part) for part in directions.T]))
    kept = np.flatnonzero(usable)
    kept = kept[np.unique(_leaders(middles[kept], CROWDED * spacing[first[kept]]))]
    if len(kept) < (FEWEST_ON_A_CUT if cut else FEWEST_ON_A_SPHERE):
        raise DataError(TOO_FEW)
    summing = csr_array((weights, (place, np.arange(len(place)))))[kept]
    unpaired = int(np.sum(~usable)) if polarisation is Polarisation.BOTH else 0
    return Places(middles[kept], summing, step, steps[first[kept]], cut, polarisation, unpaired)


def _step_along(angle: Array) -> float:
    """The median gap by length, without the widest, which may be all that the cut leaves out."""
    gaps = np.sort(np.diff(ordered := np.sort(angle), append=ordered[0] + 2 * np.pi))[:-1]
    if gaps.sum() < 1e-3:
        raise DataError(TOO_FEW)
    gaps = gaps[gaps <= 4 * np.quantile(gaps[gaps > 0.02 * gaps.mean()], 0.9)]  # nor repeats, nor further holes
    return float(gaps[np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)])


def _finer_in_places(angle: Array, step: float) -> Array:
    """The step at each angle. Close angles are repeats of one, unless they are too long or too many for jitter."""
    steps, order = np.full(len(angle), step), np.argsort(turned := unwrap_at_widest_gap(angle))
    runs = np.split(order, np.flatnonzero(np.diff(turned[order]) > 2 * SAME * step) + 1)
    counts = np.array([len(np.unique(turned[run].round(7))) for run in runs])
    for run, count in zip(runs, counts, strict=True):
        is_fine = np.ptp(turned[run]) > LONGEST_JITTER * step or count > MORE_THAN_JITTER * np.median(counts)
        if is_fine and np.ptp(turned[run]) > 2e-3:
            steps[run] = _finer_in_places(turned[run], _step_along(turned[run]))
    return steps


def _step_over(directions: Array) -> float:
    """From the empty circles between samples, which the hull's faces cut off. The few large ones are holes."""
    try:
        heights = -ConvexHull(np.unique(directions.round(6), axis=0)).equations[:, 3]
    except QhullError:
        raise DataError(TOO_FEW) from None
    radii = np.arccos(np.clip(heights, -1, 1))
    step = float(np.sqrt(2) * np.quantile(radii[radii <= 3 * np.median(radii)], 0.75))
    if np.degrees(step) > 1.2 * COARSEST_DEG:
        raise DataError(
            f"the levels lie up to {np.degrees(step):.0f}° apart, too far for a sphere; "
            f"scan in steps of {COARSEST_DEG}° or less, or along cuts at even steps"
        )
    return step


def _leaders(directions: Array, reach: Array) -> Array:
    """For each, one within its `reach` that stands for it. No two of those are within reach of each other."""
    tree, leader = KDTree(directions), np.full(len(directions), -1)
    for index, one in enumerate(directions):
        if leader[index] < 0:
            near = np.array(tree.query_ball_point(one, reach[index]))
            leader[near[leader[near] < 0]] = index
    return leader
