"""A stored pattern as a far field, so that it is measured and drawn as a solved one is."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, dot, length
from ..directions import Z, angles, direction, tangents
from ..geometry.cut import Cut
from ..geometry.polarisation import Polarisation
from .far_field import FarField
from .pattern import Pattern
from .splines import SAME_DEG, Axis, Patches

CUTS_APART_DEG = 45  # from this step on, a grid is a few cuts, between which nothing is known
FEWEST_ON_A_CUT = 4
FILLED = 0.3  # of a circle's angles, for a cut whose step is coarser than another's
ON_A_CUT = np.radians(0.011)  # a peak is stated to 0.01°
PAST_THE_POLE = 16  # rows, over which the end of a spline dies away to 1e-6
ROUGH = 0.03  # of the peak: from this error on, the level is interpolated apart from the phase
FAINTEST = 1e-12  # of the highest power, for a null through which a spline dips below zero
# Of the peak's power, from one angle to the next: a beam of about 1.7 steps or 2.2, which is still within 1 %.
STEEPEST, STEEPEST_BY_POWER = 0.8, 0.6
IN_PHASE = 1e-7  # of the highest power, which no measurement of two polarisations comes near
LOWEST_ORDER, HIGHEST_ORDER = 18, 720


@dataclass(frozen=True, eq=False, kw_only=True)
class Interpolated(FarField):
    """The errors are generous estimates of the worst between the stored directions, as ratios to the peak."""

    field_error: float
    level_error: float
    is_resolved: bool  # if not, lobes may lie between the stored directions, and the errors say nothing


def far_field_of(pattern: Pattern, index: int) -> Interpolated:
    """Of one frequency. It passes through the stored values, and is valid only between valid neighbours.

    One circle of directions is its `cut`, and several are its `lines`.
    """
    theta, phi, fields, polarisation, has_phase = _tidied(pattern, index)
    circles = list(_circles(theta, phi, fields))
    pieces: list[_Piece] = [_Circle(*circle, has_phase) for circle in circles]
    if not pieces and min(len(theta), len(phi)) > 1:
        if not has_phase and pattern.pol_deg is not None:  # at a pole, such a level is one for each φ
            fields[:, theta % 180 == 0] = np.nan
        pieces = [_Surface(theta, phi, fields, has_phase)]
    cuts = tuple(cut for cut, _, _ in circles)

    def nearest(directions: Array) -> Array:
        """The piece that holds each direction, or −1."""
        if len(cuts) < 2:
            inside = cuts[0].contains(directions) if cuts else True
            return (inside & pieces[0].reaches(directions)) - 1 if pieces else np.full(len(directions), -1)
        off = np.array([np.abs(angles(directions @ cut.frame)[0] - cut.opening) for cut in cuts])
        off[~np.array([piece.reaches(directions) for piece in pieces])] = np.inf
        return np.where(off.min(axis=0) <= ON_A_CUT, off.argmin(axis=0), -1)

    def vectors(directions: Array) -> Array:
        if len(pieces) == 1:
            return pieces[0].vectors(directions)
        out, holder = np.zeros(directions.shape, complex), nearest(directions)
        for place, piece in enumerate(pieces):
            out[holder == place] = piece.vectors(directions[holder == place])
        return out

    peak = max((piece.peak for piece in pieces), default=0.0) or 1.0
    return Interpolated(
        freq_hz=float(pattern.freq_hz[index]),
        vectors=vectors,
        supported=lambda directions: nearest(directions) >= 0,
        order=max((piece.order for piece in pieces), default=LOWEST_ORDER),
        polarisation=polarisation,
        cut=cuts[0] if len(cuts) == 1 else None,
        lines=cuts if len(cuts) > 1 else (),
        has_phase=has_phase,
        unit=pattern._unit,
        given=pattern._select(np.array([index])),
        field_error=max((piece.field_error for piece in pieces), default=0.0) / peak,
        level_error=max((piece.level_error for piece in pieces), default=0.0) / peak,
        is_resolved=all(piece.is_resolved(peak) for piece in pieces),
    )


def is_several_cuts(pattern: Pattern) -> bool:
    return len(list(_circles(*_tidied(pattern, 0)[:3]))) > 1


def _tidied(pattern: Pattern, index: int) -> tuple[Array, Array, Array, Polarisation, bool]:
    """Rising θ and φ, and Eθ and Eφ shaped (2, θ, φ), which are NaN where they are not valid."""
    theta, rows = np.unique(pattern.theta_deg, return_index=True)
    phi, columns = np.unique(pattern.phi_deg.round(7) % 360, return_index=True)
    parts = (pattern.e_theta, pattern.e_phi) if pattern.levels is None else (pattern.levels, pattern.e_phi)
    fields = np.stack([part[index][np.ix_(rows, columns)] for part in parts]).astype(complex)
    fields[:, ~pattern.valid[index][np.ix_(rows, columns)]] = np.nan
    # Formats that cannot mark what is unknown have zeros for it. A simulator's gain may truly lack a component.
    is_given = np.isfinite(fields) if pattern.is_gain or pattern.polarisations else np.nan_to_num(fields) != 0
    measured = is_given.any(axis=(1, 2))
    fields[~measured] = 0
    fields[:, ~np.isfinite(fields).all(axis=0) | _blank(np.abs(fields).sum(axis=0) == 0) | ~measured.any()] = np.nan
    polarisation = Polarisation.BOTH
    if pattern.levels is None and not measured.all():
        polarisation = Polarisation.THETA if measured[0] else Polarisation.PHI
    elif pattern.polarisations == 1:
        polarisation = {0: Polarisation.THETA, 90: Polarisation.PHI, None: Polarisation.SINGLE}[pattern.pol_deg]
    plain = np.nan_to_num(fields)
    # A plane in one polarisation is written as two components, which are in phase to the last digit.
    is_linear = np.abs((plain[0] * plain[1].conj()).imag).max() <= IN_PHASE * np.abs(plain).max() ** 2
    if not pattern.polarisations and measured.all() and is_linear and np.isnan(fields[0]).mean() > 0.5:
        polarisation = Polarisation.SINGLE
    is_levels = not measured.all() and not plain.imag.any() and not (plain.real < 0).any()  # as an .msi file is read
    return theta, phi, fields, polarisation, pattern.levels is None if pattern.polarisations else not is_levels


def _blank(is_zero: Array) -> Array:
    """The zeros that fill a region, and not those that a null passes through."""
    blank = is_zero.copy()
    for axis in np.flatnonzero(np.array(is_zero.shape) > FEWEST_ON_A_CUT):
        rows = is_zero.swapaxes(0, axis)
        pairs = rows[1:] & rows[:-1]
        blank.swapaxes(0, axis)[...] &= np.r_[pairs, pairs[-1:]] | np.r_[pairs[:1], pairs]
    return blank


def _circles(theta: Array, phi: Array, fields: Array) -> Iterator[tuple[Cut, Array, Array]]:
    """Unless the grid is a surface: each cut, with its stored directions and their field vectors."""
    known, off_the_poles = np.isfinite(fields[0]), (theta > SAME_DEG) & (theta < 180 - SAME_DEG)
    few_theta, few_phi = (len(a) < 3 or Axis.of(a, False).step >= CUTS_APART_DEG - SAME_DEG for a in (theta, phi))
    if not (few_theta or few_phi) and (known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]).any():
        return
    places = []
    if not few_phi or len(theta) < FEWEST_ON_A_CUT:
        for row in np.flatnonzero(off_the_poles & _is_run(known)):
            places.append((Cut(Z, float(np.radians(theta[row]))), np.ix_([row], np.arange(len(phi)))))
    if not few_theta or (few_phi and len(theta) >= FEWEST_ON_A_CUT):
        for azimuth in np.unique(planes := phi.round(5) % 180):
            halves = known[off_the_poles][:, planes == azimuth]
            if _is_run(halves.T.ravel()):
                across = tangents(np.array(0.0), np.radians(azimuth))[1]
                cut = Cut(across * np.sign(across[np.argmax(np.abs(across))]), np.pi / 2)
                places.append((cut, np.ix_(np.arange(len(theta)), np.flatnonzero(planes == azimuth))))
    for cut, (rows, columns) in places:
        at = np.radians(theta[rows]), np.radians(phi[columns])
        parts = fields[:, rows, columns, None] * np.array(tangents(*at))
        yield cut, direction(*at).reshape(-1, 3), parts.sum(axis=0).reshape(-1, 3)


def _is_run(known: Array) -> Array:
    """Along the last axis. The few directions in which other cuts cross a circle do not make it a cut."""
    count, in_a_row = known.sum(axis=-1), np.sum(known[..., 1:] & known[..., :-1], axis=-1)
    return (count >= FEWEST_ON_A_CUT) & ((in_a_row >= FEWEST_ON_A_CUT - 1) | (count > FILLED * known.shape[-1]))


class _Piece:
    """Two components on a grid, along the unit vectors of `frame`. Its errors are absolute."""

    def __init__(self, fields: Array, axes: tuple[Axis, ...], frame: Array, has_phase: bool) -> None:
        self._axes, self._frame, self._level = axes, frame, np.sqrt(np.sum(np.abs(fields) ** 2, axis=0))
        self.peak = float(np.nan_to_num(self._level).max())
        self._field = Patches(fields, *axes) if has_phase else None
        self.field_error = self.level_error = _worst(self._field.halfway()) if self._field else np.inf
        # The phase of an antenna that is off the origin turns faster than its level changes.
        self._by_power = self.field_error > ROUGH * self.peak
        if self._by_power:
            by_power = _worst(((self._root(a), self._root(b)) for a, b in self._power.halfway()))
            self._by_power, self.level_error = by_power < self.field_error, min(by_power, self.field_error)

    @cached_property
    def _power(self) -> Patches:
        return Patches(self._level[None] ** 2, *self._axes)

    def _root(self, power: Array) -> Array:
        return np.sqrt(np.maximum(power.real, FAINTEST * self.peak**2))

    @property
    def order(self) -> int:
        """No finer than the grid, nor than the steepest flank needs: a uniform aperture's slope is 0.44 × its order."""
        orders = []
        for place, axis in enumerate(self._axes):
            rises = np.abs(np.diff(self._level.swapaxes(place, -1))) / np.radians(np.diff(axis.angles))
            orders.append(min(90 / axis.step, 4 * np.nan_to_num(rises).max() / (self.peak or 1)))
        return int(np.clip(max(orders), LOWEST_ORDER, HIGHEST_ORDER))

    def is_resolved(self, peak: float) -> bool:
        leaps = (np.abs(np.diff(self._level**2, axis=place)) for place in range(len(self._axes)))
        steepest = max(np.nan_to_num(leap).max() for leap in leaps) / peak**2
        return bool(steepest <= (STEEPEST_BY_POWER if self._by_power else STEEPEST))

    def reaches(self, directions: Array) -> Array:
        return (self._field or self._power).reaches(*np.degrees(angles(directions @ self._frame))[-len(self._axes) :])

    def vectors(self, directions: Array) -> Array:
        own = angles(directions @ self._frame)
        at = np.degrees(own)[-len(self._axes) :]
        if self._field is None:
            return self._root(self._power(*at)) * tangents(*angles(directions))[0]
        parts = self._field(*at)
        if self._by_power:
            parts *= self._root(self._power(*at)) / np.maximum(length(parts), 1e-300)[:, None]
        return np.einsum("np,pni->ni", parts, np.array(tangents(*own))) @ self._frame.T


class _Circle(_Piece):
    def __init__(self, cut: Cut, directions: Array, vectors: Array, has_phase: bool) -> None:
        angle = np.degrees(cut.angle_along(directions)).round(7) % 360
        known_first = np.argsort(np.isnan(vectors[:, 0]), kind="stable")  # a pole is stored once for each half
        angle, first = np.unique(angle[known_first], return_index=True)
        own = np.array(tangents(np.array(cut.opening), np.radians(angle))) @ cut.frame.T
        super().__init__(dot(own, vectors[known_first[first]]), (Axis.of(angle, turns=True),), cut.frame, has_phase)


class _Surface(_Piece):
    def __init__(self, theta: Array, phi: Array, fields: Array, has_phase: bool) -> None:
        """The rows run on through each pole, beyond which θ̂ and φ̂ point the other way."""
        around, step = Axis.of(phi, turns=True), Axis.of(theta, turns=False).step
        north = np.flatnonzero(theta > SAME_DEG)[:PAST_THE_POLE][::-1]
        south = np.flatnonzero(theta < 180 - SAME_DEG)[::-1][:PAST_THE_POLE]
        before, after = (-around.at(fields[:, rows], (phi + 180) % 360) for rows in (north, south))
        down = Axis(np.r_[-theta[north], theta, 360 - theta[south]], False, step)
        super().__init__(np.concatenate([before, fields, after], axis=1), (down, around), np.eye(3), has_phase)


def _worst(pairs: Iterable[tuple[Array, Array]]) -> float:
    return max(float(np.nan_to_num(np.abs(one - other)).max()) for one, other in pairs)
