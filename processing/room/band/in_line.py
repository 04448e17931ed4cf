"""An echo in line with the probe, from before or behind, only turns the AUT into another. Its delay shows it."""

import numpy as np

from ...arrays import Array
from ...band.delays import Delays
from ...band.gate import Gate
from ...poses import Poses
from ...samples import Samples
from ...setup import Setup


class ModeGate:
    """A gate on the AUT's `modes` as fitted, shaped (mode, frequency)."""

    def __init__(self, freq_hz: Array, modes: Array, radius: float) -> None:
        traces = Samples(freq_hz, modes, Poses.identity(len(modes)))
        self._gate = Gate(Delays(traces, Setup(aut_radius=radius), levelled=True))

    def at(self, freq_hz: float) -> tuple[Array | None, float]:
        """What to take from the modes, if that helps, and the squared error level that is then left."""
        gate, delays = self._gate, self._gate.delays
        nearest = int(np.argmin(np.abs(delays.freq_hz - freq_hz)))
        if not gate.helps(nearest):
            return None, gate.removed_share(nearest)
        x, levelling = (np.interp(freq_hz, delays.freq_hz, one) for one in (delays.x, delays.levelling))
        advance = levelling * np.exp(2j * np.pi * freq_hz * delays.cable_delay)
        return gate.foreign_at(float(x)) / advance, gate.pattern_error(nearest)
