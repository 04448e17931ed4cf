"""How large a scan the fits of the room take, and how faint an echo they list. The planner reads these too."""

import math
from collections.abc import Iterable

from ..sampling import FEWEST_FREQUENCIES, sufficient_order, wavenumber

MOST_MOUNTINGS = 12
HIGHEST_ORDER = 24  # a step then takes about ten seconds
HIGHEST_BAND_ORDER = 11  # the fit over a band then takes about two minutes
HIGHEST_ZONE_ORDER = 60  # with a known antenna, which then takes minutes and several gigabytes
MOST_ENTRIES = 30_000_000  # samples times the zone's modes: half a gigabyte
MOST_BAND_STATES = 2  # of the probe
LEAST_COVERED = 0.6  # of the sphere. With less, hardly any of the room can be told from the AUT
CLEARANCE = 1.5  # of the probe's distance over the AUT's reach; any nearer, and the zone's modes miss its field
MOST_ECHOES = 8
FAINTEST = 1e-4  # of the direct signal's power; the fits are not surer than that
LEAST_SHARE = 0.03  # of the room's power or its strongest echo's; a fainter echo may only trim that one


def lean_order(ka: float) -> int:
    """Degree that holds a field to about −50 dB. The fit over a band gets no further, and costs its sixth power."""
    return max(3, math.ceil(ka + 1.8 * ka ** (1 / 3)))


def takes_one_mounting(freq_hz: float, reach: float) -> bool:
    return lean_order(wavenumber(freq_hz) * reach) <= HIGHEST_BAND_ORDER


def takes_mountings(freq_hz: float, reach: float) -> bool:
    return sufficient_order(wavenumber(freq_hz) * reach) <= HIGHEST_ORDER


def beyond_band_limits(freq_hz: Iterable[float], reach: float, distance: float, states: int) -> str | None:
    """What one sphere over a band would need, if the fit cannot take it."""
    if states > MOST_BAND_STATES:
        return "one probe in at most two polarisations"
    if sum(takes_one_mounting(one, reach) for one in freq_hz) < FEWEST_FREQUENCIES:
        return f"the AUT within 1.15 wavelengths of the origin at {FEWEST_FREQUENCIES} of the frequencies; use gate"
    return too_near(reach, distance)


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
