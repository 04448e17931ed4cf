"""A far field against a mask."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array, dot, length, unit
from ..directions import angles, direction, tangents
from ..geometry.polarisation import Polarisation
from ..patterns.components import co_and_cross
from ..patterns.error_bars import DEEPEST_DB, level_error_db
from ..patterns.far_field import FarField
from ..patterns.metrics import peak_direction, polarisation_of
from ..patterns.traces import Trace, angles_round
from ..result import FrequencyResult
from .rules import NEEDS_GAIN, UNKNOWN, Check, Mask, Points, worst

FINER = 4  # than a trace, so that a lobe's top is missed by less than 0.005 dB


def check_mask(mask: Mask, entry: FrequencyResult) -> Check:
    far_field, traces = entry._far_field, [trace for trace in entry._traces if mask.names_plane(trace.name)]
    if not traces or not entry._peak_level:
        return mask.without_plane(trace.name for trace in entry._traces)
    if mask.unit == "dBi" and entry.peak_gain_dbi is None:
        return Check(UNKNOWN, reason=NEEDS_GAIN)
    if mask.component != "total" and not (far_field.has_phase and far_field.polarisation is Polarisation.BOTH):
        return Check(UNKNOWN, reason=f"the {mask.component}-polar level needs both polarisations, with phase")
    checks, step_deg = list[Check](), 360 / len(angles_round(far_field)) / FINER
    for points, sign in ((mask.upper, 1), (mask.lower, -1)):
        angle_deg, bound = _along(points, step_deg)
        if sign > 0 and mask.unit == "dB":
            angle_deg, bound = angle_deg[bound < 0], bound[bound < 0]  # nothing can rise above the peak
        if not len(angle_deg):
            continue
        for plane, directions in _paths(mask, traces, angle_deg):
            found = _checks(mask, entry, directions, angle_deg, bound, sign)
            checks += [replace(check, plane=plane) for check in found]
    return worst(checks)


def _paths(mask: Mask, traces: list[Trace], angle_deg: Array) -> list[tuple[str | None, Array]]:
    """The directions at these angles, on the mask's own cut or else in each plane."""
    if mask.phi_deg is not None:
        return [(None, direction(np.radians(angle_deg), np.radians(mask.phi_deg)))]
    if mask.theta_deg is not None:
        return [(None, direction(np.radians(mask.theta_deg), np.radians(angle_deg)))]
    return [(trace.name, trace.toward(angle_deg)) for trace in traces]


def _along(points: Points, step_deg: float) -> tuple[Array, Array]:
    """Angles and the bounds there. At a step in the mask, both of its levels hold."""
    pieces = [np.zeros((0, 2))]
    for start, stop in pairwise(points):
        pieces.append(np.linspace(start, stop, 2 + int((stop[0] - start[0]) / step_deg)))
    angle_deg, bound = np.vstack(pieces).T
    return angle_deg, bound


def _checks(
    mask: Mask, entry: FrequencyResult, directions: Array, angle_deg: Array, bound: Array, sign: int
) -> Iterator[Check]:
    """Of the invalid directions, the least margin, and the least that the ± leaves."""
    valid = entry._far_field.supported(directions)
    if not valid.all():
        missing = angle_deg[~valid]
        reason = f"the pattern is not valid at {missing[np.argmin(np.abs(missing))]:.1f}°"
        yield Check(UNKNOWN, reason=reason)
    if not valid.any():
        return
    peak = peak_direction(entry.metrics)
    level = _levels(entry._far_field, directions[valid], peak, mask.component) / (entry._peak_level or 1)
    relative_db = 20 * np.log10(np.maximum(level, 10 ** (DEEPEST_DB / 20)))
    value = relative_db + ((entry.peak_gain_dbi or 0.0) if mask.unit == "dBi" else 0.0)
    doubt = np.zeros(len(value))
    if entry.error_estimate_db is not None:
        doubt = level_error_db(relative_db, 10 ** (entry.error_estimate_db / 20), sign)
    doubt = np.hypot(doubt, entry._gain_tolerance_db * (mask.unit == "dBi"))
    margin = sign * (bound[valid] - value)
    for at in (np.argmin(margin), np.argmin(margin - doubt)):
        check = Check.of(mask, float(value[at]), float(bound[valid][at]), sign, float(doubt[at]) or None)
        yield replace(check, angle_deg=round(float(angle_deg[valid][at]), 2) + 0.0)


def _levels(far_field: FarField, directions: Array, peak: Array, component: str) -> Array:
    """Co-polar is what it is for the metric: the peak's own major axis, or its hand."""
    fields = far_field.measured(far_field.vectors(directions), directions)
    if component == "total":
        return length(fields)
    co_polar, (theta, phi) = polarisation_of(far_field.vectors(peak[None])[0])[0], angles(directions)
    major, (theta_hat, phi_hat) = unit(co_polar.real), tangents(theta, phi)
    along, across = co_and_cross(dot(fields, theta_hat), dot(fields, phi_hat), theta, phi, peak, major)
    first, second = co_polar @ major, co_polar @ np.cross(peak, major)
    return np.abs(
        along * first.conj() + across * second.conj() if component == "co" else across * first - along * second
    )
