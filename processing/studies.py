"""The studies of a scan that is still growing. They take too long to be made afresh for each result."""

from contextlib import suppress

from .arrays import Array
from .band.delays import FEWEST_FREQUENCIES
from .errors import DataError
from .jobs import Study
from .room.band.growing import Relearning
from .room.band.selection import Selection, TooSparse
from .samples import Samples
from .setup import Setup

SETTLED = 1.5  # growth in samples since they were too sparse, after which a room that is worth learning shows


def may_learn_a_room(setup: Setup, method: str, freq_hz: Array) -> bool:
    """Over the band. Only then can `Studies` be used."""
    is_told = setup.plates or setup.scatterers or setup.zone or setup.synthesis
    could = setup.aut_radius is not None and len(freq_hz) >= FEWEST_FREQUENCIES
    return could and (method == "room" or (method == "auto" and not is_told))


class Studies:
    """Each takes up the room where the last one left it, and also serves for the samples that come after its own."""

    def __init__(self, setup: Setup, method: str) -> None:
        self._setup, self._method, self._learn = setup, method, Relearning()
        self._too_few = 0

    def of(self, samples: Samples) -> Study | None:
        """None while only more samples are lacking to learn the room, since no other treatment would last."""
        with suppress(DataError):
            try:
                Selection(samples, self._setup, "auto")
            except TooSparse:
                self._too_few = len(samples)
                return None
        study = Study(samples, self._setup, self._method, "auto", learn=self._learn)
        return study if self._learn.progress or len(samples) > SETTLED * self._too_few else None
