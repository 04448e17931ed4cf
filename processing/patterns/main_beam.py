"""The main beam's outline, found along rays from the peak, and the power within it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length
from ..directions import frame_about
from .far_field import FarField, gauss
from .traces import HALF_POWER, Trace

RAYS, MOST_RAYS = 24, 720
RAYS_PER_ASPECT = 10  # the sum round an ellipse errs by exp(−rays / its aspect ratio)
GROWTH = 1.2  # of the angle from one look to the next; too little to step over a null into a high lobe
MAIN_BEAM = 2.5  # times the half-power beam, as in radiometry. A uniform disc's first null is at 2.37
FIRST_LOOKS = 5  # which reach the edge of a round beam, so that only the longer rays are looked along further
NODES = 8  # along each ray, for the power of a main beam and its first sidelobes


@dataclass(frozen=True, eq=False)
class MainBeam:
    """`toward` takes angles from the peak, shaped (ray, any), to directions. A cut has two rays.

    `edge` is the angle at which each ray falls to half power, or infinite if it never does.
    """

    far_field: FarField
    toward: Callable[[Array], Array]
    edge: Array
    is_valid: bool  # as far as the edge, or a right angle
    is_whole: bool  # every direction is valid, so none need be asked

    def within(self, reach: Array, count: int) -> tuple[Array, Array, Array] | None:
        """Angles and directions, ray by ray, with their solid angles or arcs; None unless all are valid."""
        nodes, weights = gauss(count)
        angle, weights = reach[:, None] * (nodes + 1) / 2, reach[:, None] * weights / 2
        directions = self.toward(angle)
        if not (self.is_valid and (self.is_whole or self.far_field.supported(directions.reshape(-1, 3)).all())):
            return None
        return (
            angle,
            directions,
            weights if self.far_field.circles else weights * np.sin(angle) * 2 * np.pi / len(reach),
        )

    def share_of_sphere(self, peak_level: float) -> float | None:
        """The main beam's power, over what the peak's level would radiate in all directions."""
        inside = self.within(np.minimum(MAIN_BEAM * self.edge, np.pi), NODES)
        if inside is None or not np.isfinite(self.edge).all():
            return None
        _, directions, weights = inside
        levels = length(self.far_field.vectors(directions.reshape(-1, 3))) / peak_level
        return float(weights.ravel() @ levels**2 / (4 * np.pi))


def find_beam(far_field: FarField, peak: Array, traces: tuple[Trace, ...], is_whole: bool) -> MainBeam:
    """A fan beam takes more rays than a pencil."""
    nearest = min(np.sum(np.cumprod(side >= HALF_POWER)) * one.step_deg for one in traces for side in one.sides)
    first = min(np.radians(max(nearest, traces[0].step_deg)), np.pi / 2) / GROWTH**1.5
    looks = np.r_[0, np.geomspace(first, np.pi, 2 + int(np.log(np.pi / first) / np.log(GROWTH)))]
    if far_field.circles:
        return _outlined(far_field, _along(traces), np.tile(looks, (2 * len(traces), 1)), is_whole)
    count = RAYS
    while True:
        beam = _outlined(far_field, _around(peak, count), np.tile(looks, (count, 1)), is_whole)
        reach = np.minimum(beam.edge, np.pi / 2)
        needed = min(4 * int(np.ceil(RAYS_PER_ASPECT * reach.max() / reach.min() / 4)), MOST_RAYS)
        if needed <= count or not beam.is_valid:
            return beam
        count = min(max(needed, 2 * count), MOST_RAYS)


def _along(traces: tuple[Trace, ...]) -> Callable[[Array], Array]:
    rays = [(trace, way) for trace in traces for way in (-1, 1)]
    return lambda angle: np.array(
        [trace.toward(way * np.degrees(row)) for (trace, way), row in zip(rays, angle, strict=True)]
    )


def _around(peak: Array, count: int) -> Callable[[Array], Array]:
    turn = np.arange(count) * 2 * np.pi / count
    outward = np.column_stack([np.cos(turn), np.sin(turn)]) @ frame_about(peak)[:, :2].T
    return lambda angle: np.cos(angle)[..., None] * peak + np.sin(angle)[..., None] * outward[:, None]


def _outlined(far_field: FarField, toward: Callable[[Array], Array], looks: Array, is_whole: bool) -> MainBeam:
    directions, rays = toward(looks), np.arange(len(looks))
    fall, wanted = np.zeros(looks.shape), np.ones(looks.shape, bool)  # 1 at the edge
    top = length(far_field.vectors(directions[0, :1]))
    for stretch in (slice(1, FIRST_LOOKS), slice(FIRST_LOOKS, 2 * FIRST_LOOKS), slice(2 * FIRST_LOOKS, None)):
        if (some := wanted[:, stretch]).any():
            level = length(far_field.vectors(directions[:, stretch][some])) / top
            fall[:, stretch][some] = np.log(np.maximum(level, 1e-9)) / np.log(HALF_POWER)
            wanted[fall.max(axis=1) > 1] = False
    past = np.argmax(fall > 1, axis=1)
    # A beam's decibels fall nearly with the square of the angle.
    inner, outer = (np.array([looks[rays, at] ** 2, fall[rays, at]]) for at in (past - 1, past))
    share = (1 - inner[1]) / np.where(past, outer[1] - inner[1], 1)
    edge = np.where(past, np.sqrt(np.abs(inner[0] + share * (outer[0] - inner[0]))), np.inf)
    needed = (looks <= np.where(past, looks[rays, past], np.inf)[:, None]) & (looks <= np.pi / 2)
    return MainBeam(far_field, toward, edge, is_whole or bool(far_field.supported(directions[needed]).all()), is_whole)
