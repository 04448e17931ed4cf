"""Whether the room can be learnt from one sphere over the band."""

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.room.limits import LEAST_COVERED, beyond_band_limits
from processing.sampling import FEWEST_FREQUENCIES

from ..scanfile.grid_sections import SphericalGrid
from ..scanfile.scan import Scan
from .hidden_echoes import probe_stands_still
from .mountings import reach_of


def band_fit_lacks(scan: Scan, rig: Rig, stops: Array) -> str | None:
    """The first thing that it needs and this scan does not give."""
    grid, freq_hz, reach = scan.grid, scan.file.sweep.to_sweep().freq_hz, reach_of(scan)
    if not isinstance(grid, SphericalGrid) or not probe_stands_still(scan, rig, stops):
        return "one over a band, with the AUT turning before a probe that stands still"
    if len(freq_hz) < FEWEST_FREQUENCIES:
        return f"a band of {FEWEST_FREQUENCIES} or more frequencies"
    if covered_share(grid) < LEAST_COVERED:
        return f"{LEAST_COVERED:.0%} of the sphere or more"
    if reach is None:
        return "[aut] radius"
    return beyond_band_limits(freq_hz, reach, min(grid.distance), len(rig.channels) * len(grid.polarisations))


def covered_share(grid: SphericalGrid) -> float:
    """The share of all directions. Negative θ lies half a turn further round."""
    theta = np.degrees(np.arccos(np.linspace(-1, 1, 401)[1::2]))
    sides = sum((theta * way - grid.theta[0]) % 360 <= grid.theta[1] - grid.theta[0] for way in (1, -1))
    turn = (grid.phi[1] - grid.phi[0]) / 360
    return float(np.mean(np.minimum(sides * turn, 1)))
