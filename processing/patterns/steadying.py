"""Levels that are noisy or rounded to whole decibels, made steady enough to read figures from.

The highest of many noisy levels lies above the peak, the first below half of that lies well inside the beam, and a
spline through a staircase has a lobe on every tread. The pattern itself is never replaced by this.
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, dot, length
from ..directions import angles, direction, tangents
from ..geometry.cut import Cut
from .far_field import FarField
from .pattern import of_levels
from .sampled import Interpolated, far_field_of

ALONG_CUTS, OVER_A_SPHERE = (5, 7, 11, 17, 25, 37, 55, 83), (13, 21, 37, 61, 97)  # neighbours in a fit
BEAM_DB = 6  # within this of the top, a pattern that is finely sampled is smooth, so what is not is noise
FEWEST_FITS = 1.6  # in the beam, counted in the smallest windows; with fewer, its shape passes for noise
QUIET_DB = 0.12  # noise that moves a beamwidth by about 3 %; rounding to half a decibel is just above it
LOUDEST_DB = 3.0  # more than this is lobes that the step is too coarse for
ALIKE = 2.5  # in variance, as far as chance parts two estimates of the same noise
HOPELESS = 4  # times the variance that noise explains; a small window may miss by less, and a wider one still fit
ROUNDINGS_DB = (2.0, 1.0, 0.5)
RIPPLE = 3  # times the scatter, by which a lobe must rise to count
Field = TypeVar("Field", bound=FarField)
MOST_TO_JUDGE_BY, CHUNK, FAINTEST = 500, 2000, 1e-12


@dataclass(frozen=True, eq=False)
class Steadied:
    power: Array
    noise_db: float

    def applied_to(self, far_field: Field, steady: FarField) -> tuple[Field, dict[str, str]]:
        """`steady` passes through its powers. Also gives the step that says so."""
        words = f"the levels scatter by {self.noise_db:.2g} dB, so the figures are read from a local fit to them"
        return replace(far_field, steadied=replace(steady, ripple_db=RIPPLE * self.noise_db)), {"figures": words}


def steadied(directions: Array, power: Array, circles: tuple[Cut, ...], rounding_db: float) -> Steadied | None:
    """None if they are steady already. Each level comes from the widest parabola in dB that fits its neighbours."""
    sizes = [size for size in (ALONG_CUTS if circles else OVER_A_SPHERE) if size <= len(power) // 2]
    if not sizes or not power.any():
        return None
    if len(circles) == 1:  # a cone is opened out, so that neighbours lie in a straight line
        directions = direction(np.array(np.pi / 2), circles[0].angle_along(directions))
    db, tree = 10 * np.log10(np.maximum(power, FAINTEST * power.max())), KDTree(directions)
    noise = max(rounding_db / 12**0.5, _noise_in_the_beam(tree, db, sizes[:2]))
    if noise < QUIET_DB:
        return None
    found, rows, last = db.copy(), np.arange(len(db)), db
    for size in sizes:
        parts = [_fit(tree, db, part, size) for part in np.array_split(rows, 1 + len(rows) // CHUNK)]
        level, variance, freedom = map(np.concatenate, zip(*parts, strict=True))
        misfit = variance / (noise**2 * (1 + 3 * np.sqrt(2 / freedom)))
        # The widest that fits already leans toward the next, which does not.
        found[rows[misfit <= 1]] = ((last + level) / 2)[misfit <= 1]
        rows, last = rows[misfit <= HOPELESS], level[misfit <= HOPELESS]
        if not len(rows):
            break
    smooth = 10 ** (found / 10)
    return Steadied(smooth * power.sum() / smooth.sum(), noise)  # the radiated power is that of the levels as given


def with_steadied(far_field: Interpolated) -> tuple[Interpolated, dict[str, str]]:
    """Of levels, with the step that says so if they are noisy."""
    if (given := far_field.given) is None or given.levels is None:
        return far_field, {}
    theta, phi = np.radians(np.meshgrid(given.theta_deg, given.phi_deg, indexing="ij"))
    known = given.valid[0] & (np.sin(theta) > 1e-9)  # a pole is stored many times
    directions, levels = direction(theta, phi)[known], given.levels.copy()
    amplitudes = levels[0][known]
    if not (steady := steadied(directions, amplitudes**2, far_field.circles, rounding_of(amplitudes))):
        return far_field, {}
    levels[0][known] = np.sqrt(steady.power)
    other = far_field_of(of_levels(given.freq_hz, given.theta_deg, given.phi_deg, levels)._marked_as(given), 0)
    return steady.applied_to(replace(far_field, is_resolved=other.is_resolved), other)


def rounding_of(amplitudes: Array) -> float:
    """The step in dB to which they were rounded, if it is a coarse one."""
    db = 20 * np.log10(amplitudes[amplitudes > 0])
    if len(np.unique(db.round(6))) < 3:  # too few to tell
        return 0.0
    return next((step for step in ROUNDINGS_DB if np.abs(np.sin(np.pi * (db - db[0]) / step)).max() < 1e-4), 0.0)


def _noise_in_the_beam(tree: KDTree, db: Array, sizes: list[int]) -> float:
    """Zero unless fits of two sizes miss by about the same. What they miss of a pattern grows steeply with size."""
    near_top = np.flatnonzero(db > db.max() - 2 * BEAM_DB)
    near_top = near_top[:: 1 + len(near_top) // MOST_TO_JUDGE_BY]
    level, narrow, freedom = _fit(tree, db, near_top, sizes[0])
    in_beam = level > level.max() - BEAM_DB
    if len(sizes) < 2 or np.sum(db > level.max() - BEAM_DB) < FEWEST_FITS * sizes[0]:
        return 0.0
    wide = _fit(tree, db, near_top[in_beam], sizes[1])[1]
    least = np.median(narrow[in_beam] / (1 - 2 / (9 * freedom[in_beam])) ** 3)  # by χ²'s median
    likely = float(np.minimum(wide, HOPELESS * np.median(wide)).mean())
    return likely**0.5 if least > QUIET_DB**2 and likely < min(ALIKE * least, LOUDEST_DB**2) else 0.0


def _fit(tree: KDTree, db: Array, rows: Array, size: int) -> tuple[Array, Array, Array]:
    """For each of the rows: its parabola's level, the variance left among its neighbours, and their freedom."""
    here = tree.data[rows]
    chord, near = tree.query(here, size)
    across = np.stack([dot(tree.data[near], one[:, None]) for one in tangents(*angles(here))], axis=-1)
    arc = np.arcsin(np.minimum(chord / 2, 1))
    x, y = np.moveaxis(across * (arc / arc[:, -1:] / np.maximum(length(across), 1e-12))[..., None], -1, 0)
    basis, strength, _ = np.linalg.svd(np.stack([x**0, x, y, x * x, x * y, y * y], axis=-1), full_matrices=False)
    is_used = strength > 1e-3 * strength[:, :1]  # along a cut, three terms are left
    basis = basis * is_used[:, None]
    fitted = np.einsum("nkt,nt->nk", basis, np.einsum("nkt,nk->nt", basis, db[near]))
    freedom = np.maximum(size - is_used.sum(axis=1), 1)
    return fitted[:, 0], np.sum((db[near] - fitted) ** 2, axis=1) / freedom, freedom
