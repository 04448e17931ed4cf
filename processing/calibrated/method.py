"""What the calibrated methods share."""

from ..fitting.treater import Accumulator, Frequency, Treater
from ..fitting.treatment import Treatment


class Calibrated(Treater):
    geometry = "calibrated"

    def treat(self, frequency: Frequency) -> Treatment:
        solver = self.accumulator(self.setup, frequency.readings.freq_hz) or self.improvised(frequency)
        solver.add(frequency.column.at(frequency.places), 0)
        return solver.treatment()

    def improvised(self, frequency: Frequency) -> Accumulator:
        """For a setup that brings nothing stored."""
        raise NotImplementedError
