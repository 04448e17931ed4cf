"""The compiled sum of the reactions between dipoles, in which the simulator spends its time.

Every inner loop runs over a block of sources, and is written so that the compiler vectorises it. All that it holds of
them lies in rows of one flat array: with the rows' places known when compiling, it can see that they do not overlap.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[Any]
LANES = 8  # the most numbers that a processor takes in one instruction
BLOCK = 17 * LANES  # sources at a time, whose rows fit the first cache
# Where each row begins. A vector takes one row for each axis, and a complex number has its imaginary part in the next.
POSITION, ELECTRIC, MAGNETIC, LAG, PATH, FAR, MIDDLE, NEAR, WAVE, TURN, END = (
    BLOCK * row for row in (0, 3, 9, 15, 16, 17, 19, 21, 23, 25, 27)
)
compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
inlined = njit(cache=True, nogil=True, fastmath=True, error_model="numpy", forceinline=True)


@compiled
def summed_reactions(
    source: Array, source_p: Array, source_m: Array, source_lag: Array, factors: Array,
    receiver: Array, receiver_p: Array, receiver_m: Array, receiver_lag: Array,
    k: Array,
) -> Array:  # fmt: skip
    """Shaped (receivers, k). `factors` is the sources' feed, shaped (real and imaginary, k, sources), or empty."""
    out, rows = np.zeros((len(receiver), len(k)), np.complex128), np.empty(END)
    feed, steps = np.zeros((len(k) if factors.size else 0, 2 * BLOCK)), _steps(k)
    for first in range(0, len(source), BLOCK):
        count = min(BLOCK, len(source) - first)
        padded = count if count <= 2 else -(-count // LANES) * LANES  # silent sources cost less than a ragged end
        rows[:PATH] = 0
        for j in range(count):
            rows[LAG + j] = source_lag[first + j]
            for axis in range(3):
                rows[POSITION + axis * BLOCK + j] = source[first + j, axis]
                _put(rows, ELECTRIC + 2 * axis * BLOCK + j, source_p[first + j, axis])
                _put(rows, MAGNETIC + 2 * axis * BLOCK + j, source_m[first + j, axis])
            for f in range(len(feed)):
                feed[f, j], feed[f, BLOCK + j] = factors[0, f, first + j], factors[1, f, first + j]
        for i in range(len(receiver)):
            _terms(rows, padded, _row(receiver, i), _row(receiver_p, i), _row(receiver_m, i), receiver_lag[i])
            _sweep(rows, padded, feed, k, steps, out[i])
    return out


@compiled
def _terms(rows: Array, count: int, at: Any, q: Any, w: Any, lag: float) -> None:
    # With u = 1/(jkr) and g = exp(−jkr)/r, an electric dipole p gives
    #   E = g [(1 + u + u²) p − (1 + 3u + 3u²)(p·n) n]  and  ηH = g (1 + u) n × p,
    # and a magnetic one gives the dual fields.
    for j in range(count):
        p, m = _moment(rows, ELECTRIC + j), _moment(rows, MAGNETIC + j)
        x = POSITION + j
        d = (at[0] - rows[x], at[1] - rows[x + BLOCK], at[2] - rows[x + 2 * BLOCK])
        r = max(np.sqrt(_dot(d, d)), 1e-9)
        inverse = 1 / r
        n = (d[0] * inverse, d[1] * inverse, d[2] * inverse)
        parallel = _dot(q, p) - _dot(w, m)
        radial = _dot(q, n) * _dot(p, n) - _dot(w, n) * _dot(m, n)
        mixed = _dot(q, _cross(n, m)) + _dot(w, _cross(n, p))
        _put(rows, FAR + j, (parallel - radial - mixed) * inverse)
        _put(rows, MIDDLE + j, (parallel - 3 * radial - mixed) * (-1j * inverse * inverse))
        _put(rows, NEAR + j, (3 * radial - parallel) * (inverse * inverse * inverse))
        rows[PATH + j] = r + rows[LAG + j] + lag


@compiled
def _steps(k: Array) -> Array:
    """−1 where the phases follow from the last. Elsewhere they begin anew, and this is the step that follows, or 0."""
    steps, step = np.full(len(k), -1.0), 0.0
    for f in range(len(k)):
        if not step or abs(k[f] - k[f - 1] - step) > 1e-14 * k[f]:
            steady = f + 2 < len(k) and abs(k[f + 2] - 2 * k[f + 1] + k[f]) < 1e-14 * k[f]
            steps[f] = step = max(k[f + 1] - k[f], 0.0) if steady else 0.0
    return steps


@compiled
def _sweep(rows: Array, count: int, feed: Array, k: Array, steps: Array, out: Array) -> None:
    """Adds Σ factor·(far + middle/k + near/k²)·exp(−jk·path). Along even steps, each phase follows from the last."""
    for f in range(len(k)):
        here, step = k[f], steps[f]
        if step >= 0:
            for j in range(count):
                _put(rows, WAVE + j, _delayed(here * rows[PATH + j]))
                _put(rows, TURN + j, 1 + 0j)
            for j in range(count if step else 0):
                _put(rows, TURN + j, _delayed(step * rows[PATH + j]))
        inverse, total_re, total_im = 1 / here, 0.0, 0.0
        if len(feed):
            for j in range(count):
                term = _next_term(rows, j, inverse) * complex(feed[f, j], feed[f, BLOCK + j])
                total_re, total_im = total_re + term.real, total_im + term.imag
        else:
            for j in range(count):
                term = _next_term(rows, j, inverse)
                total_re, total_im = total_re + term.real, total_im + term.imag
        out[f] += complex(total_re, total_im)


@inlined
def _next_term(rows: Array, j: int, inverse: float) -> Any:
    wave = _get(rows, WAVE + j)
    _put(rows, WAVE + j, wave * _get(rows, TURN + j))
    return (_get(rows, FAR + j) + inverse * (_get(rows, MIDDLE + j) + inverse * _get(rows, NEAR + j))) * wave


@inlined
def _delayed(angle: float) -> complex:
    """exp(−j·angle) to rounding, by the series for a quarter of it. A call of sin or cos cannot be vectorised."""
    turns = angle * (0.5 / np.pi)
    quarter = (turns - np.floor(turns + 0.5)) * (np.pi / 2)
    square, cos, sinc = quarter * quarter, 1.0, 1.0
    for n in range(16, 0, -2):
        cos, sinc = 1 - square * cos * (1 / (n * (n - 1))), 1 - square * sinc * (1 / (n * (n + 1)))
    half = complex(cos * cos - square * sinc * sinc, -2 * quarter * sinc * cos)
    return half * half


@inlined
def _get(rows: Array, at: int) -> complex:
    return complex(rows[at], rows[at + BLOCK])


@inlined
def _put(rows: Array, at: int, value: complex) -> None:
    rows[at], rows[at + BLOCK] = value.real, value.imag


@inlined
def _moment(rows: Array, at: int) -> Any:
    return (_get(rows, at), _get(rows, at + 2 * BLOCK), _get(rows, at + 4 * BLOCK))


@inlined
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Any, b: Any) -> Any:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def _row(array: Array, i: int) -> Any:
    return (array[i, 0], array[i, 1], array[i, 2])
