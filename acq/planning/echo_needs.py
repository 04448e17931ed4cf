"""What the scan's echo method needs and does not get."""

import math

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.methods import METHODS, Need
from processing.sampling import FEWEST_FREQUENCIES, SPEED_OF_LIGHT

from ..scanfile.derive import needed_band
from ..scanfile.scan import Scan
from .band_fit import band_fit_lacks
from .mountings import offsets


def room_reach(scan: Scan, rig: Rig) -> float | None:
    """The radius that the angular step must be fine enough for, if it is more than the AUT's."""
    echoes = scan.file.echoes
    if echoes is None or scan.grid.kind not in ("spherical", "cylindrical", "cut") or scan.file.aut.radius is None:
        return None
    if not _aut_turns(rig) and Need.FINE_STEP in METHODS[echoes.method].needs:
        return float(max(getattr(scan.grid, "distance", (0,))))
    return None


def unmet_needs(scan: Scan, rig: Rig, stops: Array) -> list[str]:
    echoes, aut = scan.file.echoes, scan.file.aut
    if echoes is None:
        return []
    method, freq_hz, needs = echoes.method, scan.file.sweep.to_sweep().freq_hz, []
    wants = METHODS[method].needs
    if Need.BAND in wants:
        bandwidth, step = needed_band(echoes)
        if np.ptp(freq_hz) < 0.999 * bandwidth:
            needs.append(f"a band of {bandwidth / 1e6:.0f} MHz to resolve {echoes.shortest:g} m of extra path")
        if len(freq_hz) < FEWEST_FREQUENCIES or np.median(np.diff(freq_hz)) > 1.001 * step:
            needs.append(
                f"{FEWEST_FREQUENCIES} or more frequencies, at most {step / 1e6:.3g} MHz apart "
                f"for {echoes.longest:g} m of extra path"
            )
    elif aut.radius is None and Need.RADIUS in wants:
        needs.append("[aut] radius")
    elif aut.radius and (Need.OFFSET in wants or (Need.OFFSET_IF_TURNING in wants and _aut_turns(rig))):
        offset = 2 * aut.radius + SPEED_OF_LIGHT / freq_hz[0]
        if math.hypot(*aut.center) < offset and scan.grid.kind != "planar":
            needs.append(
                f"the AUT mounted {offset * 1e3:.0f} mm or more off the centre of rotation, with [aut] center saying so"
            )
    if Need.OUTWARD_PROBE in wants and all(probe.facing == "inward" for probe in scan.file.rig.probes):
        needs.append('a second probe, with facing = "outward"')
    if Need.STILL_AUT in wants and _aut_turns(rig):
        needs.append("a rig on which the AUT stands still")
    if Need.MOUNTINGS in wants and not offsets(scan) and (lack := band_fit_lacks(scan, rig, stops)):
        needs.append(f"a sphere with [grid] mountings, or else {lack}")
    if Need.PLANE in wants and scan.grid.kind != "planar":
        needs.append("a planar grid")
    if Need.PLATES in wants and not scan.file.room.plates:
        needs.append("[[room.plates]]")
    return [f"{method} needs {need}" for need in needs]


def _aut_turns(rig: Rig) -> bool:
    return bool(rig.kind.aut)
