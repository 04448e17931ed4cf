"""Rows that say the same, found once, so that a pose is built for each place and not for each frequency."""

from collections.abc import Iterable

import numpy as np

from processing.arrays import Array, distinct_rows

MANY_ROWS = 100_000  # from here on, pandas' hash table repays its loading
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well spread


def kinds_of(values: Array) -> tuple[Array, Array]:
    """The first entry of each kind, in their order, and each entry's kind. There must be no NaN."""
    if len(values) < MANY_ROWS:
        _, first, kind = np.unique(values, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return first[order], np.argsort(order)[kind]
    if _all_differ(values):
        return np.arange(len(values)), np.arange(len(values))
    import pandas as pd

    kind, distinct = pd.factorize(values, size_hint=1024)
    first = np.empty(len(distinct), int)
    first[kind[::-1]] = np.arange(len(kind) - 1, -1, -1)
    return first, kind


def alike_rows(columns: Iterable[Array]) -> tuple[Array, Array]:
    """Likewise for rows, which are compared bit by bit. There must be a column."""
    bits = [np.ascontiguousarray(column, float).view(np.uint64) for column in columns]
    count = len(bits[0])
    is_new, varying = np.zeros(count, bool), []
    for column in bits:
        if (changes := column[1:] != column[:-1]).any():
            is_new[1:] |= changes
            varying.append(column)
    is_new[0] = True
    starts = np.flatnonzero(is_new)
    heads = varying if len(starts) == count else [column[starts] for column in varying]
    first, kind = kinds_of(heads[0] if len(heads) == 1 else _hashed(heads, len(starts)))
    if len(first) == count:
        return first, kind
    if len(heads) > 1 and not all(np.array_equal(column[first][kind], column) for column in heads):
        first, kind = kinds_of(distinct_rows(np.column_stack(heads))[1])
    return starts[first], kind if len(starts) == count else kind.repeat(np.diff(starts, append=count))


def surely_differ(points: Array) -> bool:
    """Whether no two rows are alike, by a test that is quick and may say no when they are not."""
    return _all_differ(_hashed([(one + 0.0).view(np.uint64) for one in points.T], len(points)))


def _all_differ(values: Array) -> bool:
    """Most repeats show near the start, at little cost."""
    if np.all(values[1:] > values[:-1]):
        return True
    return all(np.all(one[1:] != one[:-1]) for one in map(np.sort, (values[:20_000], values)))


def _hashed(columns: list[Array], count: int) -> Array:
    key = np.zeros(count, np.uint64)
    for column in columns:
        key ^= column
        key ^= key >> np.uint64(32)  # round numbers differ only in their high bits
        key *= _MIXER
    return key
