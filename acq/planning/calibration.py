"""What is wrong with a scan that is to calibrate a zone with a known antenna, as far as its layout shows."""

import math

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.room.limits import HIGHEST_ZONE_ORDER
from processing.sampling import sufficient_order, wavenumber
from processing.wording import too_wide

from ..scanfile.grid_sections import SphericalGrid
from ..scanfile.scan import Scan
from .hidden_echoes import probe_stands_still, seen_twice
from .mountings import offsets, reach_of, zone_radius

LET_IT_PLACE = "give [grid] zone_radius without mountings, both_sides or [aut] center, and the planner places it"


def calibration_warnings(scan: Scan, rig: Rig, stops: Array) -> list[str]:
    if not (zone := zone_radius(scan)):
        return []
    reach, aut, key = calibrated_reach(scan, rig, stops), scan.file.aut, ("grid", "zone_radius")
    ka = wavenumber(scan.file.sweep.to_sweep().freq_hz[-1]) * reach
    if sufficient_order(ka) > HIGHEST_ZONE_ORDER:
        problem = f"a zone of radius {reach:.3g} m is {too_wide(ka, HIGHEST_ZONE_ORDER, sufficient_order)}"
        raise scan.document.error(key, f"{problem}; make it smaller, or lower the top frequency")
    if reach < 0.999 * zone:
        problem = f"the known antenna reaches only {reach:.3g} m from the origin, and the zone ends there"
        raise scan.document.error(key, f"{problem}; remove mountings and [aut] center, and the planner places it")

    faults = []
    across = max(math.hypot(aut.center[0] + offset, aut.center[1]) for offset in offsets(scan) or (0,))
    if abs(aut.center[2]) > across:
        faults.append("the known antenna is off centre along the axis that it turns about, instead of across it")
    if isinstance(scan.grid, SphericalGrid) and not seen_twice(scan.grid):
        faults.append("only one side is scanned")
    warning = f"this calibration will miss part of the room, which can cost 30 dB: {', and '.join(faults)}"
    return [f"{warning}; {LET_IT_PLACE}"] if faults else []


def calibrated_reach(scan: Scan, rig: Rig, stops: Array) -> float:
    """The radius of the zone. Raises InputError if the scan cannot calibrate one."""
    if (reach := reach_of(scan)) is None:
        raise scan.document.error(("aut", "radius"), "missing; a calibration needs that of the known antenna")
    if not isinstance(scan.grid, SphericalGrid) or not probe_stands_still(scan, rig, stops):
        problem = "a calibration is planned as a sphere at one distance, with a rig that turns the antenna both ways"
        raise scan.document.error(("grid",), f'{problem}; use kind = "spherical" on a roll-over-azimuth rig')
    return reach
