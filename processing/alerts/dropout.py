"""A signal that vanishes from one sample to the next. It needs no model of the antenna."""

from collections import deque

import numpy as np

from ..arrays import Array

DROP = 1e-3  # in power
BEFORE, AFTER = 3, 8  # samples
RECOVERED = 30  # times the power of the silence


class Dropout:
    """Follows one channel. A field falls smoothly while the rig steps steadily, and a null is never long."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, float, Array]] = deque(maxlen=BEFORE + AFTER)
        self._silence = 0.0
        self.lost_since: int | None = None

    def add(self, seq: int, power: float, pose: Array) -> None:
        self._recent.append((seq, power, pose))
        if self.lost_since is not None:
            self.lost_since = None if power > RECOVERED * self._silence else self.lost_since
        elif len(self._recent) == BEFORE + AFTER:
            seqs, powers, poses = zip(*self._recent, strict=True)
            if max(powers[BEFORE:]) < DROP * min(powers[:BEFORE]):
                steps = np.diff(poses[BEFORE - 2 : BEFORE + 1], axis=0)
                # A new row may lie in a cross-polar null throughout, so a drop where the path turns proves nothing.
                if np.linalg.norm(steps[1] - steps[0]) < 0.7 * np.linalg.norm(steps[0]):
                    self.lost_since, self._silence = seqs[BEFORE], max(powers[BEFORE:])
