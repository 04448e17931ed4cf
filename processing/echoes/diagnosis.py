"""Faults of the setup or the data that would otherwise be blamed on the room."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..geometry.lattice import fill_grid
from ..geometry.plane import find_plane
from ..transforms.modal import NONE_TO_SPARE
from ..transforms.planar import carried_back
from .joint import JointModel
from .scene import Scene

CLEARLY_DB = 8
SUSPECT_DB = -45  # a fit better than this needs no explaining
CONJUGATED = (
    "the data looks conjugated: it fits an antenna at this place far better with its phase reversed. "
    "If it was saved with time factor exp(−iωt), give [table] conjugate = true"
)


def plane_looks_conjugated(scene: Scene) -> bool:
    """Carried back to the AUT a field gathers; carried the wrong way it spreads."""
    if any(text.startswith("undersampled") for text in scene.plain.warnings):
        return False  # aliased waves travel the wrong way in any case
    readings = scene.readings
    grid = find_plane(readings.poses, scene.k, scene.center, scene.probe.has_boresight)
    assert grid is not None
    planes = fill_grid(readings.values, (grid.orientation, grid.x.index, grid.y.index))[0]
    distance = grid.z - float(scene.center @ grid.frame[:, 2])
    as_given, reversed_ = (_area(carried_back(p, grid, scene.k, distance)) for p in (planes, planes.conj()))
    return reversed_ < as_given / 2


def _area(field: Array) -> int:
    """The cells that hold nearly all the power. Its peak would mislead, as a lens makes that rise with distance."""
    power = np.cumsum(np.sort(np.abs(field).ravel() ** 2)[::-1])
    return int(np.searchsorted(power, 0.95 * power[-1])) + 1


def modes_look_conjugated(model: JointModel) -> bool:
    """On a sphere about the AUT, conjugated data is a valid field too, and nothing can be said."""
    return model.unexplained_by_aut(model.values.conj()) < 10 ** (-CLEARLY_DB / 10) * model.unexplained_by_aut(
        model.values
    )


def with_larger_radius(scene: Scene) -> Scene | None:
    """The scene with a larger AUT, if that explains the samples clearly better."""
    residual_db, radius = scene.plain.residual_db, scene.setup.aut_radius
    if residual_db is None or radius is None or residual_db < SUSPECT_DB or scene.plain.far_field.cut:
        return None
    larger = min(1.6 * radius + 3 / scene.k, 0.8 * float(scene.distances.min()))
    try:
        other = scene.with_setup(replace(scene.setup, aut_radius=larger))
    except DataError:
        return None
    fits = other.plain.residual_db is not None and other.plain.residual_db < residual_db - CLEARLY_DB
    return (
        other
        if fits and not any(text.startswith(("undersampled", NONE_TO_SPARE)) for text in other.plain.warnings)
        else None
    )
