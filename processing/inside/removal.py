"""Taking the radiation of a cable or a mount out of a pattern.

The currents on the antenna's box are fitted together with dipoles that fill the other regions. How strong each
component is, on each face and along each line through a region, is learnt from the data (MacKay, 1992). That draws
the dipoles onto the metal that radiates, and keeps them from standing in for the antenna.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..fitting.algebra import drawn, energy, hermitian_inverse, inner
from ..patterns.far_field import FarField
from ..sampling import wavenumber
from .box import Box, on_faces
from .currents import LEAST_ERROR, Target
from .sources import Grid, Radiation, far_vectors

FEWEST_CELLS = 3
BOX_PITCH, REGION_PITCH = 0.4, 0.25  # wavelengths; as coarse as they can be, for the cost goes as the sixth power
THIN = 0.2  # of that pitch; one line does for a region that is no wider
MOST_UNKNOWNS = 5000
MOST_ROUNDS, FEWEST_ROUNDS, WORK = 20, 4, 3e10  # rounds times the cube of the unknowns
FAINTEST = 1e-6  # of the strongest expected power
DRAWS = 8
OVERSURE = 2.5  # how much the true error has been seen to exceed that of the draws, whose prior is itself fitted


@dataclass(frozen=True, eq=False)
class Removal:
    """Levels are against the pattern's peak. `misfit_db` is what neither the box nor the regions explain."""

    far_field: FarField
    level_db: float
    uncertainty_db: float
    misfit_db: float


def remove(far_field: FarField, box: Box, regions: Sequence[Box], error: float) -> Removal:
    k = wavenumber(far_field.freq_hz)
    faces = box.faces(BOX_PITCH * 2 * np.pi / k, FEWEST_CELLS)
    filled = [_filled(one, REGION_PITCH * 2 * np.pi / k) for one in regions]
    allowed = [on_faces(grid, axis) > 0 for axis, grid in enumerate(faces)]
    allowed += [np.ones(6, bool) & (box.gap(grid.points) > 0)[..., None] for grid in filled]
    if not all(one.any() for one in allowed):
        raise DataError("a region to take out lies within the antenna's box; move it, or give a tighter box")
    if (count := sum(one.sum() for one in allowed)) > MOST_UNKNOWNS:
        raise DataError(
            f"at {far_field.freq_hz / 1e9:.6g} GHz the box and the regions hold {count:,} currents, and "
            f"{MOST_UNKNOWNS:,} can be told apart; draw them tighter"
        )
    corners = np.vstack([one.corners for one in (box, *regions)])
    target = Target.of(far_field, Box(corners.min(axis=0), corners.max(axis=0)), count // 4)
    radiation = Radiation(k, faces + filled, target.directions)
    columns, wanted = radiation.columns(allowed), radiation.components(target.vectors)
    is_unwanted = np.arange(count) >= sum(one.sum() for one in allowed[:3])
    weighted = columns * target.weights.reshape(-1, 1)
    found, covariance = _fit(weighted, (wanted * target.weights).ravel(), _groups(allowed), max(error, LEAST_ERROR))

    def level_db(values: Array) -> float:
        return target.level_db(values.reshape(wanted.shape))

    unwanted, moments = columns[:, is_unwanted], [np.zeros(one.shape, complex) for one in allowed[3:]]
    parts = np.split(found[is_unwanted], np.cumsum([one.sum() for one in allowed[3:-1]], dtype=int))
    for own, places, part in zip(moments, allowed[3:], parts, strict=True):
        own[places] = part
    errors = OVERSURE * unwanted @ drawn(covariance[np.ix_(is_unwanted, is_unwanted)], np.random.default_rng(0), DRAWS)
    return Removal(
        far_field.with_vectors(lambda toward: far_field.vectors(toward) - far_vectors(k, filled, moments, toward)),
        level_db(unwanted @ found[is_unwanted]),
        float(np.median([level_db(one) for one in errors.T])),
        level_db(wanted.ravel() - columns @ found),
    )


def _filled(region: Box, pitch: float) -> Grid:
    """One line runs along its middle, where a cable is likeliest to lie."""
    counts = np.maximum(np.ceil(region.size / pitch - 1e-9), 3 * (region.size > THIN * pitch))
    return Grid(region.cells(counts.astype(int) | 1))


def _groups(allowed: list[Array]) -> Array:
    """A label for each unknown: one for each component on a face, and on a line along a region."""
    labels, first = [], 0
    for place, own in enumerate(allowed):
        shared = np.delete(np.arange(3), place) if place < 3 else [np.argmax(own.shape[:3])]
        shape = [1 if axis in shared else size for axis, size in enumerate(own.shape)]
        labels.append(np.broadcast_to(first + np.arange(np.prod(shape)).reshape(shape), own.shape)[own])
        first += int(np.prod(shape))
    return np.unique(np.concatenate(labels), return_inverse=True)[1]


def _fit(columns: Array, values: Array, groups: Array, error: float) -> tuple[Array, Array]:
    """The unknowns and their covariance."""
    gram, pull, power = inner(columns, columns), inner(columns, values), float(energy(values))
    expected = np.full(len(gram), power / np.trace(gram).real)
    noise = least = error**2 * power / len(values)
    for _ in range(int(np.clip(WORK / len(gram) ** 3, FEWEST_ROUNDS, MOST_ROUNDS))):
        covariance = hermitian_inverse(gram / noise + np.diag(1 / expected))
        found, known = covariance @ pull / noise, 1 - np.diag(covariance).real / expected
        expected = (np.bincount(groups, np.abs(found) ** 2) / np.bincount(groups, known).clip(1e-9))[groups]
        expected = expected.clip(FAINTEST * expected.max())
        # What is left over is seldom white, so it counts as if it lay in as few rows as the fit itself takes up.
        noise = max(least, float(energy(values - columns @ found)) / min(len(values), known.sum()))
    return found, covariance
