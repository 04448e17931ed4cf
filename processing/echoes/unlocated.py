"""A ring of centres in the plane of the aperture, where the AUT itself radiates least (Yinusa 4.4)."""

import numpy as np

from ..arrays import length
from ..directions import frame_about
from ..errors import DataError
from ..fitting.aut import AutFit, require_small
from ..fitting.scene import Scene
from ..fitting.treatment import Treatment
from ..transforms.expansion import Expansion
from ..waves.modes import Modes

RING_OF_CENTRES = 16


def unlocated_centres(scene: Scene) -> Treatment:
    if scene.readings.aut_moves:
        raise DataError("centres-unlocated needs an AUT that stands still; for one that turns, use the centres method")
    fit, field = AutFit.of(scene, scene.radius_outside("centres-unlocated"), "centres-unlocated"), scene.plain.far_field
    require_small(fit.expansion, scene, "centres-unlocated")
    directions, model = field.valid_directions(), fit.model
    beam = scene.readings.aut.rotation[0] @ directions[np.argmax(length(field.vectors(directions)))]
    angle = np.arange(RING_OF_CENTRES) * 2 * np.pi / RING_OF_CENTRES
    ring = np.column_stack([np.cos(angle), np.sin(angle)]) @ frame_about(beam)[:, :2].T
    for point in scene.center_in_room.mean(axis=0) + 3 * float(scene.distances.max()) * ring:
        centre = Expansion.of_sphere(scene.k, 4 / scene.k, Modes.up_to(6), point, np.eye(3))
        columns = centre.rows(scene.readings.probe, scene.probe)
        model.add(columns, model.noise * len(columns) / RING_OF_CENTRES / float(np.sum(np.abs(columns) ** 2)))
    model.refit(12)
    return Treatment(
        outcome=fit.outcome(),
        steps={"centres-unlocated": f"took out echoes, as a ring of {RING_OF_CENTRES} sources round the AUT"},
    )
