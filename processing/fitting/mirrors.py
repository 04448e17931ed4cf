"""Images of the AUT in known plates, tied to the AUT's own unknowns."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..setup import Plate
from ..transforms.expansion import Expansion
from .images import images_in


def image_rows(
    expansion: Expansion, readings: Readings, probe: ProbeDipoles, plates: tuple[Plate, ...]
) -> Iterator[Array]:
    """For each image, what the probe reads of it: the same as the probe's own image reads of the AUT."""
    flip = np.array([1.0, -1.0, 1.0])  # makes a mirrored frame right-handed again
    mirrored = ProbeDipoles(probe.position * flip, probe.electric * flip, -probe.magnetic * flip)  # H is axial
    for motion, gain in images_in(plates):
        back, odd = np.linalg.inv(motion), np.linalg.det(motion) < 0
        rotation = back[:3, :3] @ readings.probe.rotation * (flip if odd else 1)
        poses = Poses(readings.probe.position @ back[:3, :3].T + back[:3, 3], rotation)
        yield gain * expansion.rows(
            poses.seen_from(readings.aut.position, readings.aut.rotation), mirrored if odd else probe
        )


def rows_with_images(expansion: Expansion, readings: Readings, probe: ProbeDipoles, plates: tuple[Plate, ...]) -> Array:
    rows = expansion.rows(readings.poses, probe)
    for image in image_rows(expansion, readings, probe, plates):
        rows += image
    return rows
