"""The first null on each side of the beam."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, decibels, length
from .error_bars import DEEPEST_DB, amplitude_error
from .far_field import FarField
from .traces import HALF_POWER, Trace

SHALLOWEST = 10 ** (-6 / 20)  # a lesser dip is the ripple of a nearly uniform pattern
RISE = 10 ** (1 / 20)  # beyond a null; less is a ripple on the beam's flank
VAGUEST = 0.25  # of its angle from the peak: a wider floor has no one place
CLOSE = 0.02  # of a trace's step


@dataclass(frozen=True)
class Null:
    angle_deg: float | None = None
    uncertainty_deg: float | None = None
    level_db: float | None = None


def first_nulls(far_field: FarField, trace: Trace, error: float | None) -> tuple[Null, Null]:
    """Toward falling and rising angles. A null that is deeper than the `error` has a place, but no level."""
    floors = [_floor(side, error) for side in trace.sides[::-1]]
    if not any(floors):
        return Null(), Null()
    # Power is a parabola through a null. The trace places it, and three points close together then sound it.
    near = np.array([way * (floor[0] if floor else 0) for way, floor in zip((-1, 1), floors, strict=True)])
    directions = trace.toward(trace.step_deg * (near[:, None] + CLOSE * np.arange(-1, 2)))
    powers = (length(far_field.vectors(directions.reshape(-1, 3))) / trace.magnitude[len(trace.magnitude) // 2]) ** 2
    nulls = []
    for floor, place, power in zip(floors, near, powers.reshape(2, 3), strict=True):
        shift, lowest = _vertex(power, 0.5 / CLOSE)
        level = max(lowest, 0.0) ** 0.5
        is_sounded = far_field.has_phase and (error is None or level > error)
        nulls.append(
            Null(
                angle_deg=float((place + CLOSE * shift) * trace.step_deg),
                uncertainty_deg=None if error is None else floor[1] * trace.step_deg,
                level_db=max(decibels(level), DEEPEST_DB) if is_sounded else None,
            )
            if floor
            else Null()
        )
    return nulls[0], nulls[1]


def _floor(side: Array, error: float | None) -> tuple[float, float] | None:
    """In steps from the peak: the lowest place before the level rises again, and how far off the true one may be."""
    doubt, lowest = amplitude_error(error or 0.0), np.minimum.accumulate(side)
    risen = np.flatnonzero((lowest < SHALLOWEST) & (side > RISE * lowest + 2 * doubt + 10 ** (DEEPEST_DB / 20)))
    if not len(risen):
        return None
    before = side[: risen[0] + 1]
    at = int(np.argmin(before))
    shift, bottom = _vertex(before[at - 1 : at + 2] ** 2, 0.5)
    highest = max(bottom, 0.0) ** 0.5 + doubt + 10 ** (DEEPEST_DB / 20)
    # From the parabola while that is within a step, and otherwise from all the places that may be as low.
    bend = float(before[at - 1 : at + 2] ** 2 @ [0.5, -1, 0.5])
    within = min(((highest**2 - max(bottom, 0.0)) / bend) ** 0.5, 1.0) if bend > 0 else 1.0
    low = np.abs(np.flatnonzero(before <= highest) - at - shift)
    spread = float(low.max() + 1) if len(low) > 1 else within
    # An earlier shoulder may be a null that the error has filled.
    lag = 1 + int(np.argmax(side < HALF_POWER)) // 2
    flank = lowest[: max(at - lag, 0)]
    shoulders = np.flatnonzero((flank < SHALLOWEST) & (side[lag : lag + len(flank)] + 2 * doubt > RISE * flank))
    spread = max(spread, float(at - shoulders[0])) if len(shoulders) else spread
    return (at + shift, spread) if spread <= VAGUEST * at else None


def _vertex(values: Array, furthest: float) -> tuple[float, float]:
    """The place, from the middle one of three, and the height of their parabola's lowest point."""
    slope, bend = (values[2] - values[0]) / 2, (values[2] + values[0]) / 2 - values[1]
    shift = float(np.clip(-slope / (2 * bend), -furthest, furthest)) if bend > 0 else 0.0
    return shift, float(values[1] + shift * (slope + shift * bend))
