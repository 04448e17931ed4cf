"""How `plan` prints what a scan will be worth."""

import json
from typing import Any

from ..wording import duration
from .console import show_table

TREATMENTS = {
    "none": "the room stays in the pattern",
    "gate": "the echoes are gated",
    "band": "the room is learnt over the band",
    "mountings": "the room is learnt from the mountings",
}
GIVEN = "with an aligned rig, and noise {:.0f} dB below the strongest sample"


def show_forecast(forecast: dict[str, Any]) -> None:
    if forecast["unknown"]:
        print(f"\nno forecast for this scan: {forecast['unknown']}")
        return
    print(
        f"\nforecast for the room {forecast['room']!r} at {forecast['freq_hz'] / 1e9:.6g} GHz,",
        GIVEN.format(-forecast["noise_db"]),
    )
    print(f"error level {_level(forecast)}: {TREATMENTS[forecast['treatment']]}")
    if forecast["better"]:
        rows = [[one["scan"], _level(one), _time(one), _changes(one)] for one in forecast["better"]]
        show_table(["better scan", "error", "time", "in the scan file"], rows)
    print(f"the cheapest that is clearly better: {forecast['cheapest'] or 'none was found'}")


def show_calibration(worth: dict[str, Any], is_known: bool) -> None:
    print(f"\ncalibration for antennas within {worth['zone_radius_m']:.3g} m of the origin")
    if worth["error_db"] is None:
        print("no forecast: the zone is too large, or the scan too long, to try it beforehand")
        return
    level = f"about {worth['error_db']:.0f} dB"
    if not is_known:
        level = f"{worth['best_error_db']:.0f} to {worth['error_db']:.0f} dB, by the known antenna (--antenna tells)"
    print(
        f"one later sphere at {worth['freq_hz'] / 1e9:.6g} GHz: error level {level},",
        GIVEN.format(-worth["noise_db"]),
        sep="\n",
    )


def _level(entry: dict[str, Any]) -> str:
    return f"{entry['error_db']} ± {entry['spread_db']:.0f} dB"


def _time(entry: dict[str, Any]) -> str:
    return duration(entry["duration_s"]) + (f", and {duration(entry['once_s'])} once" if entry["once_s"] else "")


def _changes(entry: dict[str, Any]) -> str:
    tables = [
        f"[{name}] "
        + ", ".join(f"no {key}" if value is None else f"{key} = {json.dumps(value)}" for key, value in keys.items())
        for name, keys in entry["changes"].items()
    ]
    return "for a known antenna: " * bool(entry["once_s"]) + "; ".join(tables)
