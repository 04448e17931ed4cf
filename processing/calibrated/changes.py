"""Whether a scan shows that the room or the rig is no longer the one that was calibrated."""

from ..arrays import Array, decibels
from ..trust.spatial import USED_UP
from .antenna_fit import AntennaFit
from .rig_fit import MOST_STEPS, RigFit
from .zone_errors import ZoneErrors

SINCE_THEN = ("theta_zero", "axes_gap", "axes_skew", "imbalance", "channels", "drift", "leakage")
# Share of the residual. The antenna makes up for most of a fault, so a mistaken one does more harm than it shows.
WORTH_CORRECTING = 0.5
WORSE_DB = 8.0  # than the calibration's own residual; another antenna in the same room leaves up to 4 dB more
FAINTEST_DB = -55.0
FORESEEN = 0.1  # share of the residual; a few draws foretell its size only roughly
NOT_NOISE = 0.25  # share of the residual; noise alone seems to hold up to a fifth
CHANGED = (
    "the scan fits the calibration far worse than the calibration's own did; the room may have changed, or the rig "
    "been knocked. Put it back as it was, or calibrate again"
)
UNCHECKED = (
    "the AUT's pattern takes nearly all the samples, so a change of the room since the calibration would not show, "
    "in a warning or in the error estimate; use a finer step"
)


def allowing_for_changes(unchanged: AntennaFit, doubts: Array, calibration_db: float) -> tuple[AntennaFit, ZoneErrors]:
    """With the faults that are new on the rig, if they explain most of the residual and leave no other change.

    Together they can mimic much of a changed room or a moved probe, and would then hide its warning and its error.
    """
    errors, found = ZoneErrors.of(unchanged, doubts), unchanged
    if errors.foreseen >= FORESEEN:
        return unchanged, errors
    rig = RigFit(unchanged.rig.readings, SINCE_THEN, unchanged.rig.known_motion)
    for _ in range(MOST_STEPS):
        if rig.step(found.slopes.curvature, found.slopes.pull, found.slopes.spare, WORTH_CORRECTING) is None:
            break
        found = AntennaFit(rig, found.state, found.fields, found.expansion)
    is_quieter = found.fit.noise_variance < (1 - WORTH_CORRECTING) * unchanged.fit.noise_variance
    is_as_good = decibels(found.fit.unexplained**0.5) < calibration_db + WORSE_DB or not found.slopes.leaves_a_pattern
    if is_quieter and is_as_good and (left := ZoneErrors.of(found, doubts)).changed <= NOT_NOISE:
        return found, left
    return unchanged, errors


def change_warnings(residual_db: float, calibration_db: float, errors: ZoneErrors, used: float) -> tuple[str, ...]:
    """`used` is the share of the samples that the AUT's modes take. More noise than before is no change."""
    change_db = residual_db + decibels(errors.changed**0.5)
    if (
        change_db > max(calibration_db + WORSE_DB, FAINTEST_DB)
        and errors.changed > NOT_NOISE
        and errors.foreseen < FORESEEN
    ):
        return (CHANGED,)
    return (UNCHECKED,) * (used > USED_UP)
