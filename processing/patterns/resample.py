"""A sampled pattern on another grid."""

import numpy as np
from scipy.interpolate import make_interp_spline

from ..arrays import Array
from .pattern import Pattern, angle_grid, check_size, of_levels

SAME_DEG = 1e-6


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
        return of_levels(pattern.freq_hz, theta, phi, np.sqrt(np.maximum(components[0].real, 0)), pattern.is_gain)
    valid = np.isfinite(components[0]) | np.isfinite(components[1])
    return Pattern(pattern.freq_hz, theta, phi, components[0], components[1], valid, pattern.is_gain)


def _along_last_axis(values: Array, old: Array, new: Array, turns: bool) -> Array:
    if np.array_equal(old, new):
        return values
    shape, lines = values.shape[:-1], values.reshape(-1, len(old))
    widest = 2.5 * np.median(np.diff(old))
    if turns:
        old, lines = np.r_[old - 360, old, old + 360], np.tile(lines, 3)
    out = np.full((len(lines), len(new)), np.nan, complex)
    masks, which = np.unique(np.isfinite(lines), axis=0, return_inverse=True)
    for index, mask in enumerate(masks):
        rows, known = np.flatnonzero(which.ravel() == index), np.flatnonzero(mask)
        breaks = np.flatnonzero((np.diff(known) > 1) | (np.diff(old[known]) > widest)) + 1
        for stretch in filter(len, np.split(known, breaks)):
            inside = np.flatnonzero((new >= old[stretch[0]] - SAME_DEG) & (new <= old[stretch[-1]] + SAME_DEG))
            degree = min(5, len(stretch) - 1)
            spline = make_interp_spline(old[stretch], lines[np.ix_(rows, stretch)], k=degree, axis=1)
            out[np.ix_(rows, inside)] = spline(new[inside])
    return out.reshape(*shape, len(new))
