"""The directions in which a fit of modes can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, length
from ..geometry.coverage import Coverage
from ..patterns.far_field import FarField

# Against the pattern's expected level, a direction's uncertainty must be near the scan's median, or negligible.
UNCERTAINTY_MARGIN_DB = 6
NEGLIGIBLE_DB = -70
NEGLIGIBLE_WITHOUT_EDGES_DB = -40  # where nothing is extrapolated
UNDETERMINED_DB = -15
# Or it is small against the peak that was found. Toward an edge the true error runs up to 12 dB above it.
BELOW_PEAK_DB = -60
BELOW_PEAK_INLAND_DB = -45
INLAND = np.radians(30)  # from the edge of the covered directions; nearer, the variance climbs toward it


@dataclass(frozen=True, eq=False)
class Support:
    """The radius alone sets the expected level, which for a generous one says little of a well-measured beam."""

    covered: FarField  # valid wherever `coverage` is
    coverage: Coverage
    variance: Callable[[Array], Array]  # in those directions, relative to `prior`
    typical: float  # its median
    prior: float  # the pattern's expected power

    def __call__(self, directions: Array) -> Array:
        variance = self.variance(directions)
        valid = self.coverage(directions) & (variance <= _power(UNDETERMINED_DB))
        negligible_db = NEGLIGIBLE_WITHOUT_EDGES_DB if self.coverage.complete else NEGLIGIBLE_DB
        doubtful = valid & (variance > max(self.typical * _power(UNCERTAINTY_MARGIN_DB), _power(negligible_db)))
        if doubtful.any():
            limit_db = np.where(self.coverage(directions[doubtful], INLAND), BELOW_PEAK_INLAND_DB, BELOW_PEAK_DB)
            valid[doubtful] = variance[doubtful] * self.prior <= self._peak**2 * 10 ** (limit_db / 10)
        return valid

    def roughly(self, directions: Array) -> Array:
        """Past the valid region the modes still give the level, which is all that a directivity needs of them."""
        return (self.variance(directions) <= _power(UNDETERMINED_DB)) & self.coverage.passes_a_hemisphere

    @cached_property
    def _peak(self) -> float:
        """Less three standard deviations, so that a lobe made of error cannot vouch for itself."""
        directions = self.covered.valid_directions()
        if not len(directions):
            return 0.0
        sure = length(self.covered.vectors(directions)) - 3 * np.sqrt(self.variance(directions) * self.prior)
        return float(sure.max(initial=0))


def _power(level_db: float) -> float:
    return 10 ** (level_db / 10)
