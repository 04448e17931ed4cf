"""Faults of the setup or the data that would otherwise be blamed on the room."""

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..fitting.aut import QUICK_UNKNOWNS, AutFit
from ..fitting.joint import JointModel
from ..fitting.scene import Scene
from ..geometry.lattice import fill_grid
from ..geometry.plane import find_plane
from ..transforms.planar import carried_back

CLEARLY_DB = 8
SUSPECT_DB = -45  # a fit better than this needs no explaining
STILL_FALLING = 0.7  # of the noise, from one radius to the next
CONJUGATED = (
    "the data looks conjugated: it fits an antenna at this place far better with its phase reversed. "
    "If it was saved with time factor exp(−iωt), give [table] conjugate = true"
)


def plane_looks_conjugated(scene: Scene) -> bool:
    """Carried back to the AUT a field gathers; carried the wrong way it spreads."""
    if scene.plain.is_undersampled:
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


def larger_radius(fit: AutFit, alone: float) -> float | None:
    """One that leaves clearly less than the noise of the AUT `alone`, and less than all other terms did.

    A larger sphere also takes up echoes, but then a still larger one takes up more.
    """
    scene, model, farthest = fit.scene, fit.model, 0.8 * float(fit.scene.distances.min())
    if fit.is_smaller or scene.plain.far_field.cut or model.noise < 10 ** (SUSPECT_DB / 10) * model.power:
        return None
    radius, noise = fit.radius, alone
    while (larger := min(1.3 * radius + 2 / scene.k, farthest)) > radius:
        try:
            other = AutFit.of(scene, larger, "auto", fit.plates, QUICK_UNKNOWNS).model
        except DataError:
            break
        if other.determined > 0.8 * len(other.values):
            break
        if other.noise > STILL_FALLING * noise:
            return radius if noise < min(alone * 10 ** (-CLEARLY_DB / 10), model.noise / 1.6) else None
        radius, noise = larger, other.noise
    return None
