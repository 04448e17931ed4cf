"""Made-up errors of the kinds that no model holds. Passed through the fit, they show what such errors would do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, length, unit, white
from ..directions import spiral
from ..fitting.algebra import energy
from ..fitting.scene import Scene

NEAREST_OBJECT_M = 0.7  # an ordinary room has its floor, walls and furniture from here to four times as far
COUNTS = {"noise": 12, "room": 14, "mount": 8, "drift": 6, "jitter": 3}  # more where the draws differ more


@dataclass(frozen=True, eq=False)
class Decoys:
    """Each column has the energy of the direct signal.

    The `family` of one is white `noise`; an echo from the `room`, with its `extra_path`; an echo from something
    that rides on the probe's `mount`; `drift` from ring to ring; or `jitter` in proportion to the signal.
    """

    columns: Array
    family: Array
    extra_path: Array

    @property
    def is_wall(self) -> Array:
        return (self.family == "room") & (np.arange(len(self.family)) >= COUNTS["room"])

    @classmethod
    def of(cls, scene: Scene, far_field: Callable[[Array], Array], direct: Array) -> "Decoys":
        # Drawn in the order of the scan, so that the order in which samples came does not matter.
        rng, axes, rank = (
            np.random.default_rng(0),
            scene.axes,
            np.argsort(np.argsort(scene.readings.seq, kind="stable")),
        )
        room, extra_path = _room(scene, far_field, rng)
        families = {"room": room, "noise": white(rng, len(direct), COUNTS["noise"])[rank]}
        families["jitter"] = white(rng, len(direct), COUNTS["jitter"])[rank] * direct[:, None]
        if scene.probe_moves and axes.kind in ("sphere", "cylinder"):
            families["mount"] = _mount(scene, far_field, rng)
        if axes.line is not None and axes.line.max() > 3:
            families["drift"] = white(rng, axes.line.max() + 1, COUNTS["drift"])[axes.line] * direct[:, None]
        columns = np.hstack(list(families.values()))
        columns *= np.sqrt(energy(direct) / np.maximum(energy(columns), 1e-300))
        family = np.repeat(list(families), [part.shape[1] for part in families.values()])
        return cls(columns, family, np.r_[extra_path, np.zeros(len(family) - len(extra_path))])


def _room(scene: Scene, far_field: Callable[[Array], Array], rng: np.random.Generator) -> tuple[Array, Array]:
    readings, middle = scene.readings, scene.center_in_room.mean(axis=0)
    probe, aut = readings.probe, readings.aut
    nearest = max(NEAREST_OBJECT_M, 3 * (scene.setup.aut_radius or 0), 1.3 * scene.distances.max() * scene.probe_moves)
    columns, paths = [], []
    for toward in spiral(COUNTS["room"]) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]:
        point = middle + min(nearest, 1e3) * 4 ** rng.random() * toward
        local = toward @ aut.rotation if readings.aut_moves else (toward @ aut.rotation[0])[None]
        lit = np.einsum("nij,nj->ni", aut.rotation[: len(local)], far_field(local))
        lit = lit * np.exp(1j * scene.k * aut.position @ toward)[:, None]
        columns.append(dot(scene.read_dipoles(point), lit @ white(rng, 3, 3)))
        paths.append(np.mean(length(point - middle) + length(probe.position - point) - scene.distances))
    for normal in np.vstack([np.eye(3), -np.eye(3)]):  # the walls, floor and ceiling, whose images are harder to see
        image = middle + 2 * min(nearest, 1e3) * 2 ** rng.random() * normal
        mirror = np.eye(3) - 2 * np.outer(normal, normal)
        toward = unit(probe.position - image) @ mirror
        lit = np.einsum("nij,nj->ni", aut.rotation, far_field(np.einsum("ni,nij->nj", toward, aut.rotation)))
        lit *= np.exp(1j * scene.k * dot(aut.position - middle, toward))[:, None]
        columns.append(dot(scene.read_dipoles(image), lit @ mirror))
        paths.append(np.mean(length(probe.position - image) - scene.distances))
    return np.column_stack(columns), np.array(paths)


def _mount(scene: Scene, far_field: Callable[[Array], Array], rng: np.random.Generator) -> Array:
    """This is also the room of a table that does not say that it was the AUT which turned."""
    carriage, second, columns = scene.axes.carriage, scene.axes.second.astype(int), []
    for toward in spiral(2 * COUNTS["mount"])[: COUNTS["mount"]]:
        lit = np.einsum("nij,ni->nj", carriage, far_field(carriage @ toward))
        columns.append(dot(lit, white(rng, 2, 3)[second]))
    return np.column_stack(columns)
