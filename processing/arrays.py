"""Small array helpers shared by the package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
MANY_ENTRIES = 1000  # above this, complex vectors are up to three times quicker to measure as real ones


def dot(a: Array, b: Array) -> Array:
    """Unconjugated dot product along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(vectors: Array) -> Array:
    if vectors.size > MANY_ENTRIES and vectors.dtype == complex and vectors.flags.c_contiguous:
        parts = vectors.view(float)
        return np.sqrt(dot(parts, parts))
    return np.sqrt(np.vecdot(vectors, vectors).real)


def widest_range(table: Array) -> float:
    """The most that any entry changes by from row to row. NumPy reduces long columns far quicker as rows."""
    rows = table[:1] if not table.strides[0] else table
    return float(np.ptp(np.ascontiguousarray(rows.reshape(len(rows), -1).T), axis=1).max())


def unit(vectors: Array) -> Array:
    return vectors / length(vectors)[..., None]


def decibels(amplitude_ratio: float) -> float:
    """20 log10, floored at −400 so that an exact zero still fits in JSON."""
    return float(20 * np.log10(max(amplitude_ratio, 1e-20)))


def white(rng: np.random.Generator, *shape: int) -> Array:
    """Complex Gaussian numbers of unit power."""
    return rng.normal(size=(*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def distinct_rows(table: Array) -> tuple[Array, Array]:
    """The first row of each kind, and each row's kind. Rows are compared as bytes, which sorts far quicker."""
    table = np.ascontiguousarray(table)
    as_bytes = table.view(np.dtype((np.void, table.itemsize * table.shape[1])))[:, 0]
    _, first, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, kind
