"""A room's physics: what the probe reads, for given poses of itself and the AUT."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drivers.rigs.transforms import inverse

from .antennas import points_in_sphere
from .box import Box, cells
from .dipoles import Array, Dipoles, reactions

VALUES_PER_PASS = 200_000  # of partial sums held at once, so that they stay in the cache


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
    but not by each other. Mirrors reflect the AUT alone, up to `bounces` times, and so, apart from them, does the
    `box`. `clutter` is lit by the AUT alone. Poses are 4 × 4, or stacks of those, which give a trace each.
    """

    aut: Dipoles
    probe: Dipoles
    echo_sources: Dipoles | None = None
    scatterers: Dipoles | None = None
    visitors: tuple[Visitor, ...] = ()
    mirrors: tuple[Mirror, ...] = ()
    box: Box | None = None
    clutter: Dipoles | None = None
    bounces: int = 4

    def direct(self, freq_hz: Array, probe_pose: Array, aut_pose: Array) -> Array:
        poses = (inverse(aut_pose) @ probe_pose).reshape(-1, 4, 4)
        traces = self._read(self.aut, self.probe.copies(poses), freq_hz, len(poses))
        return traces if probe_pose.ndim > 2 else traces[0]

    def signal(self, freq_hz: Array, probe_pose: Array, aut_pose: Array, time_s: float = 0.0) -> Array:
        direct = self.direct(freq_hz, probe_pose, aut_pose)
        return direct + self.echoes(freq_hz, probe_pose[None], aut_pose[None], np.array([time_s]))[0]

    def echoes(self, freq_hz: Array, probe: Array, aut: Array, time_s: Array) -> Array:
        """All but the direct signal, for stacks of poses."""
        total = np.zeros((len(probe), len(freq_hz)), complex)
        if self._widest:
            count = max(1, VALUES_PER_PASS // (self._widest * (len(freq_hz) + 8)))  # 8 for a dipole's own numbers
            for rows in (slice(start, start + count) for start in range(0, len(probe), count)):
                total[rows] = sum(self._echoes(freq_hz, probe[rows], aut[rows], time_s[rows]))
        return total

    def _echoes(self, freq_hz: Array, probe: Array, aut: Array, time_s: Array) -> Iterator[Array]:
        # All is brought into the AUT's frame, where its dipoles and their feed are the same for every pose.
        count, to_aut, (unmirror, gains) = len(probe), inverse(aut), self._images
        to_images, image_gains = to_aut, None
        if self.mirrors:
            to_images, image_gains = to_aut[:, None] @ unmirror, np.tile(gains, count)
            poses = (to_images[:, 1:] @ probe[:, None]).reshape(-1, 4, 4)
            yield self._read(self.aut, self.probe.copies(poses, np.tile(gains[1:], count)), freq_hz, count)
        if self.box:
            yield self._read(self.aut, self.box.images(self.probe, probe, to_aut, self.bounces), freq_hz, count)
        if self.echo_sources:
            yield self._read(self.echo_sources, self.probe.copies(probe), freq_hz, count)
        if self.clutter:
            yield self._scattered(self.clutter, freq_hz, probe, to_aut, None)
        if self.scatterers:
            yield self._scattered(self.scatterers, freq_hz, probe, to_images, image_gains)
        for visitor in self.visitors:
            if (present := (visitor.arrives_s <= time_s) & (time_s < visitor.leaves_s)).any():
                yield self._scattered(visitor.points, freq_hz, probe, to_images, image_gains) * present[:, None]

    def _read(self, sources: Dipoles, probes: Dipoles, freq_hz: Array, count: int) -> Array:
        """`probes` are copies of the probe, equally many for each of `count` traces."""
        parts = reactions(sources, probes, freq_hz).reshape(count, -1, len(self.probe), len(freq_hz))
        return (parts * self.probe.feed(freq_hz).T if self.probe.feed else parts).sum(axis=(1, 2))

    def _scattered(self, points: Dipoles, freq_hz: Array, probe: Array, to_images: Array, gains: Array | None) -> Array:
        lit = reactions(self.aut, points.copies(to_images.reshape(-1, 4, 4), gains), freq_hz)
        seen = reactions(self.probe, points.copies(inverse(probe)), freq_hz)
        shape = (len(probe), -1, len(points), len(freq_hz))
        return np.einsum("nipf,nipf->nf", lit.reshape(shape), seen.reshape(shape))

    @cached_property
    def _widest(self) -> int:
        """The most receiving dipoles that one pose needs at once; zero in free space."""
        images = len(self._images[1])
        probes = max(images - 1, len(cells(self.bounces)) if self.box else 0, bool(self.echo_sources))
        points = [self.scatterers, *(visitor.points for visitor in self.visitors)]
        return max(probes * len(self.probe), len(self.clutter or ()), *(images * len(p or ()) for p in points))

    @cached_property
    def _images(self) -> tuple[Array, Array]:
        """The inverse motion and the gain of the AUT itself, then of each distinct image.

        A corner of 180°/n closes after n bounces.
        """
        images: list[tuple[Array, complex]] = [(np.eye(4), 1)]
        newest = images.copy()
        for _ in range(self.bounces):
            reflected = [(m.transform @ image, m.reflection * gain) for image, gain in newest for m in self.mirrors]
            newest = []
            for image, gain in reflected:
                if not any(np.allclose(image, known, atol=1e-6) for known, _ in images):
                    images.append((image, gain))
                    newest.append((image, gain))
        return inverse(np.array([image for image, _ in images])), np.array([gain for _, gain in images], complex)
