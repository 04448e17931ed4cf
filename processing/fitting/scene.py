"""One frequency of a scan, with all that the spatial methods share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, dot, length
from ..errors import DataError
from ..geometry.axes import RigAxes
from ..geometry.plane import find_plane
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..setup import Setup
from ..transforms.choose import transform
from ..transforms.dense import ModelCache
from ..transforms.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Scene:
    """`plain` is the transform without suppression."""

    readings: Readings
    setup: Setup
    geometry: str
    plain: Outcome
    transform_name: str = "auto"

    @classmethod
    def of(cls, readings: Readings, setup: Setup, transform_name: str, cache: ModelCache | None = None) -> "Scene":
        return cls(readings, setup, *transform(readings, setup, transform_name, cache or ModelCache()), transform_name)

    def with_readings(self, readings: Readings) -> "Scene":
        is_same = np.array_equal(readings.values, self.readings.values)
        return self if is_same else Scene.of(readings, self.setup, self.transform_name)

    def with_values(self, values: Array, kept: Array | None = None) -> "Scene":
        readings = replace(self.readings, values=values)
        return self.with_readings(readings if kept is None else readings[kept])

    def with_setup(self, setup: Setup) -> "Scene":
        return Scene.of(self.readings, setup, self.transform_name)

    @property
    def k(self) -> float:
        return self.readings.k

    @cached_property
    def probe(self) -> ProbeDipoles:
        return self.setup.probe.dipoles(self.readings.freq_hz)

    @property
    def center(self) -> Array:
        return np.array(self.setup.aut_center)

    @cached_property
    def center_in_room(self) -> Array:
        """Of the AUT, for each sample."""
        return self.readings.aut.position + self.readings.aut.rotation @ self.center

    @cached_property
    def distances(self) -> Array:
        return length(self.readings.poses.position - self.center)

    @cached_property
    def probe_moves(self) -> bool:
        return bool(self.k * np.ptp(self.readings.probe.position, axis=0).max() > 0.5)

    @cached_property
    def turns_in_place(self) -> bool:
        """Whether the AUT turns about so nearly its own centre that an echo has the same harmonics as it has."""
        if not self.readings.aut_moves:
            return False
        swing = float(length(self.center_in_room - self.center_in_room.mean(axis=0)).max())
        return swing < (self.setup.aut_radius or np.inf) + 2 / self.k

    @property
    def could_hide_echoes(self) -> bool:
        """At one frequency, by its geometry alone, as the planner judges it: an echo is then just another pattern."""
        return self.turns_in_place and not self.probe_moves and not self.axes.has_both_sides

    @cached_property
    def axes(self) -> RigAxes:
        is_plane = self.geometry == "planar"
        plane = find_plane(self.readings.poses, self.k, self.center, self.probe.has_boresight) if is_plane else None
        return RigAxes.of(self.readings, self.geometry, self.plain.far_field.cut, plane)

    def read_dipoles(self, point: Array, rows: Array | slice = slice(None)) -> Array:
        """What the probe reads of dipoles along x, y and z at a point of the room well outside its near field."""
        probe = self.readings.probe[rows]
        distance = length(probe.position - point)[:, None]
        travel = (probe.position - point) / distance
        reception = self.probe.reception(self.k, travel, probe.rotation)
        return (reception - dot(reception, travel)[:, None] * travel) * np.exp(-1j * self.k * distance) / distance

    def radius(self, method: str) -> float:
        if self.setup.aut_radius is None:
            raise DataError(f"{method} tells the antenna from the room by its size; give [aut] radius")
        return self.setup.aut_radius

    def radius_outside(self, method: str) -> float:
        if self.distances.min() <= (radius := self.radius(method)):
            raise DataError(f"{method} needs every sample outside the AUT's sphere; scan further out, or use aperture")
        return radius
