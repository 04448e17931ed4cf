"""Widening a scan to what its purpose needs, where the file leaves that open."""

import math

from processing.sampling import SPEED_OF_LIGHT

from .echo_section import EchoSection
from .grid_sections import Grid, PlatesGrid, SphericalGrid
from .sweep_section import SweepSection

BY_DELAY = {"gate": 4.0, "pencil": 2.0}  # cells of resolution between the direct path and the first echo
BY_DISTANCE = {"multidistance": 2, "svd": 4}
WIDEST_BAND = 1.0  # of the centre frequency
FEWEST_POINTS = 21


def needed_band(echoes: EchoSection) -> tuple[float, float]:
    """The bandwidth that resolves the first echo, and the step at which the last does not wrap onto the direct path."""
    return BY_DELAY[echoes.method] * SPEED_OF_LIGHT / echoes.shortest, SPEED_OF_LIGHT / (
        echoes.longest + echoes.shortest
    )


def derive_sweep(sweep: SweepSection, echoes: EchoSection) -> SweepSection:
    if echoes.method not in BY_DELAY or len(sweep.frequencies) != 1:
        return sweep
    (bandwidth, step), middle = needed_band(echoes), sweep.frequencies[0]
    half = min(bandwidth, WIDEST_BAND * middle) / 2
    points = max(FEWEST_POINTS, 2 * math.ceil(half / step) + 1)
    return sweep.model_copy(update={"frequencies": (), "start": middle - half, "stop": middle + half, "points": points})


def sweep_for_plates(sweep: SweepSection, grid: Grid) -> SweepSection:
    """Up from the one frequency given, with enough points for the rays and for the pattern's drift."""
    if not isinstance(grid, PlatesGrid) or grid.bandwidth is None or len(sweep.frequencies) != 1:
        return sweep
    band = {"start": sweep.frequencies[0], "stop": sweep.frequencies[0] * (1 + grid.bandwidth)}
    return sweep.model_copy(update={"frequencies": (), **band, "points": 4 * grid.rays + 1})


def grid_for_calibration(grid: Grid, center: tuple[float, float, float]) -> Grid:
    """Both sides of two mountings. With less, how much of the zone's field is seen depends on the antenna's luck."""
    if not isinstance(grid, SphericalGrid) or not grid.zone_radius:
        return grid
    derived = {"both_sides": grid.theta[0] >= 0 and grid.theta[1] <= 180, "mountings": () if any(center) else 2}
    return grid.model_copy(update={key: value for key, value in derived.items() if key not in grid.model_fields_set})


def derive_grid(grid: Grid, sweep: SweepSection, echoes: EchoSection) -> Grid:
    """Distances spread over half a wavelength, in which a standing wave goes through one period."""
    distances: tuple[float, ...] = getattr(grid, "distance", ())
    if echoes.method not in BY_DISTANCE or len(distances) != 1:
        return grid
    count, freq_hz = BY_DISTANCE[echoes.method], sweep.to_sweep().freq_hz
    spacing = SPEED_OF_LIGHT / float(freq_hz[len(freq_hz) // 2]) / (2 * count)
    return grid.model_copy(update={"distance": tuple(round(distances[0] + i * spacing, 4) for i in range(count))})
