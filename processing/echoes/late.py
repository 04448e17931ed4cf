"""The sources of what a gate removed. That is free of the antenna, so they show whatever the AUT's mounting."""

from collections.abc import Sequence

import numpy as np

from ..errors import DataError
from .centres import SIGNIFICANT, Centre, Locator
from .joint import JointModel
from .paths import Paths
from .scene import Scene
from .sources import SourceModel


def locate_late(scene: Scene, gated: Scene, known: Sequence[Centre] | None = None) -> Locator | None:
    """Centres `known` from another frequency are only weighed anew. None if the AUT is too large."""
    try:
        aut = SourceModel(gated, "auto", with_images=False)
    except DataError:
        return None
    removed = scene.readings.values - gated.readings.values
    model = JointModel(np.zeros((len(removed), 0), complex), removed)
    locator = Locator(model, Paths(scene, aut.expansion, aut.model.solution), follows_model=False)
    if known is None:
        locator.find()
    for centre in known or ():
        if locator.gain_at(centre, centre.point) > SIGNIFICANT:
            locator.place(Centre(centre.kind, centre.point, centre.size))
    return locator
