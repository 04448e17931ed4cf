"""A probe state is one channel at one pose. Each has a field of its own in the zone."""

import numpy as np

from ..arrays import Array
from ..geometry.lattice import cluster
from ..poses import Poses

SAME_PLACE = 0.02  # radians of phase, or of angle
FEWEST_IN_A_STATE = 8


def probe_states(probe: Poses, channel: Array, k: float) -> Array | None:
    """A label for each channel at each pose, if the probes stay put."""
    state = cluster(np.column_stack([channel, k * probe.position, probe.rotation.reshape(-1, 9)]), SAME_PLACE)
    return None if state is None or np.bincount(state).min() < FEWEST_IN_A_STATE else state
