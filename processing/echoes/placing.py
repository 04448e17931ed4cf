"""Moving a point of the room to where it explains most."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array, length, unit
from ..directions import frame_about
from ..fitting.joint import Trial
from .search import Searcher

FARTHEST = 40  # in units of the scan's size
MOST_DESCENTS, SLIGHT = 8, 0.1  # cells
LONGEST_STEP, SHORTEST_STEP = 6.0, 0.02


class Placer:
    """It counts in cells of resolution: first in range, then across."""

    def __init__(self, searcher: Searcher, middle: Array) -> None:
        self._searcher, self._middle = searcher, middle
        self.freedoms = 3 if searcher.plane is None else 2

    def moved(self, point: Array, shift: Array) -> Array:
        offset, size, cell = point - self._middle, self._searcher.size, self._searcher.resolution
        frame = frame_about(offset, self._searcher.plane)
        nearness = size / length(offset) + min(0.15, 2 * cell) * shift[0]
        direction = unit(frame[:, 2] + cell * frame[:, [1, 0]][:, : len(shift) - 1] @ shift[1:])
        return self._middle + direction * size / max(nearness, 1 / FARTHEST)

    def changes(self, point: Array, signal: Array, signal_at: Callable[[Array], Array], cells: float) -> Array:
        """Of the `signal` from that point, for a step along each freedom, without the phase that all samples share."""
        others = (signal_at(self.moved(point, shift)) for shift in cells * np.eye(self.freedoms))
        return np.column_stack([one * np.exp(-1j * np.angle(np.vdot(signal, one))) - signal for one in others])

    def optimise(
        self, point: Array, merit: Callable[[Array], float], reach: float, evaluations: int
    ) -> tuple[float, Array]:
        """By a simplex, which also leaves a poor start behind."""

        def loss(shift: Array) -> float:
            moved = self.moved(point, shift)
            return -merit(moved) if self._searcher.allows(moved[None])[0] else 0.0

        simplex = np.vstack([np.zeros(self.freedoms), reach * np.eye(self.freedoms)])
        options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": np.inf, "maxfev": evaluations}
        best = minimize(loss, simplex[0], method="Nelder-Mead", options=options)
        return -float(best.fun), self.moved(point, best.x)

    def descend(self, point: Array, columns_at: Callable[[Array], Array], tried: Callable[[Array], Trial]) -> Array:
        """By Gauss and Newton's steps, which follow the long and narrow ridges of a large antenna's echo."""

        def fitted(point: Array) -> tuple[float, Array, Array, Array]:
            trial = tried(columns := columns_at(point))
            sizes = _solved(trial.gram, trial.projection)
            return float(np.vdot(trial.projection, sizes).real), point, columns, sizes

        best = fitted(point)
        for _ in range(MOST_DESCENTS):
            shift = self._step(*best[1:], columns_at, tried)
            while length(shift) > SHORTEST_STEP:
                moved = self.moved(best[1], shift)
                if self._searcher.allows(moved[None])[0] and (there := fitted(moved))[0] > best[0]:
                    best = there
                    break
                shift = shift / 4
            if length(shift) < 2 * SHORTEST_STEP:
                break
        return best[1]

    def _step(
        self, point: Array, columns: Array, sizes: Array,
        columns_at: Callable[[Array], Array], tried: Callable[[Array], Trial],
    ) -> Array:  # fmt: skip
        slopes = self.changes(point, columns @ sizes, lambda moved: columns_at(moved) @ sizes, SLIGHT) / SLIGHT
        trial, count = tried(np.hstack([columns, slopes])), len(sizes)
        cross = trial.gram[count:, :count]
        curvature = trial.gram[count:, count:] - cross @ _solved(trial.gram[:count, :count], cross.conj().T)
        shift = _solved(curvature.real, (trial.projection[count:] - cross @ sizes).real)
        return shift / max(1, float(length(shift)) / LONGEST_STEP)


def _solved(gram: Array, pull: Array) -> Array:
    return np.linalg.solve(gram + (1e-6 * abs(np.trace(gram)) + 1e-300) * np.eye(len(gram)), pull)
