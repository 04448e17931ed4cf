"""How large a scan the fits of the room take. The planner reads these too."""

import math

from ..sampling import sufficient_order

MOST_MOUNTINGS = 12
HIGHEST_ORDER = 24  # a step then takes about ten seconds
HIGHEST_BAND_ORDER = 11  # the fit over a band then takes about two minutes
HIGHEST_ZONE_ORDER = 60  # with a known antenna, which then takes minutes and several gigabytes
MOST_ENTRIES = 30_000_000  # samples times the zone's modes: half a gigabyte
MOST_BAND_STATES = 2  # of the probe
LEAST_COVERED = 0.6  # of the sphere. With less, hardly any of the room can be told from the AUT
CLEARANCE = 1.5  # of the probe's distance over the AUT's reach; any nearer, and the zone's modes miss its field


def lean_order(ka: float) -> int:
    """Degree that holds a field to about −50 dB. The fit over a band gets no further, and costs its sixth power."""
    return max(3, math.ceil(ka + 1.8 * ka ** (1 / 3)))


def beyond_limits(k: float, reach: float, distance: float, samples: int) -> str | None:
    """What an AUT that comes as far as `reach` from the room's origin would need, if the fit cannot take it."""
    order = sufficient_order(k * reach)
    if order > HIGHEST_ORDER:
        return (
            f"the AUT within 2.4 wavelengths of the origin, and it reaches {k * reach / math.tau:.1f}; "
            "use shorter offsets, or a band and gate"
        )
    if samples > (most := MOST_ENTRIES // (2 * order * (order + 2))):
        return f"at most {most:,} samples for an AUT of this reach, not {samples:,}; use a wider step"
    return too_near(reach, distance)


def too_near(reach: float, distance: float) -> str | None:
    if distance < CLEARANCE * reach:
        return f"the probe at least {CLEARANCE * reach:.3g} m from the origin; move it away, or use shorter offsets"
    return None
