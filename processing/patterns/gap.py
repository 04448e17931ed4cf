"""The directivity of a sphere with a gap, as a mast leaves, whose power is judged from the level round its rim.

It is assumed that the gap hides neither the peak nor a back lobe with more than a tenth of the power.
"""

from typing import Protocol, runtime_checkable

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, length
from .far_field import FarField

RIM = np.radians(15)  # wide enough to hold a whole sidelobe of an antenna that has several
# The mean power in the gap is taken to be at most the lesser of these, times the rim's mean and its highest.
OVER_RIM_MEAN, OVER_RIM_TOP = 4.0, 2.0
# Modes fitted outside the gap fall short within it, so what they do show there may be this much stronger.
OVER_FITTED = 3.0
BACK_LOBE = 0.1  # of the beam's power. A narrow one leaves no trace at the rim
ROUGH = 0.3  # the error in a power whose field is known to −15 dB
MOST_UNCERTAIN_DB = 1.0


@runtime_checkable
class KnowsMore(Protocol):
    """A far field's `supported` that can also say where its level is known well enough to be summed."""

    def roughly(self, directions: Array) -> Array: ...


def allow_for_gap(
    far_field: FarField, directions: Array, weights: Array, valid: Array, power: Array, peak: float
) -> tuple[float, float] | None:
    """The directivity in dBi and its ± in dB, from the `power` in the `valid` directions, which is at most `peak`.

    None if half the sphere or more is missing, or too much may hide there.
    """
    known = valid | far_field.supported.roughly(directions) if isinstance(far_field.supported, KnowsMore) else valid
    if weights @ known <= 0.5:
        return None
    power = power.copy()
    power[~valid] = length(far_field.vectors(directions[~valid])) ** 2
    likely, most = _power_in_gap(directions, weights, known, power, peak)
    seen, rough = float(weights @ (power * known)), float(weights @ (power * (known & ~valid)))
    total = seen + likely
    # The gap may be empty, or as full as it can be; and the modes may put a higher peak there.
    least_total, most_total = seen - ROUGH * rough, seen + ROUGH * rough + most
    uncertainty_db = float(10 * np.log10(max(total / least_total * max(1, power.max() / peak), most_total / total)))
    return None if uncertainty_db > MOST_UNCERTAIN_DB else (float(10 * np.log10(peak / total)), uncertainty_db)


def _power_in_gap(directions: Array, weights: Array, known: Array, power: Array, peak: float) -> tuple[float, float]:
    """The likely and the most, as means over the whole sphere."""
    if known.all():
        return 0.0, 0.0
    tree = KDTree(directions[~known], balanced_tree=False, compact_nodes=False)
    rim = np.flatnonzero(known)[np.isfinite(tree.query(directions[known], distance_upper_bound=RIM)[0])]
    gap, mean = float(weights @ ~known), float(np.average(power[rim], weights=weights[rim]))
    fitted = float(weights @ (power * ~known))
    most = max(gap * min(OVER_RIM_MEAN * mean, OVER_RIM_TOP * power[rim].max()), OVER_FITTED * fitted)
    back_lobe = BACK_LOBE * min(float(weights @ (power * known)), gap * peak)
    # The modes fade into the gap, and the rim's level does not: most antennas do something between.
    return max(fitted, (fitted + gap * mean) / 2), most + back_lobe
