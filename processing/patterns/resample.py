"""A sampled pattern on another grid."""

import numpy as np

from ..arrays import Array
from .pattern import Pattern, angle_grid, check_size, of_levels
from .splines import Axis


def resample(pattern: Pattern, step_deg: float) -> Pattern:
    """Quintic splines along each valid stretch of θ and φ. Nothing is extrapolated, and cuts stay cuts."""
    theta, phi = angle_grid(step_deg)
    theta = theta if len(pattern.theta_deg) > 2 else pattern.theta_deg
    phi = phi if len(pattern.phi_deg) > 2 and np.diff(pattern.phi_deg).min() < 45 else pattern.phi_deg
    check_size(len(pattern.freq_hz), theta, phi)
    components = []
    # Power is smooth through a null, where the level has a corner.
    for component in (pattern.e_theta, pattern.e_phi) if pattern.levels is None else (pattern.levels**2,):
        values = _along_last_axis(np.where(pattern.valid, component, np.nan), pattern.phi_deg, phi, turns=True)
        components.append(_along_last_axis(values.swapaxes(1, 2), pattern.theta_deg, theta, turns=False).swapaxes(1, 2))
    if pattern.levels is not None:
        return of_levels(pattern.freq_hz, theta, phi, np.sqrt(np.maximum(components[0].real, 0)))._marked_as(pattern)
    valid = np.isfinite(components[0]) | np.isfinite(components[1])
    return Pattern(pattern.freq_hz, theta, phi, components[0], components[1], valid)._marked_as(pattern)


def _along_last_axis(values: Array, old: Array, new: Array, turns: bool) -> Array:
    return values if np.array_equal(old, new) else Axis.of(old, turns).at(values, new)
