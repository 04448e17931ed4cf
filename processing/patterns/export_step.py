"""The step on which a pattern is written, unless one is asked for."""

from collections.abc import Iterable

from .far_field import FarField
from .metrics import Metrics
from .pattern import Pattern

STEPS_DEG = (2.0, 1.0, 0.5, 0.25, 0.1, 0.05)
STEPS_IN_A_BEAM = 5  # the highest value written is then within 0.12 dB of the peak, in each plane
MOST_VALUES_UNASKED = 10_000_000  # about a gigabyte of text


def needed_step(metrics: Iterable[Metrics]) -> float:
    """The coarsest that serves the narrowest of their beams."""
    narrowest = min((plane.beamwidth_deg or 360 for one in metrics for plane in one.planes), default=360)
    return next((step for step in STEPS_DEG if step * STEPS_IN_A_BEAM <= narrowest), STEPS_DEG[-1])


def fitting_step(far_field: FarField, metrics: Metrics, frequencies: int) -> float:
    """The step that is needed, or the finest at which so many frequencies are not too large."""
    fitting, needed = STEPS_DEG[0], needed_step([metrics])
    for step in STEPS_DEG:
        theta, phi = far_field.grid(step)
        if step >= needed and frequencies * len(theta) * len(phi) <= MOST_VALUES_UNASKED:
            fitting = step
    return fitting


def step_warnings(step_deg: float, metrics: Iterable[Metrics]) -> list[str]:
    """Of a step that was not asked for."""
    if step_deg <= (needed := needed_step(metrics)):
        return []
    return [
        f"the narrowest beam needs a step of {needed:g}°, and to keep the pattern's size down it is written every "
        f"{step_deg:g}°; give --step {needed:g}, or pick frequencies with --freq"
    ]


def step_of(pattern: Pattern) -> float:
    """Of one that was sampled on a far field's grid."""
    return 360 / len(pattern.phi_deg) if len(pattern.phi_deg) > 2 else 180 / (len(pattern.theta_deg) - 1)
