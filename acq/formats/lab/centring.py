"""Finding the AUT behind a plane that is given in the scanner's own coordinates."""

from copy import copy

import numpy as np
from scipy import fft

from processing.geometry.lattice import fill_grid
from processing.geometry.plane import PlaneGrid, find_plane
from processing.poses import Poses
from processing.readings import Readings, readings_at
from processing.samples import Samples

from ..table import Array

RIM = 0.1  # of the plane's width; nobody aims a scan so that the AUT is nearer to its edge
FLATTEST = 0.25  # the cosine of a ray's angle; beyond, its slope swamps the mean


def centred(samples: Samples) -> tuple[Samples, list[str]]:
    """If a plane is not in front of the AUT frame's origin, that frame is moved to where the field comes from."""
    if samples._in_flight:
        return samples, []
    position = samples.probe.seen_from(samples.aut.position, samples.aut.rotation).position
    if all(np.ptp(along) == 0 or _is_well_inside(along) for along in position.T):  # nearly every scan, at little cost
        return samples, []
    readings = readings_at(samples, int(np.argmax(np.nansum(np.abs(samples.values), axis=0))))
    grid = find_plane(readings.poses, readings.k, np.zeros(3), False) if readings.values.any() else None
    if grid is None or all(map(_is_well_inside, (position @ grid.frame[:, :2]).T)):
        return samples, []
    centre = (grid.frame[:, :2] @ _source(readings, grid)).round(4) + 0.0
    if readings.k * np.linalg.norm(centre) < 2 * np.pi:  # the plane is off to one side on purpose
        return samples, []

    moved = copy(samples)
    moved.aut = moved.aut_end = Poses(samples.aut.position + samples.aut.rotation @ centre, samples.aut.rotation)
    return moved, [
        "the plane is not in front of the origin, so the AUT's centre was found from the field, at "
        "[{:.4g}, {:.4g}, {:.4g}] m, and the phase is referred to it; ".format(*centre)
        + "give [table] origin or [aut] center to set it yourself"
    ]


def _is_well_inside(along: Array) -> bool:
    """Whether zero is, on one axis."""
    low, high = along.min(), along.max()
    return bool(low + RIM * (high - low) < 0 < high - RIM * (high - low))


def _source(readings: Readings, grid: PlaneGrid) -> Array:
    """The centroid of the power, followed back along its mean slope, so that a squinted beam does not mislead."""
    planes = fill_grid(readings.values, (grid.orientation, grid.x.index, grid.y.index))[0]
    power = np.sum(np.abs(planes) ** 2, axis=0)
    centroid = np.array([power.sum(axis=1) @ grid.x.nodes, power.sum(axis=0) @ grid.y.nodes]) / power.sum()

    shape = [2 * size for size in power.shape]
    spectrum = np.sum(np.abs(fft.fft2(planes, shape)) ** 2, axis=0)
    sines = (-2 * np.pi / readings.k * fft.fftfreq(n, a.step) for n, a in zip(shape, (grid.x, grid.y), strict=True))
    across = np.stack(np.meshgrid(*sines, indexing="ij"), axis=-1)
    along = np.sqrt(np.maximum(1 - np.sum(across**2, axis=-1), 0))
    rays = along > FLATTEST
    slope = spectrum[rays] @ (across[rays] / along[rays, None]) / max(spectrum[rays].sum(), 1e-300)
    return centroid - grid.z * slope
