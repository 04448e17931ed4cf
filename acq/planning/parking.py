"""Where the rig goes once a scan is complete."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from ..scanfile.scan import Scan
from .keep_out import KeepOut
from .obstacles import Overrun, first_obstacle
from .rig import axis_sections


def parking_place(scan: Scan, rig: Rig, last_stop: Array) -> Array | None:
    """Axes without a `park` of their own stay at the last stop. The way there is checked like any other move."""
    given = {name: section.park for name, section in axis_sections(scan).items() if section.park is not None}
    if not given:
        return None
    place = np.array([given.get(name, value) for name, value in zip(rig.names, last_stop, strict=True)])
    obstacle = first_obstacle(rig, KeepOut.of(scan), np.array([last_stop, place]))
    if isinstance(obstacle, Overrun):
        problem = f"the way there takes the axis over {obstacle.span}; keep it within the limits"
        raise scan.document.error(("rig", "axes", obstacle.axis.name, "park"), problem)
    if obstacle:
        problem = f"on its way from the last stop ({rig.describe(last_stop)}) {obstacle}; park it elsewhere"
        raise scan.document.error(("rig", "axes", next(iter(given)), "park"), problem)
    return place
