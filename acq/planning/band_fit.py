"""Whether the room can be learnt from one sphere over the band."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.room.limits import HIGHEST_BAND_ORDER, LEAST_COVERED, MOST_BAND_STATES, lean_order, too_near
from processing.sampling import wavenumber

from ..scanfile.grid_sections import SphericalGrid
from ..scanfile.scan import Scan
from .hidden_echoes import FEWEST_POINTS, probe_stands_still
from .mountings import reach_of


def band_fit_lacks(scan: Scan, rig: Rig, stops: Array) -> str | None:
    """The first thing that it needs and this scan does not give."""
    grid, freq_hz, reach = scan.grid, scan.file.sweep.to_sweep().freq_hz, reach_of(scan)
    if not isinstance(grid, SphericalGrid) or not probe_stands_still(scan, rig, stops):
        return "one over a band, with the AUT turning before a probe that stands still"
    if len(freq_hz) < FEWEST_POINTS:
        return f"a band of {FEWEST_POINTS} or more frequencies"
    if len(rig.channels) * len(grid.polarisations) > MOST_BAND_STATES:
        return "one probe in at most two polarisations"
    if covered_share(grid) < LEAST_COVERED:
        return f"{LEAST_COVERED:.0%} of the sphere or more"
    if reach is None:
        return "[aut] radius"
    if not band_fit_takes(freq_hz[FEWEST_POINTS - 1], reach):
        return f"the AUT within 1.15 wavelengths of the origin at {FEWEST_POINTS} of the frequencies"
    return too_near(reach, min(grid.distance))


def band_fit_takes(freq_hz: float, reach: float) -> bool:
    return lean_order(wavenumber(freq_hz) * reach) <= HIGHEST_BAND_ORDER


def covered_share(grid: SphericalGrid) -> float:
    """The share of all directions. Negative θ lies half a turn further round."""
    theta = np.degrees(np.arccos(np.linspace(-1, 1, 401)[1::2]))
    sides = sum((theta * way - grid.theta[0]) % 360 <= grid.theta[1] - grid.theta[0] for way in (1, -1))
    turn = (grid.phi[1] - grid.phi[0]) / 360
    return float(np.mean(np.minimum(sides * turn, 1)))
