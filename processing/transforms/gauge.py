"""What changes to a solution would do to its pattern."""

import numpy as np

from ..arrays import Array
from ..patterns.compare import level_of_difference
from ..patterns.far_field import FarField
from .expansion import Expansion

MOST_DIRECTIONS = 20_000  # enough to come within 1 dB of the peak of each lobe at ka = 60
SLIGHT = 1e-4  # of a change, so that its error level is linear in it


class Gauge:
    """Gives the squared error level of each column of changes to the modes. It `is_blank` if no direction is valid."""

    def __init__(self, far_field: FarField, expansion: Expansion, solution: Array | None = None) -> None:
        """`solution` gives the pattern, if the far field is not made of these modes."""
        directions, self.far_field, self._expansion = far_field.valid_directions(), far_field, expansion
        self._directions, self.is_blank = directions[:: 1 + len(directions) // MOST_DIRECTIONS], not len(directions)
        if self.is_blank:
            return
        own = far_field.vectors(self._directions) if solution is None else self._vectors(solution)
        self._pattern = far_field.measured(own, self._directions)

    def __call__(self, changes: Array) -> Array:
        changed = (
            self.far_field.measured(self._pattern + SLIGHT * self._vectors(one), self._directions) for one in changes.T
        )
        return 10 ** (np.array([level_of_difference(one, self._pattern) for one in changed]) / 10) / SLIGHT**2

    def _vectors(self, modes: Array) -> Array:
        return self._expansion.far_field(modes, self._directions)
