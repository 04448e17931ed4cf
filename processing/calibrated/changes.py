"""Whether a scan shows that the room is no longer the one that was calibrated."""

from ..arrays import decibels
from ..trust.spatial import USED_UP
from .zone_errors import ZoneErrors

WORSE_DB = 8.0  # than the calibration's own residual; another antenna in the same room leaves up to 4 dB more
FAINTEST_DB = -55.0
FORESEEN = 0.1  # share of the residual; a few draws foretell its size only roughly
NOT_NOISE = 0.25  # share of the residual; noise alone seems to hold up to a fifth
CHANGED = (
    "the scan fits the calibration far worse than the calibration's own did; the room may have changed, or the rig "
    "been knocked. Put it back as it was, or calibrate again"
)
UNCHECKED = (
    "the AUT's modes use up nearly all the samples, so a change of the room since the calibration would not show, "
    "in a warning or in the error estimate; use a finer step"
)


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
