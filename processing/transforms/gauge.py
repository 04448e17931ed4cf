"""What changes to a solution would do to its pattern."""

import numpy as np

from ..arrays import Array, length
from ..patterns.far_field import FarField
from .expansion import Expansion

MOST_DIRECTIONS = 20_000


def squared_levels(far_field: FarField, expansion: Expansion, changes: Array) -> Array:
    """For each column, the squared error level, to which a common factor adds nothing. Some direction must be valid."""
    directions = far_field.valid_directions()
    directions = directions[:: 1 + len(directions) // MOST_DIRECTIONS]
    pattern, levels = far_field.measured(far_field.vectors(directions), directions), []
    for change in changes.T:
        error = far_field.measured(expansion.far_field(change, directions), directions)
        levels.append(length(error - pattern * (np.vdot(pattern, error) / np.vdot(pattern, pattern))).max())
    return (np.array(levels) / length(pattern).max()) ** 2
