"""What may be wrong with a scan of levels."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, dot, length
from ..quantity import is_far
from ..readings import Readings
from ..setup import Setup
from .limits import widest_step
from .places import Places

LEAST_RELATED = 0.3  # correlation of the levels in neighbouring directions
STEEPEST = 0.3  # of the peak's power, one step from it, if the beam is two steps wide
OFF_THE_CUT_DEG = 0.5


def _is_like_noise(places: Places, level: Array) -> bool:
    neighbour = KDTree(places.directions).query(places.directions, [2])[1][:, 0]
    return bool(np.mean((level - level[neighbour]) ** 2) >= 2 * (1 - LEAST_RELATED) * level.var())


def doubts_about(places: Places, power: Array, setup: Setup, readings: Readings) -> list[str]:
    warnings, cut, k, distance = [], places.cut, readings.k, float(length(readings.poses.position).min())
    sine = np.sin(cut.opening) if cut else 1
    step = float(places.steps[np.argmax(power)])
    cosines = places.directions @ places.directions[np.argmax(power)]
    # The ring round a pole may be further off than the grid's usual step.
    by_the_peak = cosines >= min(np.cos(1.2 * sine * step), np.partition(cosines, -2)[-2])
    if setup.aut_radius is None and not is_far(readings.poses):
        warnings.append("without [aut] radius, it cannot be checked that the field is far and that no lobe is missed")
    if setup.aut_radius and places.step > 1.05 * (widest := widest_step(k * setup.aut_radius * sine)):
        warnings.append(
            f"undersampled: the levels of an antenna of radius {setup.aut_radius:g} m need a step of at most "
            f"{np.degrees(widest):.3g}°, not {np.degrees(places.step):.3g}°"
        )
    elif power[by_the_peak].min() < STEEPEST * power.max():
        warnings.append(f"undersampled: the beam is hardly two steps of {np.degrees(step):.3g}° wide; scan finer")
    if _is_like_noise(places, np.sqrt(power)):
        warnings.append(
            "neighbouring levels are hardly related: unless the pattern is uniform or undersampled, "
            "the receiver heard only its noise; check the source and the cables"
        )
    if places.unpaired:
        warnings.append(f"{places.unpaired} directions lack a second polarisation at right angles, and were left out")
    if cut and (off := np.degrees(abs(dot(np.array(setup.aut_center), cut.axis)) / distance)) > OFF_THE_CUT_DEG:
        warnings.append(f"the AUT stands off the cut's plane, so the levels are those {off:.1f}° beside the cut")
    return warnings
