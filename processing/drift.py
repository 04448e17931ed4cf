"""Correcting slow changes of gain and phase, from repeated visits to a reference point."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Drift:
    """The logarithm of the system's gain at each visit and frequency, relative to the first visit."""

    time_s: Array
    sitting: Array
    log_gain: Array

    @classmethod
    def from_visits(cls, time_s: Array, sitting: Array, point: Array, traces: Array) -> "Drift":
        """Where the reference moves to another `point`, the drift is taken to go on at its mean rate meanwhile."""
        log_gain = np.zeros(traces.shape, complex)
        window, first = max(1, traces.shape[1] // 10), 0
        for visit in range(1, len(traces)):
            if point[visit] != point[first]:
                log_gain[visit] = log_gain[visit - 1]
                if sitting[visit] == sitting[first] and time_s[visit - 1] > time_s[first]:
                    rate = (log_gain[visit - 1] - log_gain[first]) / (time_s[visit - 1] - time_s[first])
                    log_gain[visit] += rate * min(time_s[visit] - time_s[visit - 1], time_s[visit - 1] - time_s[first])
                first = visit
                continue
            # Drift is smooth in frequency, so neighbours fill in where the reference has a null.
            overlap = uniform_filter1d(traces[visit] * traces[first].conj(), window)
            ratio = overlap / np.maximum(uniform_filter1d(np.abs(traces[first]) ** 2, window), 1e-300)
            since_last = ratio * np.exp(log_gain[first] - log_gain[visit - 1])
            log_gain[visit] = log_gain[visit - 1] + np.log(np.where(since_last == 0, 1, since_last))
        return cls(time_s, sitting, log_gain)

    def gain(self, time_s: Array, sitting: Array) -> Array:
        """Linear between visits. Nothing is interpolated across an interruption, when anything may have changed."""
        place = np.interp(time_s, self.time_s, np.arange(len(self.time_s)))
        for one in np.intersect1d(sitting, self.sitting):
            visits = np.flatnonzero(self.sitting == one)
            place[sitting == one] = np.clip(place[sitting == one], visits[0], visits[-1])
        before, log_gain = np.floor(place).astype(int), self.log_gain
        share = (place - before)[:, None]
        return np.exp((1 - share) * log_gain[before] + share * log_gain[np.minimum(before + 1, len(log_gain) - 1)])
