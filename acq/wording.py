"""Findings in plain words."""

import math
from typing import Any


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02d} min"


def describe_echo(echo: dict[str, Any]) -> str:
    parts = ["echo from an unknown direction"]
    if echo["direction"] is not None:
        x, y, z = echo["direction"]
        azimuth, elevation = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
        where = f"at azimuth {round(azimuth)}°, elevation {round(elevation)}°"
        if abs(elevation) > 85:
            where = "straight above" if elevation > 0 else "straight below"
        distance = f"{math.hypot(*echo['position_m']):.1f} m away" if echo["position_m"] else "range unknown"
        parts = [f"echo {where}", distance]
    if echo["extra_path_m"] is not None:
        parts.append(f"{echo['extra_path_m']:.2f} m of extra path")
    return ", ".join([*parts, f"{-echo['level_db']:.0f} dB down"])


def describe_budget(entry: dict[str, Any]) -> list[str]:
    """The terms of a frequency's error budget, largest first, and what it leaves out."""
    terms = sorted((-level, name) for name, level in (entry["error_budget"] or {}).items() if level is not None)
    if not terms:
        return []
    listed = ", ".join(f"{name} {-level:.0f}" for level, name in terms if level <= terms[0][0] + 40)
    lines = [f"error budget, in dB: {listed}"]
    if entry["error_not_included"]:
        lines.append(f"not included, as [tolerances] does not give them: {', '.join(entry['error_not_included'])}")
    return lines
