"""The `room` method, on several mountings or on one over a band."""

from ..errors import DataError
from ..fitting.treater import Frequency, Rows, Treater, fair_share
from ..fitting.treatment import Treatment
from ..setup import Setup
from .band.learnt import Learner, LearntRoom
from .band.selection import Selection
from .layout import has_mountings
from .mounted import Mounted


class RoomMethod(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str, learn: Learner = LearntRoom) -> None:
        super().__init__(scan, setup, transform)
        self._mounted, self._learnt = Mounted(), None
        if has_mountings(scan[fair_share(scan)]):
            self._mounted.learn(scan.freq_hz, lambda index: self.frequency_of(scan, index, transform).scene)
        else:
            self._learnt = learn(Selection(scan, setup, transform))

    def treat(self, frequency: Frequency) -> Treatment:
        if self._learnt is None:
            return self._mounted.treat(frequency.scene)
        if not self._learnt.covers(freq_hz := frequency.column.freq_hz):
            raise DataError(f"the AUT is too large for learning the room at {freq_hz / 1e9:.6g} GHz; use auto or gate")
        return self._learnt.treat(frequency.scene)
