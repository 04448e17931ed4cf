"""The error budget of a pattern that was solved with a zone's calibration."""

from ..arrays import Array
from ..fitting.scene import Scene
from ..fitting.treatment import Budget
from ..setup import Setup
from ..transforms.expansion import Expansion
from ..transforms.gauge import Gauge
from ..trust.rough import rough_terms
from ..trust.tolerances import TERMS, not_included
from .zone_errors import ZoneErrors

# These tolerances only change the field in the zone, which was measured.
CALIBRATED = ("probe_twist", "probe_pointing", "probe_pattern", "distance", "imbalance", "imbalance_phase")
NO_DOUBTS = (
    "the zone's calibration is from an earlier version and does not say how well it knows the field, so there is no "
    "error estimate; run `echorange calibrate` again on the same scan"
)


def zone_budget(scene: Scene, expansion: Expansion, errors: ZoneErrors) -> Budget:
    if (gauge := Gauge(scene.plain.far_field, expansion)).is_blank:
        return Budget()

    def power(changes: Array) -> float:
        return float(gauge(changes).mean()) if changes.size else 0.0

    terms = {"noise": power(errors.noise), "room": power(errors.calibration) + power(errors.change)}
    left = TERMS.keys() - CALIBRATED
    budget = Budget(terms, not_included(scene, among=left), hides_echoes=not errors.calibration.size)
    return budget.plus(rough_terms(scene, scene.plain.far_field, left))


def budget_warnings(setup: Setup, errors: ZoneErrors) -> tuple[str, ...]:
    needless = [key for key in CALIBRATED if getattr(setup.tolerances, key, None) is not None]
    unused = f"the calibration takes out {', '.join(needless)}, so [tolerances] adds nothing for that to the budget"
    return (NO_DOUBTS,) * (not errors.calibration.size) + (unused,) * bool(needless)
