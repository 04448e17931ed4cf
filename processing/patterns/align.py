"""Turning and moving a reference pattern onto a measured one, which was mounted at another angle and place."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import finufft
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ..arrays import Array, dot, length
from ..directions import angles, tangents
from ..errors import DataError
from ..geometry.polarisation import Polarisation
from ..sampling import wavenumber
from .far_field import FarField

MOST_DIRECTIONS = 1200
REFINED = 4  # starts, of those that fit best as they are; the unturned one is always among them
ROLLS = 8
LEAST_OVERLAP = 0.2  # of the measured power, so that a turn cannot win by leaving little to compare
PULL = 1e-3  # toward no turn and no shift, which decides only what the patterns leave open
SETTLED = 1e-5  # relative gain in misfit, below which a poor fit only wanders
AS_GOOD = 1.05  # a misfit within this of the best is a tie, and the least turn takes it
CELLS, TURN_PER_CELL = 96, 2 * np.pi / 3  # of the search for the shift: ±16 wavelengths for a whole sphere
ONE_COMPONENT = (Polarisation.THETA, Polarisation.PHI)


@dataclass(frozen=True, eq=False)
class Alignment:
    """The antenna is turned about the origin, and then moved. Levels alone give no shift."""

    rotation: Rotation
    shift_m: Array | None


def moved(far_field: FarField, alignment: Alignment) -> FarField:
    matrix, shift = alignment.rotation.as_matrix(), alignment.shift_m
    k = wavenumber(far_field.freq_hz)

    def vectors(directions: Array) -> Array:
        own = directions @ matrix
        turned = far_field.measured(far_field.vectors(own), own) @ matrix.T
        return turned if shift is None else turned * np.exp(1j * k * directions @ shift)[:, None]

    return replace(
        far_field.with_vectors(vectors), supported=lambda directions: far_field.supported(directions @ matrix)
    )


def alike(first: FarField, second: FarField) -> tuple[FarField, FarField]:
    """Each with only what both hold: one polarisation if either has no more, and levels if either has no phase."""
    if {first.polarisation, second.polarisation} == {*ONE_COMPONENT}:
        raise DataError("one pattern holds only Eθ and the other only Eφ; give two that share a polarisation")
    narrow = first if first.polarisation is not Polarisation.BOTH else second
    has_phase = first.has_phase and second.has_phase

    def reduced(one: FarField) -> FarField:
        is_narrowed = one.has_phase and one.polarisation is Polarisation.BOTH is not narrow.polarisation
        follows = is_narrowed and narrow.polarisation is Polarisation.SINGLE
        if follows and not narrow.has_phase:
            is_narrowed = follows = False  # levels do not say which polarisation they are of
        kept = replace(one, polarisation=narrow.polarisation) if is_narrowed else one

        def vectors(directions: Array) -> Array:
            own = kept.measured(one.vectors(directions), directions)
            if follows:
                along = narrow.vectors(directions)
                own = (dot(along.conj(), own) / np.maximum(length(along) ** 2, 1e-300))[:, None] * along
            return own if has_phase else length(own)[:, None] * tangents(*angles(directions))[0]

        def supported(directions: Array) -> Array:
            return one.supported(directions) & narrow.supported(directions) if follows else one.supported(directions)

        return replace(kept.with_vectors(vectors), supported=supported, has_phase=has_phase)

    return reduced(first), reduced(second)


def align(measured: FarField, reference: FarField) -> Alignment:
    """What brings the reference nearest to the measurement, by least squares with one free complex factor.

    Where either is a single cut, only a turn about that cut's axis and a shift within its plane are sought.
    """
    if measured.lines or reference.lines:
        raise DataError("a few cuts do not show how an antenna is turned; fit a surface or a single cut")
    if not reference.cut and reference.polarisation is not Polarisation.BOTH:
        raise DataError("the reference cannot be turned, since it holds one polarisation; give one with both")
    fit = _Fit(measured, reference)
    starts = fit.starts()
    misfits = [length(fit.without_phase(start)) for start in starts]
    chosen = dict.fromkeys([0, *np.argsort(misfits, kind="stable")[: REFINED - 1]])
    outcomes = [fit.refined(starts[place]) for place in chosen]
    least = min(misfit for misfit, _ in outcomes)
    if least >= 1:
        raise DataError(
            "the two patterns share too few valid directions to be fitted; give a reference that holds more"
        )
    ties = [found for misfit, found in outcomes if misfit <= AS_GOOD * least + PULL]
    return min(ties, key=lambda found: found.rotation.magnitude())


class _Fit:
    """The unknowns are a rotation vector and a shift times k, along the axes that the data can show."""

    def __init__(self, measured: FarField, reference: FarField) -> None:
        self._measured, self._reference = measured, reference
        cut = reference.cut or measured.cut
        self._turns = cut.axis[None] if cut else np.eye(3)
        self._shifts = cut.frame.T[:2] if cut else np.eye(3)
        directions = replace(measured, cut=cut).valid_directions()
        if len(directions) < 8:
            raise DataError("the two patterns share too few valid directions to be fitted; check their frames")
        # Drawn at random, since a regular grid would let a false shift fit as well as the true one.
        weight = (length(measured.vectors(directions)) + 1e-300) * (1 if cut else np.hypot(*directions.T[:2]))
        count = min(MOST_DIRECTIONS, len(directions) // 2)
        self._directions = np.random.default_rng(0).choice(directions, count, replace=False, p=weight / weight.sum())
        ours = alike(measured, reference)[0]
        self._ours, self._has_phase = ours.vectors(self._directions), ours.has_phase

    def starts(self) -> list[Array]:
        """No turn; the quarter turns that part one program's frame from another's; and peak onto peak."""
        if len(self._turns) == 1:
            return list(np.radians((np.arange(0, 360, 5) + 180) % 360 - 180.0)[:, None])
        there = self._reference.valid_directions()
        theirs = there[np.argmax(length(self._reference.vectors(there)))]
        ours = self._directions[np.argmax(length(self._ours))]
        rolls = Rotation.from_rotvec(np.outer(np.arange(ROLLS) * 2 * np.pi / ROLLS, ours))
        onto = rolls * Rotation.align_vectors(ours, theirs)[0]
        return [np.zeros(3), *Rotation.create_group("O").as_rotvec(), *onto.as_rotvec()]

    def without_phase(self, turn: Array) -> Array:
        """The misfit if each direction may have a phase of its own, which no shift can change."""
        ours, theirs = self._pair(turn)
        return _misfit(ours, theirs * np.exp(1j * np.angle(dot(theirs.conj(), ours)))[:, None])

    def refined(self, start: Array) -> tuple[float, Alignment]:
        misfit, turn = _minimised(self.without_phase, start)
        if not self._has_phase:
            return misfit, Alignment(Rotation.from_rotvec(turn @ self._turns), None)
        along, count = self._directions @ self._shifts.T, len(turn)

        def with_phase(unknowns: Array) -> Array:
            ours, theirs = self._pair(unknowns[:count])
            return _misfit(ours, theirs * np.exp(1j * along @ unknowns[count:])[:, None])

        ours, theirs = self._pair(turn)
        misfit, found = _minimised(with_phase, np.r_[turn, _best_shift(along, dot(theirs.conj(), ours))], count)
        shift = found[count:] @ self._shifts / wavenumber(self._reference.freq_hz)
        return misfit, Alignment(Rotation.from_rotvec(found[:count] @ self._turns), shift)

    def _pair(self, turn: Array) -> tuple[Array, Array]:
        """Both are zero where the turned reference is not valid."""
        turned = moved(self._reference, Alignment(Rotation.from_rotvec(turn @ self._turns), None))
        turned, theirs = alike(self._measured, turned)[1], np.zeros_like(self._ours)
        valid = turned.supported(self._directions)
        if np.linalg.norm(self._ours[valid]) ** 2 <= LEAST_OVERLAP * np.linalg.norm(self._ours) ** 2:
            return self._ours, theirs
        theirs[valid] = turned.vectors(self._directions[valid])
        return self._ours * valid[:, None], theirs


def _misfit(ours: Array, theirs: Array) -> Array:
    """As real numbers, whose length is 1 if nothing fits."""
    factor = np.vdot(theirs, ours) / np.vdot(theirs, theirs) if theirs.any() else 0j
    return ((ours - factor * theirs) / np.linalg.norm(ours)).ravel().view(float)


def _minimised(misfit: Callable[[Array], Array], start: Array, turns: int = 3) -> tuple[float, Array]:
    # A shift counts in wavelengths, where a turn counts in radians; a narrow beam hardly shows one along itself.
    pull = PULL * np.where(np.arange(len(start)) < turns, 1, 1e-2)
    found = least_squares(
        lambda x: np.r_[misfit(x), pull * x], start, method="lm", ftol=SETTLED, x_scale=1.0, max_nfev=20 * len(start)
    ).x
    return round(float(length(misfit(found))), 9), found


def _best_shift(along: Array, products: Array) -> Array:
    """Times k: the top of |Σ products · exp(−j along · shift)|, on a grid that is as fine as that top is wide."""
    half = np.maximum(np.ptp(along, axis=0) / 2, 1e-3)
    points = np.ascontiguousarray(((along - along.min(axis=0) - half) / half * TURN_PER_CELL).T)
    transform: Callable[..., Array] = finufft.nufft3d1 if len(half) == 3 else finufft.nufft2d1
    sums = transform(
        *points, products.astype(complex), (CELLS,) * len(half), isign=-1, eps=1e-2, upsampfac=1.25, nthreads=1
    )
    return (np.array(np.unravel_index(np.argmax(np.abs(sums)), sums.shape)) - CELLS // 2) * TURN_PER_CELL / half
