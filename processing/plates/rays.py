"""The far-field model: one ray from the AUT and from each image, and how well they can be told apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..fitting.images import Image, images_in
from ..setup import Plate


@dataclass(frozen=True, eq=False)
class Rays:
    """Arrays end in (rays, …); the first ray is the direct one. Vectors are in the room frame."""

    distance: Array
    departure: Array  # from the real AUT
    arrival: Array  # the direction of travel at the probe
    transfer: Array  # (rays, 3, 3): from the field that departs to the field that arrives


def trace(plates: Sequence[Plate], center: Array, probe: Array, most_images: int) -> Rays:
    images = [Image(np.eye(4), 1), *images_in(plates, most_images)]
    motions, gains = np.array([image.motion for image in images]), np.array([image.gain for image in images])
    offset = probe[..., None, :] - (motions[:, :3, :3] @ center + motions[:, :3, 3])
    distance = np.maximum(length(offset), 1e-12)
    arrival = offset / distance[..., None]
    departure = np.einsum("rij,...ri->...rj", motions[:, :3, :3], arrival)
    return Rays(distance, departure, arrival, gains[:, None, None] * motions[:, :3, :3])


def condition_number(rays: Rays, k: Array, mode: str = "TM", drifting: bool = False) -> Array:
    """Of the system at one probe position in the plane z = 0, for wavenumbers `k`.

    TM has one equation a frequency, in Ez. TE has two, in Ex and Ey. "3-D" has all three, for both components.
    If `drifting`, each ray also has an unknown slope across the band.
    """
    green = np.exp(-1j * k[:, None] * rays.distance[..., None, :]) / rays.distance[..., None, :]
    upright = np.broadcast_to([0.0, 0.0, 1.0], rays.departure.shape)
    components = {"TM": [upright], "TE": [np.cross(upright, rays.departure)]}
    components["3-D"] = components["TM"] + components["TE"]
    axes = {"TM": slice(2, 3), "TE": slice(2), "3-D": slice(3)}[mode]
    fields = [np.einsum("rij,...rj->...ir", rays.transfer, one)[..., None, axes, :] for one in components[mode]]
    shapes = [green, green * np.linspace(-1.7, 1.7, len(k))[:, None]] if drifting else [green]
    matrix = np.concatenate([field * shape[..., :, None, :] for field in fields for shape in shapes], axis=-1)
    strengths = np.linalg.svd(matrix.reshape(*matrix.shape[:-3], -1, matrix.shape[-1]), compute_uv=False)
    underdetermined = strengths.shape[-1] < matrix.shape[-1]
    return strengths[..., 0] / np.maximum(strengths[..., -1] * (not underdetermined), 1e-15 * strengths[..., 0])
