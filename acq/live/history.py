"""The samples of one state of a scan so far, for several threads to read."""

import numpy as np

from processing.errors import DataError
from processing.readings import at_frequency
from processing.samples import Samples

from ..store.records import Array, latest, to_samples

MOST_VALUES = 20_000_000  # beyond it, memory is spared by keeping one frequency


class History:
    """`received` counts all samples, `taken` the distinct points among them. `planned` is for all `states`."""

    def __init__(
        self,
        freq_hz: Array,
        planned: int,
        column: int,
        levels_only: bool = False,
        state: str | None = None,
        states: int = 1,
    ) -> None:
        self.levels_only, self._state, self._states = levels_only, state, states
        self._all_hz, self._only = freq_hz, None if planned * len(freq_hz) <= MOST_VALUES else column
        self.freq_hz = freq_hz if self._only is None else freq_hz[[column]]
        self._seen = np.zeros(planned // states + 1, bool)
        self._parts: list[tuple[Samples, Array]] = []
        self.received = self.taken = 0

    def add(self, rows: Array) -> Samples:
        samples, points = to_samples(rows, self._all_hz, self.levels_only, self._state), rows["point"] // self._states
        samples = samples if self._only is None else at_frequency(samples, self._only)
        parts = [*self._parts, (samples, points)]
        while len(parts) > 1 and len(parts[-2][1]) <= len(parts[-1][1]):  # few parts, and little copying
            parts[-2:] = [_joined(parts[-2:])]
        self._parts = parts
        self.taken += len(np.unique(points[~self._seen[points]]))
        self._seen[points] = True
        self.received += len(rows)
        return samples

    def samples(self, column: int | None = None) -> Samples:
        """The latest at each point, in the order taken."""
        if not self._parts:
            raise DataError("no sample was taken")
        parts = self._parts if column is None else [(at_frequency(one, column), points) for one, points in self._parts]
        return _joined(parts)[0]


def _joined(parts: list[tuple[Samples, Array]]) -> tuple[Samples, Array]:
    samples, points = Samples.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    kept = latest(points)
    return (samples, points) if len(kept) == len(points) else (samples[kept], points[kept])
