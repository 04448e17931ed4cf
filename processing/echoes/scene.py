"""One frequency of a scan, with all that the spatial methods share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, length
from ..errors import DataError
from ..probes.dipoles import ProbeDipoles
from ..samples import Readings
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

    def with_values(self, values: Array) -> "Scene":
        return self.with_readings(replace(self.readings, values=values))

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

    def radius(self, method: str) -> float:
        if self.setup.aut_radius is None:
            raise DataError(f"{method} tells the antenna from the room by its size; give [aut] radius")
        return self.setup.aut_radius

    def radius_outside(self, method: str) -> float:
        if self.distances.min() <= (radius := self.radius(method)):
            raise DataError(f"{method} needs every sample outside the AUT's sphere; scan further out, or use aperture")
        return radius
