"""The error level, by which every accuracy figure is stated."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, decibels, length
from ..errors import DataError
from ..samples import FREQUENCY_TOLERANCE
from .pattern import Pattern


@dataclass(frozen=True)
class Comparison:
    freq_hz: float
    error_db: float
    directions: int


def error_level(pattern: Pattern, reference: Pattern) -> float:
    """Largest |s·E − E_ref| over the largest |E_ref|, in dB, with s one fitted complex factor.

    Directions and components that are valid in both `pattern` and `reference` count, and the worst frequency is
    returned. If either has levels only, the total levels are compared.

    >>> er.error_level(result.pattern(10), er.true_pattern(scan, step_deg=10)) < -50
    True
    """
    return max(row.error_db for row in compare(pattern, reference))


def compare(pattern: Pattern, reference: Pattern) -> list[Comparison]:
    thetas = shared_angles(pattern.theta_deg, reference.theta_deg)
    phis = shared_angles(pattern.phi_deg % 360, reference.phi_deg % 360)
    rows, by_level = [], pattern.levels is not None or reference.levels is not None
    for index, match in shared_frequencies(pattern, reference):
        freq_hz = pattern.freq_hz[index]
        ours, theirs = (
            _fields(pattern, index, thetas[0], phis[0], by_level),
            _fields(reference, match, thetas[1], phis[1], by_level),
        )
        known = np.isfinite(ours) & np.isfinite(theirs)
        ours, theirs = np.where(known, ours, 0), np.where(known, theirs, 0)
        if not theirs.any():
            raise DataError(
                f"at {freq_hz / 1e9:.6g} GHz the patterns share no valid direction in which the reference "
                "has a field; write both with the same step, over the same angles"
            )
        rows.append(Comparison(float(freq_hz), level_of_difference(ours, theirs), int(known.any(axis=-1).sum())))
    return rows


def shared_frequencies(pattern: Pattern, reference: Pattern) -> list[tuple[int, int]]:
    """The place of each in both."""
    pairs = []
    for index, freq_hz in enumerate(pattern.freq_hz):
        match = int(np.argmin(np.abs(reference.freq_hz - freq_hz)))
        closest = index == np.argmin(np.abs(pattern.freq_hz - reference.freq_hz[match]))
        if closest and abs(reference.freq_hz[match] - freq_hz) <= FREQUENCY_TOLERANCE * freq_hz:
            pairs.append((index, match))
    if not pairs:
        raise DataError(
            f"the patterns share no frequency: one starts at {pattern.freq_hz[0] / 1e9:.9g} GHz and the "
            f"reference at {reference.freq_hz[0] / 1e9:.9g} GHz; write both at the same frequency"
        )
    return pairs


def level_of_difference(ours: Array, theirs: Array) -> float:
    """The error level, for arrays of field vectors."""
    scale = np.vdot(ours, theirs) / np.vdot(ours, ours) if ours.any() else 0
    return decibels(length(scale * ours - theirs).max() / length(theirs).max())


def shared_angles(ours: Array, theirs: Array) -> tuple[Array, Array]:
    return np.intersect1d(ours.round(4), theirs.round(4), return_indices=True)[1:]


def _fields(pattern: Pattern, index: int, thetas: Array, phis: Array, by_level: bool) -> Array:
    one = pattern._select(np.array([index]))
    fields = np.stack([one.magnitude[0]] if by_level else [one.e_theta[0], one.e_phi[0]], axis=-1)
    return np.where(pattern.valid[index, ..., None], fields, np.nan)[np.ix_(thetas, phis)]
