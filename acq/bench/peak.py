"""Searching for the strongest signal, along some axes and by checked moves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drivers.rigs.transforms import Array
from drivers.rigs.travel import Axis
from processing.sampling import SPEED_OF_LIGHT

from ..errors import InputError
from ..planning.mountings import SLIDE
from ..planning.plan import Plan
from .axes import SMALL_STEP, Axes

NEVER_UNASKED = ("distance", "z", SLIDE)  # along these the signal only grows toward the AUT
STEP_DEG = (0.5, 15.0)  # the finest and the coarsest of the first search
UNKNOWN_AUT_STEP_DEG = 5.0
HALVINGS = 5
MOST_CLIMB = 8  # rounds at one size of step; only drift would ask for more
REPEATS = 5
CLEAR_DB = 0.3  # the least rise over the search that counts as a peak
CLEAR_OF_NOISE = 10  # of the level over its scatter; the strongest of some hundred readings of noise is well below


class Peak(NamedTuple):
    level_db: float | None  # None if nothing stands out
    at_edge: list[str]  # axes on which the signal may rise further, beyond the search


def usual_axes(plan: Plan) -> list[str]:
    """Those that motors move in the scan."""
    rig = plan.rig
    moving = [axis for axis, spread in zip(rig.axes, np.ptp(plan.values, axis=0), strict=True) if spread > 1e-9]
    if rig.kind.is_arm and rig.kind.aut:
        moving = [axis for axis in moving if axis.unit == "deg"]
    names = [axis.name for axis in moving if not axis.by_hand and axis.name not in NEVER_UNASKED]
    if not names or (rig.kind.is_arm and not rig.kind.aut and {"yaw", "tilt"} & set(names)):
        raise InputError(f"this scan does not tell which axes to search; name them, as in `peak {rig.names[0]}`")
    return names


def find_peak(plan: Plan, axes: Axes, names: list[str], freq_hz: float, amplitude: Callable[[], float]) -> Peak:
    """Along each axis in turn over its range in the scan, then uphill in ever finer steps. The rig is left there."""
    columns = [axes.find(name)[0] for name in names]
    if by_hand := plan.hookup.by_hand & set(names):
        raise InputError(f"{min(by_hand)} is set by hand; turn it yourself while you watch the level")
    axes.check_movable(names)
    start = axes.here
    search = _Search(axes, amplitude)
    spans = {i: _span(plan, i, start[i]) for i in columns}
    steps = {i: min(_first_step(plan, i, freq_hz), (spans[i][1] - spans[i][0]) / 4) for i in columns}
    for i in columns * min(len(columns), 2):  # the first line may have missed the beam that the second finds
        low, high = spans[i]
        line = np.linspace(low, high, 1 + math.ceil((high - low) / steps[i] - 1e-9))
        search.try_along(i, line if start[i] - low <= high - start[i] else line[::-1])
    spans = {i: _widened(plan.rig.axes[i], *spans[i]) for i in columns}
    for _ in range(HALVINGS):
        for i in columns:
            steps[i] = max(steps[i] / 2, axes.step_of(plan.rig.names[i]))
        for _ in range(MOST_CLIMB):
            before = search.best
            for i in columns:
                around = search.best[i] + steps[i] * np.array([-1, 1])
                search.try_along(i, around[(around >= spans[i][0]) & (around <= spans[i][1])])
            if search.best is before:
                break

    again = np.array([amplitude() for _ in range(REPEATS)])
    if not again.mean() > max(CLEAR_OF_NOISE * again.std(ddof=1), 10 ** (CLEAR_DB / 20) * min(search.seen.values())):
        if not axes.obstacle(start):
            axes.go(start)
        return Peak(None, [])
    return Peak(20 * math.log10(again.mean()), [plan.rig.names[i] for i in columns if _is_edge(axes, i, spans, steps)])


class _Search:
    def __init__(self, axes: Axes, amplitude: Callable[[], float]) -> None:
        self._axes, self._amplitude, self.best = axes, amplitude, axes.here
        self.seen = {self._key(self.best): amplitude()}

    def try_along(self, index: int, values: Array) -> None:
        """Leaves out what cannot be reached, and ends at the best place so far."""
        for value in values:
            target = self._axes.beside(index, value)
            if self._key(target) not in self.seen and not self._axes.obstacle(target):
                self._axes.go(target)
                self.seen[self._key(target)] = self._amplitude()
                if self.seen[self._key(target)] > self.seen[self._key(self.best)]:
                    self.best = target
        self._axes.go(self.best)

    @staticmethod
    def _key(values: Array) -> tuple[float, ...]:
        return tuple(values.round(7).tolist())


def _span(plan: Plan, index: int, value: float) -> tuple[float, float]:
    """The scan's range, or a little round `value` for an axis that the scan keeps still."""
    column, reach = plan.values[:, index], 2 * SMALL_STEP[plan.rig.axes[index].unit]
    return (column.min(), column.max()) if np.ptp(column) > 1e-9 else (value - reach, value + reach)


def _widened(axis: Axis, low: float, high: float) -> tuple[float, float]:
    """A beam at the end of the range, as at a sphere's pole, may peak just past it. A slide may end there, though."""
    margin = SMALL_STEP[axis.unit] if axis.unit == "deg" or np.isfinite(axis.limits[0]) else 0
    return low - margin, high + margin


def _first_step(plan: Plan, index: int, freq_hz: float) -> float:
    """Fine enough to step over no beam that the AUT can have."""
    wavelength, radius = SPEED_OF_LIGHT / freq_hz, plan.scan.file.aut.radius
    if plan.rig.axes[index].unit == "m":
        return wavelength / 2
    if plan.rig.names[index] == "pol" and not plan.rig.kind.is_arm:
        return STEP_DEG[1]
    return float(np.clip(math.degrees(wavelength / (2 * radius)), *STEP_DEG)) if radius else UNKNOWN_AUT_STEP_DEG


def _is_edge(axes: Axes, index: int, spans: dict[int, tuple[float, float]], steps: dict[int, float]) -> bool:
    low, high = spans[index]
    around = axes.here[index] + steps[index] * np.array([-1, 1])
    return any(not low <= value <= high or axes.obstacle(axes.beside(index, value)) for value in around)
