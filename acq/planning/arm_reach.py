"""Refusing poses that an arm cannot reach, or cannot follow in order."""

import numpy as np

from drivers.arms.kinematics import follow
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array

from ..scanfile.scan import Scan
from .wiring import Assignment


def starting_posture(scan: Scan, rig: Rig, arm: Assignment, stops: Array) -> Array:
    """Joint angles at the first stop from which the whole path can be followed in straight moves."""
    model, (waypoints, leads_to) = arm.driver_class.MODEL, rig.waypoints(stops)
    path = arm.options["mounting"].flange_for(waypoints)
    reached, postures = follow(model, model.postures(path[0]), path)
    if reached < len(path):
        stop = int(leads_to[reached])
        cause = model.explain(arm.options["mounting"].flange_for(stops[stop]))
        raise scan.document.error(
            ("grid",),
            f"the {arm.driver} cannot get to stop {stop + 1} ({rig.describe(stops[stop])}): {cause}; "
            "make the grid smaller, or change the arm's base or tool",
        )
    return postures[np.argmin(np.abs(postures).sum(axis=1))]
