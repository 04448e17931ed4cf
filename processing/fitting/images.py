"""Image theory for flat plates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, unit
from ..setup import Plate

MOST_IMAGES = 40
FAINTEST = 1e-3


class Image(NamedTuple):
    """`motion` (4 × 4) carries the AUT onto its image, whose field is `gain` times the mirrored one."""

    motion: Array
    gain: complex


def images_in(plates: Sequence[Plate], most: int = MOST_IMAGES) -> list[Image]:
    """Each distinct product of reflections, fewest first. Those of a 180°/n corner close on themselves."""
    mirrors = []
    for plate in plates:
        normal, motion = unit(np.array(plate.normal)), np.eye(4)
        motion[:3] -= 2 * np.outer(normal, [*normal, -normal @ plate.point])
        mirrors.append(Image(motion, plate.reflection))
    found = [Image(np.eye(4), 1)]
    for image in found:  # which grows as it is walked
        for mirror in mirrors:
            new = Image(mirror.motion @ image.motion, mirror.gain * image.gain)
            known = any(np.allclose(new.motion, other.motion, atol=1e-4) for other in found)
            if len(found) <= most and abs(new.gain) > FAINTEST and not known:
                found.append(new)
    return found[1:]
