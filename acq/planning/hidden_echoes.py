"""Whether an echo could pass for part of the AUT's pattern, and what would bring it to light.

If the probe stands still while the AUT turns about its own centre, an echo is a turned copy of the pattern. It has
the AUT's own modes, so only its delay, or a second look at the same direction, tells it apart.
"""

import math

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from processing.sampling import FEWEST_FREQUENCIES, SPEED_OF_LIGHT

from ..scanfile.grid_sections import CutGrid, SphericalGrid
from ..scanfile.scan import Scan
from .mountings import offsets, zone_radius

NARROWEST_BAND_HZ = 200e6  # resolves 1.5 m of extra path, as from the walls of an ordinary room


def hidden_echo_warnings(scan: Scan, rig: Rig, stops: Array) -> list[str]:
    grid, aut, freq_hz = scan.grid, scan.file.aut, scan.file.sweep.to_sweep().freq_hz
    if not isinstance(grid, SphericalGrid | CutGrid) or scan.file.calibration.zone or offsets(scan):
        return []
    if zone_radius(scan):  # the antenna's pattern is not what is wanted
        return []
    if len(freq_hz) >= FEWEST_FREQUENCIES and np.ptp(freq_hz) >= 0.999 * NARROWEST_BAND_HZ:
        return []
    if not probe_stands_still(scan, rig, stops) or (isinstance(grid, SphericalGrid) and seen_twice(grid)):
        return []
    enough = 2 * (aut.radius or 0) + SPEED_OF_LIGHT / freq_hz[0]
    if _off_the_axis(grid, aut.center) >= 0.999 * enough:
        return []

    cures = [f"sweep a band of at least {NARROWEST_BAND_HZ / 1e6:.0f} MHz in {FEWEST_FREQUENCIES} or more points"]
    if isinstance(grid, SphericalGrid):
        cures.append("set both_sides = true under [grid], or better mountings = 2")
    size = f" ({math.ceil(enough * 1e3)} mm)" if aut.radius else ""
    cures.append(f"mount the AUT off the axis by twice its radius and a wavelength{size}, with [aut] center saying so")
    return [
        "this scan could hide an echo altogether, so process may give no error estimate: the probe stands still "
        f"while the AUT turns about its own centre, or near it; {', or '.join(cures)}"
    ]


def probe_stands_still(scan: Scan, rig: Rig, stops: Array) -> bool:
    """Turning about its boresight does not count as moving; switching along an arch does."""
    moving = {name for name, column in zip(rig.names, stops.T, strict=True) if np.ptp(column)} - {"pol"}
    of_the_aut = {getattr(link, "name", None) for link in rig.kind.aut}
    return bool(moving) and moving <= of_the_aut and not scan.file.rig.arch_probes


def seen_twice(grid: SphericalGrid) -> bool:
    return grid.both_sides or (grid.theta[0] < 0 < grid.theta[1] and grid.phi[1] - grid.phi[0] >= 360)


def _off_the_axis(grid: SphericalGrid | CutGrid, center: tuple[float, float, float]) -> float:
    """A cut has one axis, and an offset along it moves nothing."""
    x, y, z = center
    if isinstance(grid, SphericalGrid):
        return math.hypot(x, y, z)
    if grid.phi is None:
        return math.hypot(x, y)
    return math.hypot(x * math.cos(math.radians(grid.phi)) + y * math.sin(math.radians(grid.phi)), z)
