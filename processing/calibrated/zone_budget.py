"""The error budget of a pattern that was solved with a zone's calibration."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..fitting.scene import Scene
from ..fitting.treatment import Budget
from ..setup import Setup
from ..transforms.gauge import Gauge
from ..trust.rough import rough_terms
from ..trust.tolerances import TERMS, not_included, stated
from .antenna_fit import AntennaFit
from .zone_errors import ZoneErrors

# These tolerances only change the field in the zone, which was measured.
CALIBRATED = ("probe_twist", "probe_pointing", "probe_pattern", "distance", "imbalance", "imbalance_phase")
NO_DOUBTS = (
    "the zone's calibration is from an earlier version and does not say how well it knows the field, so there is no "
    "error estimate; run `echorange calibrate` again on the same scan"
)


def zone_budget(scene: Scene, found: AntennaFit, errors: ZoneErrors, knows_axes: bool) -> Budget:
    """If the calibration `knows_axes`, their tolerances count only as far as this scan leaves a change possible."""
    if (gauge := Gauge(scene.plain.far_field, found.expansion)).is_blank:
        return Budget()

    def power(changes: Array) -> float:
        return float(gauge(changes).mean()) if changes.size else 0.0

    terms = {"noise": power(errors.noise), "room": power(errors.calibration) + power(errors.change)}
    left = TERMS.keys() - CALIBRATED
    budget = Budget(terms, not_included(scene, among=left), hides_echoes=not errors.calibration.size)
    for tolerance, change in _possible_changes(found, stated(scene)) if knows_axes else ():
        budget = budget.plus({TERMS[tolerance]: power(change)})
        left.discard(tolerance)
    return budget.plus(rough_terms(scene, scene.plain.far_field, left))


def _possible_changes(found: AntennaFit, sizes: dict[str, float]) -> Iterator[tuple[str, Array]]:
    """Of the solution, by each misalignment with a tolerance. The draws of the errors hold those that were fitted."""
    rig, slopes = found.rig, found.slopes
    for index, one in enumerate(rig.offered):
        if one.freedom and (size := sizes.get(one.tolerance)):
            place = int(np.argmax(rig.owner == index))
            variance = 1 / ((one.freedom.typical / size) ** 2 + 2 * slopes.curvature[place, place])
            likely = np.sqrt(variance + (2 * variance * slopes.pull[place]) ** 2)
            yield one.tolerance, slopes.moves[:, [] if rig.shown[place] else [place]] * likely


def budget_warnings(setup: Setup, errors: ZoneErrors) -> tuple[str, ...]:
    needless = [key for key in CALIBRATED if getattr(setup.tolerances, key, None) is not None]
    unused = f"the calibration takes out {', '.join(needless)}, so [tolerances] adds nothing for that to the budget"
    return (NO_DOUBTS,) * (not errors.calibration.size) + (unused,) * bool(needless)
