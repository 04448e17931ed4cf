"""The studies of a scan that is still growing. They take too long to be made afresh for each result."""

from .arrays import Array
from .errors import DataError
from .jobs import Study
from .room.band.growing import Relearning
from .room.band.selection import Selection, TooSparse
from .samples import Samples
from .sampling import FEWEST_FREQUENCIES
from .setup import Setup


def may_learn_a_room(setup: Setup, method: str, freq_hz: Array) -> bool:
    """Over the band. Only then can `Studies` be used."""
    is_told = setup.plates or setup.scatterers or setup.zone or setup.synthesis
    could = setup.aut_radius is not None and len(freq_hz) >= FEWEST_FREQUENCIES
    return could and (method == "room" or (method == "auto" and not is_told))


class Studies:
    """Each takes up the room where the last one left it, and also serves for the samples that come after its own."""

    def __init__(self, setup: Setup, method: str) -> None:
        self._setup, self._method, self._learn = setup, method, Relearning()

    def of(self, samples: Samples) -> Study | None:
        """None while only more samples are lacking to learn the room, since no other treatment would last."""
        if self._is_too_early(samples):
            return None
        return Study(samples, self._setup, self._method, "auto", learn=self._learn)

    def _is_too_early(self, samples: Samples) -> bool:
        """Rays that were found with fewer samples than the AUT has modes point astray, and would stay."""
        try:
            return len(samples) < Selection(samples, self._setup, "auto").most_modes
        except DataError as refusal:
            return isinstance(refusal, TooSparse)
