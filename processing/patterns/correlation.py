"""The envelope correlation of two antennas amid waves that come evenly from all directions, in all polarisations."""

import numpy as np

from ..geometry.polarisation import Polarisation
from .pattern import Pattern
from .sampled import ROUGH, far_field_of


def envelope_correlation(pattern: Pattern, other: Pattern) -> float | None:
    """Of one frequency. None unless both hold the whole sphere, in both polarisations, finely enough for the phase."""
    if not all((one.valid & np.isfinite(one.e_theta + one.e_phi)).all() for one in (pattern, other)):
        return None
    pair = far_field_of(pattern, 0), far_field_of(other, 0)
    for one in pair:
        if one.circles or one.polarisation is not Polarisation.BOTH or one.field_error > ROUGH or not one.is_resolved:
            return None
    # The phases count too, and may turn as fast as the grids allow.
    directions, weights = pair[0].quadrature(max(len(pattern.theta_deg), len(other.theta_deg), 36))
    if not all(one.supported(directions).all() for one in pair):
        return None
    first, second = (np.sqrt(weights)[:, None] * one.vectors(directions) for one in pair)
    return float(min(abs(np.vdot(first, second)) ** 2 / (np.vdot(first, first) * np.vdot(second, second)).real, 1))
