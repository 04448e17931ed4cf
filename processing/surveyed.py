"""Round an AUT that stands still the room is searched once, in mid-band, and the other frequencies start from that."""

from typing import Any

import numpy as np

from .arrays import Array
from .fitting.treater import Frequency
from .fitting.treatment import Survey, Treatment
from .readings import readings_at
from .samples import Samples

FEWEST_FREQUENCIES = 4  # fewer may lie octaves apart, and save little


class Surveyed:
    """Its treatment of that frequency is kept for when it is asked for, but does not travel to other processes."""

    def __init__(self) -> None:
        self._column, self._is_gated = -1, False
        self._survey: Survey | None = None
        self._done: tuple[Array, Treatment] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_done": None}

    def take(self, frequency: Frequency, treatment: Treatment) -> None:
        self._column, self._done = frequency.column.index, (frequency.column.values, treatment)
        self._survey, self._is_gated = treatment.survey, treatment.gate_s is not None

    def done(self, frequency: Frequency) -> Treatment | None:
        is_same = self._done and np.array_equal(self._done[0], frequency.column.values, equal_nan=True)
        return self._done[1] if self._done and is_same and frequency.column.index == self._column else None

    def known(self, column: int, is_gated: bool = False) -> Survey | None:
        """What passes a gate has other sources than the whole room."""
        return self._survey if column != self._column and is_gated == self._is_gated else None


def is_worth_surveying(some: Samples) -> bool:
    if len(some.freq_hz) < FEWEST_FREQUENCIES:
        return False
    fullest = readings_at(some, int(np.argmax(np.isfinite(some.values).sum(axis=0))))
    return len(fullest) > 0 and not fullest.aut_moves
