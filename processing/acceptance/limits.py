"""One frequency's figures against a limit."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..patterns.error_bars import axial_ratio_error_db, front_to_back_error_db, level_error_db
from ..result import Figures, uncertainty_key
from .rules import NEEDS_GAIN, ONLY_IN_PLANES, UNKNOWN, Check, Limit, worst

AGAINST_THE_PEAK = ("sidelobe_db", "cross_polar_db", "first_nulls_db")


def check_limit(limit: Limit, entry: Figures) -> Check:
    """A figure that belongs to the planes must meet it in each, unless one is named."""
    if limit.plane is None and limit.metric not in ONLY_IN_PLANES:
        return worst(_checks(limit, entry, entry._as_row()))
    planes = [plane for plane in entry.metrics.planes if limit.names_plane(plane.name)]
    checks = [replace(check, plane=plane.name) for plane in planes for check in _checks(limit, entry, vars(plane))]
    return worst(checks) if checks else limit.without_plane(plane.name for plane in entry.metrics.planes)


def _checks(limit: Limit, entry: Figures, figures: dict[str, Any]) -> Iterator[Check]:
    values = figures[limit.metric]
    for value in values if isinstance(values, tuple) else [values]:
        if value is None:
            lacks_gain = limit.metric in ("peak_gain_dbi", "total_efficiency") and entry.peak_gain_dbi is None
            yield Check(UNKNOWN, reason=NEEDS_GAIN if lacks_gain else f"the data do not determine {limit.metric}")
            continue
        if limit.metric == "peak_phi_deg":
            middle = ((limit.lowest or 0) + (limit.highest or 0)) / 2
            value = middle + (value - middle + 180) % 360 - 180
        for bound, sign in ((limit.lowest, -1), (limit.highest, 1)):
            if bound is not None:
                yield Check.of(limit, value, bound, sign, _uncertainty(limit.metric, value, sign, entry, figures))


def _uncertainty(metric: str, value: float, sign: int, entry: Figures, figures: dict[str, Any]) -> float | None:
    """How far the truth may lie above the value, or with a `sign` of −1, below it."""
    key = uncertainty_key(metric)
    if entry.error_estimate_db is None:
        return figures.get(key)
    error = 10 ** (entry.error_estimate_db / 20)
    if metric in AGAINST_THE_PEAK:
        return float(level_error_db(value, error, sign))
    if metric == "axial_ratio_db":
        return axial_ratio_error_db(value, error, sign)
    if metric == "front_to_back_db":
        return front_to_back_error_db(value, error, sign)
    # A figure whose ± is missing in spite of an error estimate is one that the error could undo.
    return math.inf if key in figures and figures[key] is None else figures.get(key)
