"""The space round the AUT that no probe may enter, at a stop or on the way to one."""

from dataclasses import dataclass

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from drivers.rigs.travel import travel_time, travelled
from processing.directions import direction

from ..scanfile.scan import Scan

RESOLUTION_M = 0.001
POINTS_PER_PASS = 200_000


@dataclass(frozen=True, eq=False)
class KeepOut:
    """Everything within `margin` of a box of `half_size` about `center`, in the AUT frame."""

    center: Array
    half_size: Array
    margin: float

    @classmethod
    def of(cls, scan: Scan) -> "KeepOut | None":
        section, aut = scan.file.keep_out, scan.file.aut
        if section.size:
            return cls(np.array(aut.center), np.array(section.size) / 2, section.clearance)
        radius = section.radius or aut.radius
        return cls(np.array(aut.center), np.zeros(3), radius + section.clearance) if radius else None

    def surface(self) -> Array:
        """A mesh of points, shaped (rows, columns, 3): a sphere of `margin`, whose octants sit at the box's corners."""
        quarter = np.linspace(1e-9, np.pi / 2 - 1e-9, 7)  # just inside, so that each point knows its octant
        theta = np.concatenate([quarter, quarter + np.pi / 2])[:, None]
        phi = np.concatenate([*(quarter + n * np.pi / 2 for n in range(4)), quarter[:1]])
        outward = direction(theta, phi)
        sides = self.margin * outward + self.half_size * np.sign(outward)
        top, bottom = sides[:1] * [0, 0, 1], sides[-1:] * [0, 0, 1]
        return self.center + np.concatenate([top, sides, bottom])

    def gap(self, rig: Rig, values: Array) -> Array:
        """From the zone to the nearest probe, for each row of axis values; negative inside."""
        gaps = []
        for channel in range(len(rig.channels)):
            beyond = np.abs(rig.probe_in_aut_frame(values, channel)[..., :3, 3] - self.center) - self.half_size
            gaps.append(np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0))
        return np.min(gaps, axis=0) - self.margin

    def first_intrusion(self, rig: Rig, stops: Array) -> tuple[int, float] | None:
        """The first stop that is in the zone or is reached through it, and how deep the probe gets."""
        at_stops = self.gap(rig, stops)
        worst = at_stops.copy()
        change = np.diff(stops, axis=0)
        lengths = self._longest_path(rig, stops, change)
        # A probe cannot get nearer than it can travel, which clears most moves without following them.
        close = np.flatnonzero(at_stops[:-1] + at_stops[1:] < lengths)
        counts = 2 ** np.ceil(np.log2(np.clip(lengths[close] / RESOLUTION_M, 2, 4096))).astype(int)
        for count in set(counts.tolist()):
            alike = close[counts == count]
            for moves in np.array_split(alike, 1 + len(alike) * count // POINTS_PER_PASS):
                for path in _possible_paths(rig, change[moves], count):
                    along = self.gap(rig, stops[moves, None] + path).min(axis=1)
                    worst[moves + 1] = np.minimum(worst[moves + 1], along)
        inside = np.flatnonzero(worst < -1e-9)
        return (int(inside[0]), float(-worst[inside[0]])) if len(inside) else None

    @staticmethod
    def _longest_path(rig: Rig, stops: Array, change: Array) -> Array:
        linear = np.array([axis.unit == "m" for axis in rig.axes])
        offset = max(float(np.linalg.norm(channel.mount[:3, 3])) for channel in rig.channels)
        lever = offset + (0 if rig.kind.is_arm else np.abs(stops[:, linear]).sum(axis=1).max())
        levers = np.array([offset if axis.name == "pol" else lever for axis in rig.axes])
        if rig.kind.is_arm and rig.kind.aut:  # each of its turns swings the probe round the AUT
            levers[:] = offset + np.linalg.norm(rig.probe_in_aut_frame(stops)[:, :3, 3], axis=1).max()
        return np.abs(change) @ np.where(linear, 1, np.radians(levers))


def _possible_paths(rig: Rig, change: Array, count: int) -> list[Array]:
    """Axes in step, as one controller moves them, and each at its own pace, as separate ones do."""
    share = np.linspace(0, 1, count + 1)[:, None]
    paths = [change[:, None] * share]
    if not rig.kind.is_arm:
        speed, acceleration, _ = rig.dynamics
        duration = travel_time(change, speed, acceleration).max(axis=1)[:, None, None]
        paths.append(travelled(change[:, None], speed, acceleration, duration * share))
    return paths
