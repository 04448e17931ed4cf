"""What `plan --room` adds to a plan's summary."""

from typing import Any

from processing.calibrated.rehearsal import NOISE_DB

from .better_scans import BetterScan, better_scans
from .expectation import Expectation, expectation, why_unknown
from .mountings import zone_radius
from .plan import Plan
from .room_kinds import SPREAD_DB, RoomKind


def forecast(planned: Plan, room: RoomKind) -> dict[str, Any]:
    """`cheapest` names the quickest of the `better` scans that gains more than a forecast is uncertain."""
    freq_hz = planned.scan.file.sweep.to_sweep().freq_hz
    unknown = (
        "a calibration is worth much the same in any room" if zone_radius(planned.scan) else why_unknown(planned, room)
    )
    now, better = (None, []) if unknown else (expectation(planned, room), better_scans(planned, room))
    clear = [one.name for one in better if now and one.expected.error_db <= now.error_db - SPREAD_DB]
    return {
        "room": room.name,
        "freq_hz": float(freq_hz[len(freq_hz) // 2]),
        "noise_db": NOISE_DB,
        **_levels(now),
        "unknown": unknown,
        "better": [_entry(one) for one in better],
        "cheapest": clear[0] if clear else None,
    }


def _levels(expected: Expectation | None) -> dict[str, Any]:
    if expected is None:
        return dict.fromkeys(("error_db", "spread_db", "treatment"))
    return {"error_db": round(expected.error_db), "spread_db": expected.spread_db, "treatment": expected.treatment}


def _entry(one: BetterScan) -> dict[str, Any]:
    times = {"duration_s": one.duration_s, "once_s": one.once_s}
    return {"scan": one.name, "changes": one.changes, **times, **_levels(one.expected)}
