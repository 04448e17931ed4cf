"""Axis values for the wanted poses, within the axes' limits and without winding up a cable."""

import numpy as np

from drivers.rigs.kinds import Goal
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array, separation
from drivers.rigs.travel import Axis

from ..scanfile.rig_sections import ROBOT_POSITIONER
from ..scanfile.scan import Scan
from .rig import USUAL_RIGS, rig_name

SLACK = 1e-7
THETA_AXES = {
    "roll-over-azimuth": "azimuth",
    "azimuth-over-elevation": "elevation",
    "arch": "theta",
    "gantry": "theta",
    ROBOT_POSITIONER: "yaw",
}


def axis_values(scan: Scan, rig: Rig, goal: Goal) -> Array:
    values = rig.solve(goal)
    distance, angle = separation(rig.probe_in_aut_frame(values), goal.pose)
    if np.any(missed := (distance > 1e-4) | (angle > 0.01)):
        x, y, z = goal.position[np.argmax(missed)]
        raise scan.document.error(
            ("rig", "kind"),
            f"the {rig_name(scan)} rig reaches only {rig.kind.can_reach}, and the grid's pose at "
            f'({x:.3g}, {y:.3g}, {z:.3g}) m is not one; use "{USUAL_RIGS[scan.grid.kind]}"',
        )

    if scan.grid.sides == 2 and not scan.file.rig.arch_probes:
        return _on_both_sides(scan, rig, values)

    # (−θ, φ + 180°) is the same direction, which a rig may reach where it cannot reach (θ, φ).
    direct, other_side = (
        _wrapped(rig, values),
        _wrapped(rig, rig.solve(Goal(goal.pose, -goal.theta, goal.phi + 180))),
    )
    mixed = np.where(_outside(rig, direct).any(axis=1, keepdims=True), other_side, direct)
    for candidate in (direct, other_side, mixed):
        if not _outside(rig, candidate).any():
            return candidate
    row = int(np.argmax(_outside(rig, mixed).any(axis=1)))
    column = int(np.argmax(_outside(rig, direct)[row]))
    axis, needed = rig.axes[column], direct[:, column]
    raise scan.document.error(
        ("rig", "axes", axis.name, "limits"),
        f"the grid needs {needed.min():.6g} to {needed.max():.6g} {axis.unit}, and the axis goes from "
        f"{axis.limits[0]:.6g} to {axis.limits[1]:.6g}; make the grid smaller, or correct the limits",
    )


def _on_both_sides(scan: Scan, rig: Rig, values: Array) -> Array:
    """Here no direction may be reached from the other side instead: it would be the same measurement twice."""
    key = ("grid", "both_sides")
    if rig_name(scan) not in THETA_AXES:
        problem = f"the {rig_name(scan)} rig has no θ axis to take to the other side; remove it, or use one of"
        raise scan.document.error(key, f"{problem} {', '.join(THETA_AXES)}")
    theta, wrapped = rig.names.index(THETA_AXES[rig_name(scan)]), _wrapped(rig, values)
    if not _outside(rig, values)[:, theta].any():  # the shortest arc might lead through the mast
        wrapped[:, theta] = values[:, theta]
    if not (outside := np.nonzero(_outside(rig, wrapped))[1]).size:
        return wrapped
    column = theta if theta in outside else int(outside[0])
    axis, needed = rig.axes[column], (values if column == theta else wrapped)[:, column]
    raise scan.document.error(
        key,
        f"it takes the {axis.name} axis from {needed.min():.6g} to {needed.max():.6g} {axis.unit}, and its limits are "
        f"{axis.limits[0]:.6g} to {axis.limits[1]:.6g}; set both_sides = false, shrink the grid, or correct the limits",
    )


def _outside(rig: Rig, values: Array) -> Array:
    low, high = np.array([axis.limits for axis in rig.axes]).T
    return (values < low - SLACK) | (values > high + SLACK)


def _wrapped(rig: Rig, values: Array) -> Array:
    of_the_probe = {getattr(link, "name", None) for link in rig.kind.probe}
    columns = [
        v if axis.unit == "m" else _within_one_turn(v, axis, axis.name in of_the_probe)
        for axis, v in zip(rig.axes, values.T, strict=True)
    ]
    return np.column_stack(columns).round(9) + 0.0


def _within_one_turn(angle: Array, axis: Axis, turns_the_probe: bool) -> Array:
    """The shortest arc that holds all the angles, placed within the limits and near zero."""
    low, high = axis.limits
    ordered = np.array(sorted(set((angle.round(9) % 360).tolist())))  # np.unique would import numpy.ma
    gaps = np.diff(np.r_[ordered[-1] - 360, ordered]).round(6)
    span = 360 - gaps.max()
    starts = (ordered[gaps == gaps.max(), None] + 360 * np.arange(-3, 3)).ravel()
    starts = np.sort(starts[(starts >= low - SLACK) & (starts + span <= high + SLACK)])
    if len(starts):
        start = starts[np.argmin(np.abs(starts + span / 2).round(6))]
        return start + (angle - start + SLACK) % 360 - SLACK
    wrapped = low + (angle - low + SLACK) % 360 - SLACK
    if axis.name == "pol" and turns_the_probe:  # half a turn gives the same polarisation, and the pose is recorded
        wrapped = low + (angle - low + SLACK) % 180 - SLACK
    return np.where((wrapped > high + SLACK) & (wrapped - high > low - (wrapped - 360)), wrapped - 360, wrapped)
