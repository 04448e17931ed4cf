"""Finding repeated and evenly spaced values among measured ones."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


def cluster(values: Array, tolerance: float) -> Array | None:
    """Label rows that agree in every column, or None if a column drifts without clear gaps."""
    labels = np.zeros(len(values), np.int64)
    for column in values.reshape(len(values), -1).T:
        if np.ptp(column) <= tolerance:
            continue
        order = np.argsort(column)
        ordered = column[order]
        starts = np.r_[True, np.diff(ordered) > tolerance]
        run = np.cumsum(starts) - 1
        if np.max(ordered - ordered[starts][run]) > 4 * tolerance:
            return None
        if run[-1]:
            labels[order] = labels[order] * (run[-1] + 1) + run
            labels = np.unique(labels, return_inverse=True)[1]
    return labels


def group_means(values: Array, labels: Array) -> Array:
    sums = np.zeros((labels.max() + 1, *values.shape[1:]), values.dtype)
    np.add.at(sums, labels, values)
    return sums / np.bincount(labels).reshape(-1, *[1] * (values.ndim - 1))


@dataclass(frozen=True, eq=False)
class Lattice:
    start: float
    step: float
    index: Array  # of each value

    @property
    def count(self) -> int:
        return int(self.index.max()) + 1

    @property
    def nodes(self) -> Array:
        return self.start + self.step * np.arange(self.count)


def fit_lattice(values: Array, tolerance: float) -> Lattice | None:
    """Evenly spaced nodes, at least three, with every value within `tolerance` of one."""
    labels = cluster(values, tolerance)
    if labels is None or labels.max() < 2:
        return None
    gaps = np.diff(group_means(values, labels))
    index = np.r_[0, np.cumsum(np.rint(gaps / np.median(gaps)))].astype(int)[labels]
    step, start = np.polyfit(index, values, 1)
    if np.abs(start + step * index - values).max() > min(2 * tolerance, step / 3):
        return None
    return Lattice(float(start), float(step), index)


def fill_grid(values: Array, indices: tuple[Array, ...]) -> tuple[Array, Array]:
    """Values averaged on their nodes, with zero on the empty ones, and which nodes have a value."""
    shape = tuple(int(index.max()) + 1 for index in indices)
    flat = np.ravel_multi_index(indices, shape)
    size = int(np.prod(shape))
    hits = np.bincount(flat, minlength=size)
    sums = np.bincount(flat, values.real, size) + 1j * np.bincount(flat, values.imag, size)
    return (sums / np.maximum(hits, 1)).reshape(shape), hits.reshape(shape) > 0


def unwrap_at_widest_gap(angle: Array) -> Array:
    """Angles shifted by whole turns so that they form the shortest unbroken arc."""
    wrapped = angle % (2 * np.pi)
    ordered = np.sort(wrapped)
    gaps = np.diff(np.r_[ordered[-1] - 2 * np.pi, ordered])
    return np.where(wrapped < ordered[np.argmax(gaps)], wrapped + 2 * np.pi, wrapped)


def rounded_up(k: float) -> float:
    """To an eighth of an octave, so that neighbouring frequencies ask the same question of the poses."""
    return 2 ** (math.ceil(8 * math.log2(k)) / 8)
