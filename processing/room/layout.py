"""Scans in which the probes stand still while the AUT turns about the room's origin, on several mountings."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, widest_range
from ..calibrated.states import SAME_PLACE, probe_states
from ..errors import DataError
from ..fitting.scene import Scene
from ..geometry.lattice import cluster, group_means
from ..poses import mounting_offsets
from ..samples import Samples
from ..sampling import wavenumber
from .limits import MOST_MOUNTINGS

LEAST_SHIFT = 1.0  # radians of phase between two mountings, below which they see the room alike


@dataclass(frozen=True, eq=False)
class Layout:
    """`offsets` lead from the room's origin to the AUT frame's, along its axes, for each mounting; shortest first."""

    state: Array
    mounting: Array
    offsets: Array

    @classmethod
    def of(cls, scene: Scene, fewest: int = 2) -> "Layout":
        readings, k = scene.readings, scene.k
        offset = mounting_offsets(readings.aut)
        is_too_few = fewest > 1 and not _are_apart(offset, k)
        mounting = None if is_too_few else cluster(k * offset, SAME_PLACE)
        if mounting is None or mounting.max() >= MOST_MOUNTINGS:
            raise DataError(
                f"learning the room needs the AUT turned about the origin on 2 to {MOST_MOUNTINGS} mountings, "
                "a quarter of a wavelength or more apart; give [grid] mountings"
            )
        state = probe_states(readings.probe, readings.channel, k)
        if state is None or scene.axes.kind != "sphere":
            raise DataError("learning the room needs probes that stay put while the AUT turns through a sphere")
        offsets = group_means(offset, mounting)
        order = np.argsort(length(offsets).round(4), kind="stable")
        return cls(state, np.argsort(order)[mounting], offsets[order])

    @property
    def first_of_each_state(self) -> Array:
        return np.unique(self.state, return_index=True)[1]

    def reach_of(self, scene: Scene) -> float:
        """How far the AUT comes from the room's origin."""
        return scene.radius("room") + float(length(self.offsets + scene.center).max())


def probe_distance(scene: Scene) -> float:
    """From the room's origin to the nearest part of a probe."""
    return float(length(scene.readings.probe.position).min()) - scene.probe.radius


def has_mountings(samples: Samples) -> bool:
    return _are_apart(mounting_offsets(samples.aut), wavenumber(samples.freq_hz.max()))


def _are_apart(offsets: Array, k: float) -> bool:
    return bool(k * widest_range(offsets) > LEAST_SHIFT)
