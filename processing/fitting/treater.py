"""The form that every method takes: it learns from the whole band, and then treats each frequency alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..poses import Poses
from ..readings import Column, Readings
from ..samples import Samples, without_values
from ..setup import Setup
from ..transforms.dense import ModelCache
from ..wording import counted
from .scene import Scene
from .treatment import Treatment

FEWEST_SAMPLES = 4
MOST_VALUES_TO_LEARN_FROM = 2**20


class Rows(Protocol):
    """Anything that gives samples by their rows, so that a large scan need not be in memory."""

    freq_hz: Array

    def __len__(self) -> int: ...

    def __getitem__(self, rows: Array) -> Samples: ...


def fair_share(scan: Rows) -> Array:
    """Rows drawn at random, since a stride could miss a polarisation or a channel."""
    most = max(200, MOST_VALUES_TO_LEARN_FROM // len(scan.freq_hz))
    return np.sort(np.random.default_rng(0).permutation(len(scan))[:most])


class Accumulator(Protocol):
    """One frequency of a method that is fully prepared beforehand, and so can take samples one by one."""

    def add(self, samples: Samples, column: int) -> None: ...

    def treatment(self) -> Treatment: ...


@dataclass(frozen=True, eq=False)
class Frequency:
    """All that a method is given of one frequency. Each view of it is made when it is first asked for."""

    column: Column
    places: Samples
    setup: Setup
    transform: str
    cache: ModelCache
    still_poses: Poses | None = None  # `poses`, if all frequencies share them

    def __post_init__(self) -> None:
        count, where = len(self.readings), f"at {self.readings.freq_hz / 1e9:.6g} GHz"
        if count < FEWEST_SAMPLES:
            raise DataError(f"the data has only {counted(count, 'sample')} {where}, too few for a pattern; take more")
        if not self.readings.values.any():
            raise DataError(f"every sample {where} is zero; check the cables, the source power and the columns")

    @cached_property
    def poses(self) -> Poses:
        """The probe's in the AUT frame, also of the samples that have no value."""
        if len(self.readings) == len(self.places):
            return self.readings.poses
        probe, aut = self.column.poses_at(self.places)
        return probe.seen_from(aut.position, aut.rotation)

    @cached_property
    def readings(self) -> Readings:
        return self.column.readings(self.places, self.still_poses)

    @cached_property
    def scene(self) -> Scene:
        scene = Scene.of(self.readings, self.setup, self.transform, self.cache)
        if scene.plain.transform not in ("least-squares", "cut"):
            self.cache.model = None
        return scene

    @cached_property
    def direct_scene(self) -> Scene:
        """The direct path alone, in the samples whose sweeps are whole."""
        direct, known = self.column.direct, np.isfinite(self.column.values)
        assert direct is not None
        return self.scene.with_values(direct[known], np.isfinite(direct[known]))


class Treater:
    """It travels to other processes, so it must not keep the `scan`."""

    geometry: str | None = None  # for a method that does not start from the plain transform

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        self.setup = setup

    @staticmethod
    def accumulator(setup: Setup, freq_hz: float) -> Accumulator | None:
        return None

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array | None:
        """The direct path alone, if the method tells it by its delay. The scan may be given block by block."""
        return None

    def frequency_of(self, scan: Rows, index: int, transform: str) -> Frequency:
        """Read in blocks, since all the sweeps may not fit in memory."""
        places, values, direct = [], [], []
        for rows in np.array_split(
            np.arange(len(scan)), 1 + len(scan) * len(scan.freq_hz) // MOST_VALUES_TO_LEARN_FROM
        ):
            places.append(without_values(block := scan[rows]))
            values.append(block.values[:, index].copy())
            direct += [part[:, 0] for part in [self.direct(block, [index])] if part is not None]
        column = Column.of(scan.freq_hz, index, np.concatenate(values), np.concatenate(direct) if direct else None)
        return Frequency(column, Samples.concatenate(places), self.setup, transform, ModelCache())

    def treat(self, frequency: Frequency) -> Treatment:
        raise NotImplementedError


class Spatial(Treater):
    """A method that needs nothing of the other frequencies."""

    def __init__(self, treat: Callable[[Scene], Treatment]) -> None:
        self._treat = treat

    def treat(self, frequency: Frequency) -> Treatment:
        return self._treat(frequency.scene)


def untreated(scene: Scene) -> Treatment:
    return Treatment(outcome=scene.plain, steps={"none": "as asked"})
