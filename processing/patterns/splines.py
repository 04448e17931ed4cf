"""Splines through the unbroken stretches of a grid on which NaN marks what is not known. Angles are in degrees."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ..arrays import Array, distinct_rows

SAME_DEG = 1e-6
DEGREE = 5
WIDEST_GAP = 2.5  # in steps, so that one angle may be missing
RUN_ON = 32  # nodes round the turn, over which the end of a spline dies away to 1e-12
CHUNK = 8192
# The quintics on [0, 1], by rising power, that carry the value, slope and curvature at 0, and then those at 1.
HERMITE = np.array([
    [1, 0, 0, -10, 15, -6], [0, 1, 0, -6, 8, -3], [0, 0, 0.5, -1.5, 1.5, -0.5],
    [0, 0, 0, 10, -15, 6], [0, 0, 0, -4, 7, -3], [0, 0, 0, 0.5, -1, 0.5],
])  # fmt: skip


@dataclass(frozen=True, eq=False)
class Axis:
    """Rising angles. If it `turns`, the first follows the last."""

    angles: Array
    turns: bool
    step: float

    @classmethod
    def of(cls, angles: Array, turns: bool) -> "Axis":
        return cls(angles, turns, float(np.median(np.diff(angles))) if len(angles) > 1 else 0.0)

    def at(self, values: Array, new: Array, degree: int = DEGREE) -> Array:
        """`values`, whose last axis this is, at `new` angles. Nothing is extrapolated."""
        out = np.full((values.size // len(self.angles), len(new)), np.nan, complex)
        for place, spline, inside in self._splines(values, new, degree):
            out[place] = spline(inside)
        return out.reshape(*values.shape[:-1], len(new))

    def derivatives(self, values: Array) -> Array:
        """The values, slopes and curvatures, along a new first axis."""
        out = np.full((3, values.size // len(self.angles), len(self.angles)), np.nan, complex)
        for place, spline, inside in self._splines(values, self.angles, DEGREE):
            for order in range(3):
                out[order][place] = spline(inside, order)
        return out.reshape(3, *values.shape)

    def cells(self, at: Array) -> tuple[Array, Array, Array]:
        """The two nodes round each angle, the weights of their `derivatives`, and whether the grid reaches it."""
        nodes = np.r_[self.angles, self.angles[0] + 360] if self.turns else self.angles
        at = self._within_a_turn(at) if self.turns else at
        low = np.clip(np.searchsorted(nodes, at) - 1, 0, len(nodes) - 2)
        width, past = nodes[low + 1] - nodes[low], at - nodes[low]
        on_low, on_high = np.abs(past) <= SAME_DEG, np.abs(past - width) <= SAME_DEG
        reached = on_low | on_high | ((past > 0) & (past < width) & (width <= WIDEST_GAP * self.step))
        weights = (np.vander(np.clip(past / width, 0, 1), 6, increasing=True) @ HERMITE.T).reshape(-1, 2, 3)
        ends = np.column_stack([low + on_high, low + 1 - on_low]) % len(self.angles)
        return ends, weights * np.vander(width, 3, increasing=True)[:, None], reached

    def _within_a_turn(self, at: Array) -> Array:
        first = self.angles[0] - SAME_DEG
        return at - 360 * np.floor((at - first) / 360)

    def _splines(self, values: Array, new: Array, degree: int) -> Iterator[tuple[tuple[Array, ...], BSpline, Array]]:
        old, lines = self.angles, values.reshape(-1, len(self.angles))
        if self.turns:
            reach, new = min(RUN_ON, len(old)), self._within_a_turn(new)
            turn, node = np.divmod(np.arange(-reach, len(old) + reach), len(old))
            old, lines = old[node] + 360 * turn, lines[:, node]
        masks = np.isfinite(lines)
        first, which = distinct_rows(masks)
        for index, mask in enumerate(masks[first]):
            rows, known = np.flatnonzero(which == index), np.flatnonzero(mask)
            breaks = np.flatnonzero((np.diff(known) > 1) | (np.diff(old[known]) > WIDEST_GAP * self.step)) + 1
            for stretch in filter(len, np.split(known, breaks)):
                inside = np.flatnonzero((new >= old[stretch[0]] - SAME_DEG) & (new <= old[stretch[-1]] + SAME_DEG))
                if len(inside):
                    through, order = lines[np.ix_(rows, stretch)], min(degree, len(stretch) - 1)
                    spline = make_interp_spline(old[stretch], through, k=order, axis=1)
                    yield np.ix_(rows, inside), spline, new[inside]


class Patches:
    """The same splines over one axis or two, to be evaluated anywhere. `values` are shaped (part, *axes)."""

    def __init__(self, values: Array, *axes: Axis) -> None:
        self._values, self._axes, self._known = values, axes, np.isfinite(values).all(axis=0)
        table = values
        for place, axis in enumerate(axes, start=-len(axes)):
            table = axis.derivatives(table.swapaxes(place, -1)).swapaxes(place, -1)
        # For each node, a row of its derivatives and parts, with the first axis's derivative slowest.
        table = np.moveaxis(table, 0, len(axes) - 1).reshape(3 ** len(axes), len(values), -1)
        self._table = np.ascontiguousarray(np.nan_to_num(table).transpose(2, 0, 1))

    def __call__(self, *angles: Array) -> Array:
        """Shaped (angle, part), and zero where it does not reach."""
        out = np.zeros((len(angles[0]), len(self._values)), complex)
        for rows in (slice(first, first + CHUNK) for first in range(0, len(out), CHUNK)):
            nodes, weights, reached = self._cells([angle[rows] for angle in angles])
            product = weights[0]
            if len(weights) == 2:
                product = product[:, :, None, :, None] * weights[1][:, None, :, None, :]
            parts = self._table[nodes].view(float).reshape(len(nodes), -1, 2 * len(self._values))
            out[rows] = (product.reshape(len(nodes), 1, -1) @ parts)[:, 0].view(complex) * reached[:, None]
        return out

    def reaches(self, *angles: Array) -> Array:
        firsts = range(0, max(len(angles[0]), 1), CHUNK)
        return np.concatenate([self._cells([angle[i : i + CHUNK] for angle in angles])[2] for i in firsts])

    def _cells(self, angles: list[Array]) -> tuple[Array, tuple[Array, ...], Array]:
        ends, weights, reached = zip(*map(Axis.cells, self._axes, angles), strict=True)
        nodes = ends[0]
        if len(ends) == 2:
            nodes = (nodes[:, :, None] * self._known.shape[1] + ends[1][:, None]).reshape(-1, 4)
        return nodes, weights, np.all(reached, axis=0) & self._known.ravel()[nodes].all(axis=1)

    def halfway(self) -> Iterator[tuple[Array, Array]]:
        """For each axis, the values between its nodes, and those by a lower degree, which err the more."""
        for place, axis in enumerate(self._axes, start=1):
            lines, middles = self._values.swapaxes(place, -1), (axis.angles[1:] + axis.angles[:-1]) / 2
            yield axis.at(lines, middles), axis.at(lines, middles, DEGREE - 2)
