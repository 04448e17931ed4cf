"""Changes to a scan file that would lower the error in a kind of room, each planned as the scan itself is."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from processing.calibrated.rehearsal import HIGHEST_ORDER
from processing.sampling import SPEED_OF_LIGHT, essential_order, wavenumber

from ..errors import InputError
from ..scanfile.grid_sections import SphericalGrid
from ..scanfile.scan import Changes, Scan, parse_scan
from .expectation import Expectation, expectation, why_unknown
from .hidden_echoes import seen_twice
from .layout import sufficient_step
from .mountings import mounting_warnings, offsets, reach_of
from .plan import Plan, plan
from .room_kinds import SPREAD_DB, RoomKind

WIDEST_HZ, WIDEST_SHARE = 600e6, 0.5  # of a proposed band; few antennas and probes give a signal over more
LATEST_ECHO = 7  # its path, over the longest range that the room holds
CALIBRATED_DB = -58.0  # after a planned calibration; the room hardly matters to it
WORTH_DB = 2.5


@dataclass(frozen=True, eq=False)
class BetterScan:
    """`changes` are for the scan file. With `once_s`, they are for a copy of it, to be scanned once beforehand."""

    name: str
    changes: Changes
    duration_s: float
    expected: Expectation
    once_s: float = 0.0


def better_scans(planned: Plan, room: RoomKind) -> list[BetterScan]:
    """Quickest first. Those that the rig cannot do are left out."""
    found, now = list[BetterScan](), expectation(planned, room)
    for name, changes in _candidates(planned.scan, room):
        with suppress(InputError):
            changes, other = _sampled(planned.scan, changes)
            seconds = float(other.seconds.sum())
            if "zone_radius" in changes.get("grid", {}):
                calibrated = Expectation(CALIBRATED_DB, SPREAD_DB, "calibration")
                found.append(BetterScan(name, changes, float(planned.seconds.sum()), calibrated, seconds))
            elif not why_unknown(other, room):
                found.append(BetterScan(name, changes, seconds, expectation(other, room)))
    better = [one for one in found if one.expected.error_db < now.error_db - WORTH_DB]
    return sorted(better, key=lambda one: one.duration_s + one.once_s)


def _candidates(scan: Scan, room: RoomKind) -> Iterator[tuple[str, Changes]]:
    freq_hz, grid = scan.file.sweep.to_sweep().freq_hz, scan.grid
    middle = float(freq_hz[len(freq_hz) // 2])
    half = min(WIDEST_HZ, WIDEST_SHARE * middle) / 2
    points = 1 + 2 * max(6, math.ceil(half * LATEST_ECHO * room.longest_m / SPEED_OF_LIGHT))
    band = {"start": f"{(middle - half) / 1e6:.9g} MHz", "stop": f"{(middle + half) / 1e6:.9g} MHz", "points": points}
    yield "a band", {"sweep": band | {"frequencies": None, "segments": None}}
    if not isinstance(grid, SphericalGrid):
        return
    if not seen_twice(grid):
        yield "both sides", {"grid": {"both_sides": True}}
    if offsets(scan):
        return
    with suppress(InputError):
        # Asked first, as a large scan takes a while to plan.
        if not mounting_warnings(parse_scan(scan.document, mounted := {"grid": {"mountings": 2}}), 0):
            yield "two mountings", mounted
        known: Changes = {"grid": {"zone_radius": f"{math.ceil(1e3 * (reach_of(scan) or 0) - 1e-6)} mm"}}
        known["grid"] |= {"both_sides": None, "mountings": 2 if any(scan.file.aut.center) else None}
        if essential_order(wavenumber(middle) * (reach_of(parse_scan(scan.document, known)) or 0)) <= HIGHEST_ORDER:
            yield "a calibration", known


def _sampled(scan: Scan, changes: Changes) -> tuple[Changes, Plan]:
    """The changes that make a difference, with a finer step if the file's own would no longer do."""
    changed = parse_scan(scan.document, changes)
    step = sufficient_step(changed.file.sweep.to_sweep().freq_hz[-1], reach_of(changed) or 0)
    if (getattr(scan.grid, "step", None) or 0) > step:
        changes = changes | {"grid": changes.get("grid", {}) | {"step": f"{math.floor(10 * step + 1e-6) / 10:g} deg"}}
    given = scan.document.tables()
    changes = {
        name: {key: value for key, value in keys.items() if value is not None or key in given.get(name, {})}
        for name, keys in changes.items()
    }
    return changes, plan(parse_scan(scan.document, changes))
