"""Where the rig goes once a scan is complete."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from ..scanfile.scan import Scan
from .keep_out import KeepOut
from .rig import axis_sections


def parking_place(scan: Scan, rig: Rig, last_stop: Array) -> Array | None:
    """Axes without a `park` of their own stay at the last stop. The way there is checked like any other move."""
    given = {name: section.park for name, section in axis_sections(scan).items() if section.park is not None}
    if not given:
        return None
    place = np.array([given.get(name, value) for name, value in zip(rig.names, last_stop, strict=True)])
    waypoints = rig.waypoints(np.array([last_stop, place]))[0]
    for axis, values in zip(rig.axes, waypoints.T, strict=True):
        if axis.name in given and not axis.limits[0] - 1e-7 <= values.min() <= values.max() <= axis.limits[1] + 1e-7:
            problem = f"the way there takes the axis over {values.min():.6g} to {values.max():.6g} {axis.unit}"
            raise scan.document.error(("rig", "axes", axis.name, "park"), f"{problem}; keep it within the limits")
    if (zone := KeepOut.of(scan)) and (intrusion := zone.first_intrusion(rig, waypoints)):
        raise scan.document.error(
            ("rig", "axes", next(iter(given)), "park"),
            f"on its way from the last stop ({rig.describe(last_stop)}) the probe would come "
            f"{intrusion[1] * 1e3:.3g} mm into the zone round the AUT; park it elsewhere",
        )
    return place
