"""The samples of a planar scan, which tell elements apart better than the far field that is made of them."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, dot, length
from ..geometry.plane import PlaneGrid, find_plane
from ..readings import Readings
from ..result import FrequencyResult
from ..setup import Setup
from ..transforms.planar import planar_transform
from .element_models import PlaneModel
from .plane_waves import PlaneWaves

NEAREST = 0.5  # wavelengths from an element; nearer, its waves of high degree would swamp the fit


def plane_model(readings: Readings, entry: FrequencyResult, setup: Setup) -> PlaneModel | None:
    """None if the scan is no plane, or was corrected in a way that cannot be traced back to its samples."""
    assert setup.elements is not None
    probe, k = setup.probe.dipoles(readings.freq_hz), readings.k
    grid = find_plane(readings.poses, k, np.array(setup.aut_center), probe.has_boresight)
    if grid is None or k * (grid.z - (setup.elements.position_m @ grid.frame[:, 2]).max()) < 2 * np.pi * NEAREST:
        return None
    model = PlaneModel(k, readings.poses.position, grid.orientation, readings.values)
    if set(entry.steps) == {"none"}:
        return model
    if entry.transform != "planar" or k * max(grid.x.step, grid.y.step) > 1.001 * np.pi:
        return None
    return replace(model, values=readings.values + _correction(readings, entry, grid, setup))


def _correction(readings: Readings, entry: FrequencyResult, grid: PlaneGrid, setup: Setup) -> Array:
    """The planar transform is linear and can be undone, so the change in the pattern gives that in the samples."""
    probe = setup.probe.dipoles(readings.freq_hz)
    plain, treated = planar_transform(readings, grid, setup, probe).far_field, entry._far_field
    change = replace(
        treated,
        vectors=lambda directions: treated.vectors(directions) - plain.vectors(directions),
        supported=lambda directions: np.ones(len(directions), bool),
    )
    waves = PlaneWaves.of(change, grid.frame, float(length(np.array([np.ptp(grid.x.nodes), np.ptp(grid.y.nodes)]))))
    read = dot(probe.reception(readings.k, waves.directions[:, None], grid.rotations), waves.amplitudes[:, None])
    return waves.on_grid(read, grid.x.nodes, grid.y.nodes, grid.z)[grid.x.index, grid.y.index, grid.orientation]
