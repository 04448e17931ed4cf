"""A room's physics: what the probe reads, for given poses of itself and the AUT."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .antennas import points_in_sphere
from .dipoles import Array, Dipoles, reactions


@dataclass(frozen=True, eq=False)
class Mirror:
    """An endless plane. A `reflection` of −1 is metal."""

    point: Array
    normal: Array
    reflection: complex = -1

    @property
    def transform(self) -> Array:
        normal = self.normal / np.linalg.norm(self.normal)
        out = np.eye(4)
        out[:3, :3] -= 2 * np.outer(normal, normal)
        out[:3, 3] = 2 * (self.point @ normal) * normal
        return out


def scatterer(position: Array, rcs: float, radius: float, rng: np.random.Generator) -> Dipoles:
    """Points that each re-radiate the electric field they meet, with a mean radar cross-section `rcs`.

    A dipole both receives and transmits, so its moment is the square root of its polarisability.
    """
    points = position + (points_in_sphere(radius, 12, rng) if radius else np.zeros((1, 3)))
    moment = (rcs / (4 * np.pi * len(points))) ** 0.25
    return Dipoles.of(np.repeat(points, 3, axis=0), moment * np.tile(np.eye(3), (len(points), 1)))


@dataclass(frozen=True, eq=False)
class Visitor:
    """A scatterer that is in the room for a time."""

    points: Dipoles
    arrives_s: float
    leaves_s: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Room:
    """`aut` and `probe` are in their own frames, and the rest is in the room's.

    `echo_sources` radiate the same whatever the AUT does. `scatterers` are lit by the AUT and its images,
    but not by each other. Mirrors reflect the AUT alone, up to `bounces` times.
    """

    aut: Dipoles
    probe: Dipoles
    echo_sources: Dipoles | None = None
    scatterers: Dipoles | None = None
    visitors: tuple[Visitor, ...] = ()
    mirrors: tuple[Mirror, ...] = ()
    bounces: int = 4

    def direct(self, freq_hz: Array, probe_pose: Array, aut_pose: Array) -> Array:
        return reactions(self.aut.moved(aut_pose), self.probe.moved(probe_pose), freq_hz).sum(axis=0)

    def signal(self, freq_hz: Array, probe_pose: Array, aut_pose: Array, time_s: float = 0.0) -> Array:
        probe = self.probe.moved(probe_pose)
        sources = Dipoles.joined([self.aut.moved(image @ aut_pose, gain) for image, gain in self._images])
        total = reactions(sources, probe, freq_hz).sum(axis=0)
        if self.echo_sources:
            total += reactions(self.echo_sources, probe, freq_hz).sum(axis=0)
        present = [visitor.points for visitor in self.visitors if visitor.arrives_s <= time_s < visitor.leaves_s]
        for points in filter(None, [self.scatterers, *present]):
            total += np.sum(reactions(sources, points, freq_hz) * reactions(probe, points, freq_hz), axis=0)
        return total

    @cached_property
    def _images(self) -> list[tuple[Array, complex]]:
        """The AUT itself, then each distinct image. A corner of 180°/n closes after n bounces."""
        images: list[tuple[Array, complex]] = [(np.eye(4), 1)]
        newest = images.copy()
        for _ in range(self.bounces):
            reflected = [(m.transform @ image, m.reflection * gain) for image, gain in newest for m in self.mirrors]
            newest = []
            for image, gain in reflected:
                if not any(np.allclose(image, known, atol=1e-6) for known, _ in images):
                    images.append((image, gain))
                    newest.append((image, gain))
        return images
