"""Plates, or a probe, that are not quite as entered. The fit takes most of that for the antenna."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, length, unit
from ..fitting.images import Image, images_in
from ..readings import Readings
from ..setup import Plate
from .modal import PlateModel

# What a tape measure and a level leave. Only their ratios matter, as the samples set the scale.
SHIFT_M, TILT, REFLECTION = 0.002, 0.001, 0.05
SCALES = np.logspace(-2, 1, 13)
STEP = 1e-4  # of those sizes; small enough for the images in a corner still to close on themselves
CLEARLY = 4.0  # in log evidence, or odds of 50 to 1; a false find would make the estimate far too cautious
DRAWS = 16


@dataclass(frozen=True, eq=False)
class Misplacement:
    """Each column of `changes` is one way for the model's solution to be wrong.

    `is_shown` if the samples say that something is off; otherwise they come from the tolerance alone.
    """

    changes: Array
    is_shown: bool

    @classmethod
    def of(cls, model: PlateModel) -> "Misplacement":
        columns, is_shift = _slopes(model)
        changes, left = model.respond(np.column_stack([columns, model.values]))
        # By the residual alone: an error earns nothing for making the AUT more like its prior.
        products = 2 * (left[:, :-1].conj().T @ left).real / model.noise
        gram, pull = products[:, :-1], products[:, -1]

        def posterior(sizes: Array) -> tuple[float, Array, Array]:
            """The log evidence, and the errors' mean and a root of their covariance, for a prior of these sizes."""
            strengths, vectors = np.linalg.eigh(gram * np.outer(sizes, sizes))
            root = sizes[:, None] * vectors / np.sqrt(1 + np.maximum(strengths, 0))
            seen = root.T @ pull
            return float(seen @ seen - np.log1p(np.maximum(strengths, 0)).sum()) / 2, root @ seen, root

        stated = is_shift * ((model.setup.tolerances and model.setup.tolerances.distance) or 0) / SHIFT_M
        scale = max(SCALES, key=lambda one: posterior(np.full(len(pull), one))[0])
        is_shown = posterior(np.full(len(pull), scale))[0] > CLEARLY
        _, mean, root = posterior(np.maximum(stated, scale * is_shown))
        errors = mean[:, None] + root @ np.random.default_rng(0).normal(size=(len(pull), DRAWS))
        return cls(changes[:, :-1] @ errors, is_shown)


def _slopes(model: PlateModel) -> tuple[Array, Array]:
    """The change of the samples for each error, and whether it is one of length.

    Only each image's path and gain are changed; that it is also seen from another side matters far less.
    """
    every, plates, parts = Readings.concatenate(model.readings), model.setup.plates, model.by_image()
    k = np.concatenate([np.full(len(one), one.k) for one in model.readings])
    center = every.aut.position + every.aut.rotation @ np.array(model.setup.aut_center)

    def rays(plates: tuple[Plate, ...], probe: Array) -> Array:
        motions, gains = map(np.array, zip(Image(np.eye(4), 1), *images_in(plates), strict=True))
        images = np.einsum("rij,nj->nri", motions[:, :3, :3], center) + motions[:, :3, 3]
        return gains * np.exp(-1j * k[:, None] * length(probe[:, None] - images))

    probe, axes = every.probe.position, np.moveaxis(every.probe.rotation, -1, 0)
    nominal, moved = rays(plates, probe), [(rays(plates, probe + STEP * SHIFT_M * axis), True) for axis in axes]
    for index, plate in enumerate(plates):
        for other, is_shift in _nudged(plate):
            moved.append((rays((*plates[:index], other, *plates[index + 1 :]), probe), is_shift))
    # A nudge can add or drop a last, faint image, and that error is then left out.
    moved = [(one, is_shift) for one, is_shift in moved if one.shape == nominal.shape]
    columns = [np.sum(parts * (one / nominal - 1), axis=1) / STEP for one, _ in moved]
    return np.column_stack(columns), np.array([is_shift for _, is_shift in moved])


def _nudged(plate: Plate) -> Iterator[tuple[Plate, bool]]:
    normal = unit(np.array(plate.normal))
    yield replace(plate, point=tuple(plate.point + STEP * SHIFT_M * normal)), True
    for way in np.linalg.svd(normal[None]).Vh[1:]:
        yield replace(plate, normal=tuple(normal + STEP * TILT * way)), False
    for change in (1, 1j):
        yield replace(plate, reflection=plate.reflection * (1 + STEP * REFLECTION * change)), False
