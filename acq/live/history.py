"""The samples of a scan so far, for several threads to read."""

import numpy as np

from processing.samples import Samples, at_frequency

from ..store.records import Array, latest, to_samples

MOST_VALUES = 20_000_000  # beyond it, memory is spared by keeping one frequency


class History:
    """`received` counts all samples, `taken` the distinct points among them."""

    def __init__(self, freq_hz: Array, planned: int, column: int) -> None:
        self._all_hz, self._only = freq_hz, None if planned * len(freq_hz) <= MOST_VALUES else column
        self.freq_hz = freq_hz if self._only is None else freq_hz[[column]]
        self._seen = np.zeros(planned, bool)
        self._parts: list[tuple[Samples, Array]] = []
        self.received = self.taken = 0

    def add(self, rows: Array) -> Samples:
        samples = to_samples(rows, self._all_hz)
        samples = samples if self._only is None else at_frequency(samples, self._only)
        parts = [*self._parts, (samples, rows["point"].copy())]
        while len(parts) > 1 and len(parts[-2][1]) <= len(parts[-1][1]):  # few parts, and little copying
            parts[-2:] = [_joined(parts[-2:])]
        self._parts = parts
        self.taken += len(np.unique(rows["point"][~self._seen[rows["point"]]]))
        self._seen[rows["point"]] = True
        self.received += len(rows)
        return samples

    def samples(self, column: int | None = None) -> Samples:
        """The latest at each point, in the order taken."""
        parts = self._parts if column is None else [(at_frequency(one, column), points) for one, points in self._parts]
        return _joined(parts)[0]


def _joined(parts: list[tuple[Samples, Array]]) -> tuple[Samples, Array]:
    samples, points = Samples.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    kept = latest(points)
    return (samples, points) if len(kept) == len(points) else (samples[kept], points[kept])
