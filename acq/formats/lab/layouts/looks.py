"""What a column's values look like, where its name does not tell."""

import numpy as np

from processing.arrays import Array

FULL_TURN_DEG = 360.0
LEAST_SPAN_DEG = 20.0
WIDEST_LEVELS_DB = 100.0  # from the peak to all but the deepest nulls; phases spread wider


def finite(values: Array) -> Array:
    return values[np.isfinite(values)].real


def is_counter(values: Array) -> bool:
    """Unless it makes a half or a whole turn."""
    counts = len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))
    return counts and len(values) not in (180, 181, 360, 361)


def could_be_angles(values: Array) -> bool:
    """In degrees, in even steps, and taking in zero or the step after it."""
    values = finite(values).round(3)
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 2 or np.abs(distinct).max() > FULL_TURN_DEG + 5 or distinct[-1] - distinct[0] < LEAST_SPAN_DEG:
        return False
    moves = np.abs(np.diff(values))
    is_even = _is_even(moves[moves > 0]) or (_is_even(np.diff(distinct)) and _is_even(counts))
    is_even &= len(distinct) < 4 or bool(2 * np.diff(distinct).max() <= np.ptp(distinct))
    return is_even and distinct[0] <= np.diff(distinct).max() and distinct[-1] >= 0


def could_be_decibels(values: Array) -> bool:
    values = finite(values)
    if not len(values) or swings_about_zero(values):
        return False
    return bool(values.min() < 0 and values.max() < 100 and values.max() - np.percentile(values, 25) < WIDEST_LEVELS_DB)


def swings_about_zero(values: Array) -> bool:
    """And by little, as the real part of a field does."""
    values = finite(values)
    return bool(len(values) and values.min() < 0 < values.max() and np.abs(values).max() <= 1)


def could_be_frequencies(values: Array) -> bool:
    """They repeat, for each position."""
    values = finite(values)
    return len(values) > 0 and values.min() > 0 and (values.min() >= 1e6 or 3 * len(np.unique(values)) <= len(values))


def are_polarisations(values: Array) -> bool:
    return {*np.unique(finite(values)).round().tolist()} <= {0, 90}


def span_if_small(values: Array) -> float:
    """Zero if they are too large for degrees."""
    values = finite(values)
    return float(np.ptp(values)) if len(values) and np.abs(values).max() <= 2 * FULL_TURN_DEG else 0.0


def is_axis(numbers: list[float]) -> bool:
    """Many, and in equal steps, as a row of measured values never is."""
    steps = np.diff(np.clip(numbers, -1e15, 1e15))
    return len(numbers) > 3 and bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def could_be_parts(first: Array, second: Array) -> bool:
    """Real and imaginary parts swing about zero, and about as far."""
    first, second = finite(first), finite(second)
    if not len(first) or not len(second) or not (first.max() > 0 and min(first.min(), second.min()) < 0):
        return False
    return bool(not 2 * np.pi < np.abs(second).max() <= FULL_TURN_DEG + 5)  # which would be degrees, or decibels


def likely_unit(role: str, values: Array) -> str:
    largest = float(np.abs(finite(values)).max(initial=0))
    if role == "frequency":
        return "GHz" if largest < 200 else "MHz" if largest < 2e5 else "kHz" if largest < 1e7 else "Hz"
    if role == "magnitude":
        return "lin" if largest <= 1.5 else "dB"
    if role in ("x", "y", "z"):
        return "mm" if largest > 5 else "m"
    return "deg" if np.all(finite(values) % 0.5 == 0) else "rad"


def spread_at_pole(theta: Array, other: Array, power: Array) -> float:
    """At θ = 0 the total power does not depend on φ, which tells the two apart."""
    rows = (np.abs(theta) < 0.5) & np.isfinite(other) & np.isfinite(power)
    _, kind, counts = np.unique(other[rows].round(), return_inverse=True, return_counts=True)
    if len(counts) < 3 or not (means := np.bincount(kind, power[rows]) / counts).any():
        return np.inf
    return float(means.std() / means.mean())


def _is_even(steps: Array) -> bool:
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= usual / 4) >= 0.7)
