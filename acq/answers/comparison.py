"""One pattern against another."""

from dataclasses import asdict
from typing import Any

import numpy as np

from processing.arrays import decibels
from processing.patterns.compare import compare as errors_of
from processing.patterns.compare import shared_frequencies
from processing.patterns.correlation import envelope_correlation
from processing.patterns.pattern import Pattern
from processing.patterns.sampled import far_field_of
from processing.wording import warnings_over

from ..errors import InputError

NEGLIGIBLE_DB = -50  # for the estimate of an interpolation's error, which is some 20 dB too high there
LEVELS_ONLY = "only the total levels are compared, since a pattern has no phase"
Row = dict[str, Any]


def compare(pattern: Pattern, reference: Pattern, *, fit: bool = False) -> dict[str, Any]:
    """Give what `echorange compare --json` prints, and `warnings`.

    Args:
        pattern: the one to judge.
        reference: the one to judge it by, on the frequencies and directions that both have.
        fit: first turn and move the reference to fit. Each frequency then has `rotation_deg` and `shift_m`.

    Returns:
        `error_db`, the worst error level in dB, and `frequencies`, each with its own and the `envelope_correlation`.

    >>> er.compare(result.pattern(10), er.true_pattern(scan, step_deg=10))["error_db"] < -50
    True
    """
    if not isinstance(pattern, Pattern) or not isinstance(reference, Pattern):
        raise InputError("compare takes two patterns; get them from result.pattern() or echorange.read_pattern")
    summary, warnings = compared(pattern, reference, fit, "the reference")
    by_level = pattern.levels is not None or reference.levels is not None
    return summary | {"warnings": warnings + [LEVELS_ONLY] * by_level}


def compared(first: Pattern, second: Pattern, fit: bool, name: str) -> tuple[dict[str, Any], list[str]]:
    """With warnings, in which `name` stands for the second."""
    rows, warnings, over_band = list[Row](), list[str](), list[tuple[float, list[str]]]()
    if {first.polarisations, second.polarisations} == {1, 2} and (
        first.levels is not None or second.levels is not None
    ):
        warnings.append("one pattern is the level of one polarisation, and the other that of both")
    for places in shared_frequencies(first, second):
        ours, theirs = (one._select(np.array([place])) for one, place in zip((first, second), places, strict=True))
        row, doubts = _fitted(ours, theirs, name) if fit else (asdict(errors_of(ours, theirs)[0]), [])
        rows.append(row | {"envelope_correlation": None if fit else envelope_correlation(ours, theirs)})
        over_band.append((row["freq_hz"], doubts))
    warnings += warnings_over(over_band)
    return {"error_db": max(row["error_db"] for row in rows), "frequencies": rows}, warnings


def _fitted(ours: Pattern, theirs: Pattern, name: str) -> tuple[Row, list[str]]:
    """Of one frequency. The reference is turned and moved, and read in the directions of the other."""
    from processing.patterns.align import align, moved

    reference, where = far_field_of(theirs, 0), f"at {theirs.freq_hz[0] / 1e9:.6g} GHz"
    if not reference.is_resolved:
        raise InputError(f"{name} is too coarse {where} to be turned; export it on a finer step")
    alignment = align(far_field_of(ours, 0), reference)
    (row,) = errors_of(ours, moved(reference, alignment).sample(ours.theta_deg, ours.phi_deg))
    rough = reference.level_error if alignment.shift_m is None else reference.field_error
    doubt = f"the error level may be that of interpolating {name}; export it on a finer step"
    return asdict(row) | {
        "rotation_deg": alignment.rotation.as_rotvec(degrees=True).tolist(),
        "shift_m": None if alignment.shift_m is None else alignment.shift_m.tolist(),
    }, [doubt] * (decibels(rough) > max(row.error_db, NEGLIGIBLE_DB))
