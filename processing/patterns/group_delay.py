"""Group delay, from frequencies that were solved apart.

It belongs to one fixed direction, which cannot be chosen until all are solved, and by then their fields are gone.
So each is sounded on a lattice that all share, which is the finer the nearer its own peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, length, unit
from .error_bars import phase_error
from .far_field import FarField
from .metrics import Metrics, peak_direction, stated_angles

FEWEST = 3  # frequencies
WIDEST_STEP = 0.05  # of the frequency; over more, a whole resonance may pass unseen
MOST_LAG = np.radians(90)  # from one frequency to the next; more is likely to have wrapped
MOST_BEND = np.radians(5)  # the change in that lag, at which a resonance's delay errs by 5 %
FAINTEST = 10 ** (-10 / 20)  # of the peak; lower down, the direction has left the beam
POINTS_IN_A_BEAM = 8
_PATCH = np.mgrid[-2:3, -2:3].reshape(2, -1).T
_CUBE = np.mgrid[-2:3, -2:3, -2:3].reshape(3, -1).T


@dataclass(frozen=True, eq=False)
class Sounding:
    """The field, over the peak's, in valid directions within the beam."""

    freq_hz: float
    error: float | None
    directions: Array
    fields: Array


def sound(far_field: FarField, metrics: Metrics, error_db: float | None) -> Sounding | None:
    if not far_field.has_phase or metrics.peak_theta_deg is None:
        return None
    peak = peak_direction(metrics)
    narrowest = np.radians(min(plane.beamwidth_deg or 180 for plane in metrics.planes))
    directions = unit(_lattice(peak, narrowest / POINTS_IN_A_BEAM))
    if far_field.circles:
        cut = min(far_field.circles, key=lambda one: abs(peak @ one.axis - np.cos(one.opening)))
        directions = cut.directions(cut.angle_along(directions))
    directions = np.unique(directions.round(9) + 0.0, axis=0)
    directions = np.vstack([peak, unit(directions[far_field.supported(unit(directions))])])
    fields = far_field.measured(far_field.vectors(directions), directions)
    fields = fields / length(fields[0])
    kept = 1 + np.flatnonzero(length(fields[1:]) >= FAINTEST)
    return Sounding(
        far_field.freq_hz, None if error_db is None else 10 ** (error_db / 20), directions[kept], fields[kept]
    )


def _lattice(peak: Array, spacing: float) -> Array:
    """Whole-numbered points on cubes of doubling size: all of the smallest, and of the others those by the peak."""
    points, face = [_CUBE[np.abs(_CUBE).max(axis=1) == 2]], int(np.argmax(np.abs(peak)))
    for size in 2 ** np.arange(2, max(np.ceil(-np.log2(spacing)), 2) + 1):
        points.append(np.rint(size * peak / abs(peak[face])) + np.insert(_PATCH, face, 0, axis=1))
    return np.vstack(points).astype(float)


def with_group_delays(metrics: Sequence[Metrics], soundings: Sequence[Sounding | None]) -> list[Metrics]:
    """Toward the sounded direction that is strongest over the band."""
    out, heard = list(metrics), {place: one for place, one in enumerate(soundings) if one and len(one.directions)}
    if len(heard) < FEWEST:
        return out
    every = np.vstack([one.directions for one in heard.values()])
    _, first, kind = np.unique(every.round(7) + 0.0, axis=0, return_index=True, return_inverse=True)
    power = np.concatenate([length(one.fields) ** 2 for one in heard.values()])
    toward = every[first[np.argmax(np.bincount(kind.ravel(), power))]]
    theta_deg, phi_deg = stated_angles(toward)

    places = sorted(heard, key=lambda place: heard[place].freq_hz)
    band = [heard[place] for place in places]
    freq_hz = np.array([one.freq_hz for one in band])
    fields = np.array([one.fields[length(one.directions - toward) < 1e-6][:1].sum(axis=0) for one in band])
    doubts = phase_error(np.array([one.error for one in band], float), np.maximum(length(fields), FAINTEST))
    for place, delay, doubt, ambiguity in zip(places, *_delays(freq_hz, fields, doubts), strict=True):
        if np.isfinite(delay):
            out[place] = replace(
                out[place],
                group_delay_ns=float(1e9 * delay),
                group_delay_uncertainty_ns=float(1e9 * doubt) if np.isfinite(doubt) else None,
                group_delay_ambiguity_ns=float(1e9 * ambiguity),
                group_delay_theta_deg=theta_deg,
                group_delay_phi_deg=phi_deg,
            )
    return out


def _delays(freq_hz: Array, fields: Array, doubts: Array) -> tuple[Array, Array, Array]:
    """The slope of the parabola through three phases, its ±, and the delay that the step would not show; or NaN.

    `fields` are zero where they are not known, and `doubts` are those of their phases.
    """
    steps, overlaps = np.diff(freq_hz), np.vecdot(fields[1:], fields[:-1])
    lags = np.where((overlaps != 0) & (steps <= WIDEST_STEP * freq_hz[1:]), np.angle(overlaps), np.nan)
    lags[np.abs(lags) > MOST_LAG] = np.nan
    # For each three in a row: how far the phase bends, beyond what its error allows for.
    bends = np.abs(np.diff(lags / steps)) * np.maximum(steps[1:], steps[:-1]) - 3 * np.nan_to_num(doubts[1:-1])
    # At the top of a resonance the lags on both sides are alike, and only its neighbours bend.
    is_smooth = np.isfinite(bends) & ~(np.convolve(bends > MOST_BEND, np.ones(3))[1:-1] > 0)

    own = np.arange(len(freq_hz))
    first = np.clip(own - 1, 0, len(bends) - 1)
    # At the edge of a band, or of a gap in it, the three lie to one side.
    for aside in (own, own - 2):
        is_inside = (aside >= 0) & (aside < len(bends))
        first = np.where(np.isnan(bends[first]) & is_inside, np.clip(aside, 0, len(bends) - 1), first)
    below, above = steps[first], steps[first + 1]
    lean = (2 * freq_hz - freq_hz[first] - freq_hz[first + 1]) / (below + above)
    early, late = (1 - lean) / below / (2 * np.pi), lean / above / (2 * np.pi)
    delay = np.where(is_smooth[first], early * lags[first] + late * lags[first + 1], np.nan)
    doubt = length(np.column_stack([early, late - early, late]) * doubts[first[:, None] + np.arange(3)])
    return delay, doubt, 1 / np.maximum(below, above)
