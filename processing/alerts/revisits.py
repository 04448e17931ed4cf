"""Alerts from repeated visits to one pose. They need no model, so they hold in any room."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, decibels
from .alert import Alert

DRIFT_DB, DRIFT_DEG = 0.2, 5.0


class Visit(NamedTuple):
    time_s: float
    samples_before: int
    trace: Array


class Revisits:
    """Drift is a slow change of gain. Anything abrupt, by more than `tolerance_db` of the signal, is the room."""

    def __init__(self, tolerance_db: float) -> None:
        self._tolerance_db, self._point, self._drifted = tolerance_db, -1, False
        self._visits: list[Visit] = []
        self._previous = 0
        self._disturbed = False

    def add(self, point: int, time_s: float, samples_before: int, trace: Array) -> list[Alert]:
        if point != self._point:
            self._point, self._visits, self._disturbed = point, [], False
        visit, since, self._previous = Visit(time_s, samples_before, trace), self._previous, samples_before
        was_disturbed, change_db = self._disturbed, self._change_db(visit)
        self._disturbed = change_db > self._tolerance_db
        if self._disturbed or was_disturbed:
            text = (
                f"the reference point changed abruptly, by {change_db:.0f} dB, before sample {samples_before + 1}: "
                "something has entered the room or moved"
            )
            return [Alert("room", "" if was_disturbed else text, (since, samples_before - 1))]
        self._visits.append(visit)
        gain = _gain(self._visits[0].trace, trace)
        level, phase = decibels(abs(gain)), float(np.degrees(np.angle(gain)))
        if self._drifted or (abs(level) < DRIFT_DB and abs(phase) < DRIFT_DEG):
            return []
        self._drifted = True
        return [Alert("drift", f"the gain has drifted by {level:+.2f} dB and {phase:+.1f}°; this is corrected for")]

    def _change_db(self, visit: Visit) -> float:
        """Against the last sound visit, carried on at the rate of drift before it."""
        if not self._visits or not self._visits[-1].trace.any():
            return -np.inf
        earlier, last = self._visits[max(-4, -len(self._visits))], self._visits[-1]
        gain = _gain(last.trace, visit.trace)
        if last.time_s > earlier.time_s:
            steps = (visit.time_s - last.time_s) / (last.time_s - earlier.time_s)
            gain = _gain(earlier.trace, last.trace) ** min(steps, 50)
        return decibels(float(np.linalg.norm(visit.trace - gain * last.trace)) / float(np.linalg.norm(last.trace)))


def _gain(old: Array, new: Array) -> complex:
    return complex(np.vdot(old, new)) / max(float(np.vdot(old, old).real), 1e-300)
