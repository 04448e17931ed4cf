"""Findings in plain words."""

import math
from typing import Any


def describe_echo(echo: dict[str, Any]) -> str:
    x, y, z = echo["direction"]
    azimuth, elevation = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
    where = f"at azimuth {round(azimuth)}°, elevation {round(elevation)}°"
    if abs(elevation) > 85:
        where = "straight above" if elevation > 0 else "straight below"
    distance = f"{math.hypot(*echo['position_m']):.1f} m away" if echo["position_m"] else "range unknown"
    return f"echo {where}, {distance}, {-echo['level_db']:.0f} dB down"
