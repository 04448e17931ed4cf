"""What bars a path: an axis's limits, or the keep-out zone, at a stop or anywhere on the way."""

from typing import NamedTuple

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from drivers.rigs.travel import Axis

from .keep_out import KeepOut
from .reach import SLACK


class Overrun(NamedTuple):
    axis: Axis
    low: float
    high: float

    @property
    def span(self) -> str:
        return f"{self.low:.6g} to {self.high:.6g} {self.axis.unit}"


class Intrusion(NamedTuple):
    stop: int
    depth_m: float
    is_at_stop: bool  # rather than only on the way to it

    def __str__(self) -> str:
        return f"the probe would come {self.depth_m * 1e3:.3g} mm into the zone round the AUT"


def first_obstacle(
    rig: Rig, zone: KeepOut | None, stops: Array, *, from_anywhere: bool = False
) -> Overrun | Intrusion | None:
    """The rig stands at the first stop, and may come back from beyond a limit there.

    `from_anywhere` allows no such start, and leaves room to reach each stop from its wrong side.
    """
    waypoints, leads_to = rig.waypoints(stops)
    for axis, values, column in zip(rig.axes, waypoints.T, stops.T, strict=True):
        lowest, highest = axis.limits
        if from_anywhere:
            values = np.r_[column, column - axis.overshoot]
        else:
            lowest, highest = min(lowest, column[0]), max(highest, column[0])
        if not lowest - SLACK <= values.min() <= values.max() <= highest + SLACK:
            return Overrun(axis, float(values.min()), float(values.max()))
    if zone and (found := zone.first_intrusion(rig, waypoints)):
        stop = int(leads_to[found[0]])
        return Intrusion(stop, found[1], bool(zone.gap(rig, stops[stop]) < 0))
    return None
