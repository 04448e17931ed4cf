"""The most likely figures of a ringing room, by Levenberg's steps with the average information for the curvature."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from ..arrays import Array
from ..fitting.algebra import from_upper
from .ringing import delayed
from .ringing_room import Figures, RingingRoom

FAINTEST = 1e-3  # of the strongest harmonic's power; a fainter one holds echoes from above and below, not the AUT
MOST_HARMONICS = 12  # each costs an inverse in every step
FLOORS = (1e-2, 1e-3, 1e-4)  # noise, likewise, that is assumed in turn. Begun at the last, the poles stick
MOST_STEPS, MOST_TRIES, SETTLED = 8, 5, 0.3  # for each floor; for each step; the log likelihood that is not worth one
LONGEST_STEP = 1.5  # in each figure's `_units`
USUAL_WIDTH, NARROWEST_SMOOTH = 0.15, 0.12  # of a pole, a Q of 10 over an octave; in cells, for the wires' own length
USUAL_ROOM, USUAL_DECAY = 1e-3, 12  # in half a cell, against the direct path, and in cells: an office
NEGLIGIBLE = -7  # log power. A pole pays one for each unit above, or spare poles would be fitted to the echoes
FREE = 1e3  # the deviation of a figure of which nothing is known
DEVIATIONS: tuple[float | tuple[float, ...], ...] = (
    FREE,
    (2, 0.5),
    0.5,
    (1, 1, 6),
    6,
    FREE,
    0.7,
)  # of each part's prior


class Point(NamedTuple):
    """`inverses` are of each harmonic's covariance, and `weighted` is each harmonic times that."""

    figures: Figures
    cost: float
    antenna: Array
    room: Array
    inverses: Array
    weighted: Array


class RingingFit:
    def __init__(self, x: Array, knots: Array, harmonics: Array, extent: float, steadiness: float) -> None:
        """`harmonics` are rows over `x`, and `extent` is the AUT's radius in cells.

        `steadiness` is the precision of the prior on each step of the room's log power from knot to knot.
        """
        self._steadiness = steadiness
        self._x, self._knots, self._model = x, knots, RingingRoom(x, knots)
        self._smooth = np.log([0.1, max(NARROWEST_SMOOTH, extent / 2)])
        power = np.mean(np.abs(harmonics) ** 2, axis=1)
        # A coarse scan has no harmonic of noise alone. Noise that is louder than this passes for late echoes.
        noise = min(np.quantile(power, 0.2), FAINTEST * power.max())
        self._noises = np.maximum(np.multiply(FLOORS, power.max()), noise)
        heard = np.sum(power > max(4 * noise, FAINTEST * power.max()))
        self._harmonics = harmonics[np.argsort(-power)[: min(heard, MOST_HARMONICS)]]
        # An antenna that rings is at half its amplitude as the direct path arrives, and one that does not, sooner.
        cells = np.arange(-extent - 5, extent + 2, 0.1)
        profile = np.sum(np.abs((self._harmonics * np.kaiser(len(x), 5)) @ delayed(x, cells).conj()) ** 2, axis=0)
        self._onset = cells[np.argmax(profile > profile.max() / 4)] + 0.5

    def starting_from(self, places: Array) -> Point:
        """With a pole at each of the `places` in the band."""
        poles = np.column_stack(np.broadcast_arrays(places, np.log(USUAL_WIDTH), 0))
        room = np.log(USUAL_ROOM * (np.exp(-self._knots / USUAL_DECAY) + 1e-4))
        power = np.mean(np.abs(self._harmonics) ** 2, axis=1)
        figures = Figures(np.array([self._onset]), self._smooth, np.zeros(2), poles, room, 0 * power, 0 * power)
        figures = figures._replace(levels=np.log(power / self._model.antenna(figures).diagonal().real.mean()))
        self._expect(figures)
        for noise in self._noises.tolist():
            self.noise = noise
            figures = (point := self._settled(figures)).figures
        return point

    def _expect(self, first: Figures) -> None:
        """A broad prior round the first figures, in which the room's power changes little from knot to knot."""
        parts = zip(DEVIATIONS, first, strict=True)
        deviations = np.concatenate([np.broadcast_to(one, part.shape).ravel() for one, part in parts])
        places = first.like(np.arange(len(first.flat)))
        steps = np.diff(np.eye(len(first.flat))[places.room], axis=0)
        self._usual, self._firmness = first.flat, np.diag(deviations**-2.0) + self._steadiness * steps.T @ steps
        # The antenna's powers could otherwise all fall as the levels rise, and so pay nothing.
        self._firmness[np.ix_(places.levels, places.levels)] += FREE
        self._pole_powers = places.poles[:, 2]

    def _settled(self, figures: Figures) -> Point:
        point, damping = self._at(figures), 1.0
        for _ in range(MOST_STEPS):
            (slope, curvature), units = self._slopes(point), _units(point.figures)
            for _ in range(MOST_TRIES):
                step = units * _bounded_step(slope * units, curvature * np.outer(units, units), damping)
                trial = self._at(figures.like(point.figures.flat + step))
                if (gain := point.cost - trial.cost) > 0:
                    point, damping = trial, damping / 2
                    break
                damping = 5 * damping + 1
            if gain < SETTLED:
                break
        return point

    def _at(self, figures: Figures) -> Point:
        antenna, room, off = self._model.antenna(figures), self._model.room(figures), figures.flat - self._usual
        cost = off @ self._firmness @ off / 2 + np.logaddexp(0, figures.poles[:, 2] - NEGLIGIBLE).sum()
        inverses, echoes = np.empty((len(self._harmonics), *room.shape), complex), antenna * room
        for inverse, direct, heard in zip(inverses, *figures.direct_and_heard, strict=True):
            root, failed = lapack.zpotrf(direct * antenna + heard * echoes + self.noise * np.eye(len(room)))
            cost += np.inf if failed else 2 * np.log(root.diagonal().real).sum()
            inverse[:] = from_upper(lapack.zpotri(root)[0])
        weighted = (inverses @ self._harmonics[..., None])[..., 0]
        return Point(figures, float(cost + np.vdot(self._harmonics, weighted).real), antenna, room, inverses, weighted)

    def _slopes(self, point: Point) -> tuple[Array, Array]:
        """Of the cost, and its curvature."""
        figures, _, antenna, room, inverses, weighted = point
        (direct, heard), of_antenna = figures.direct_and_heard, self._model.antenna_slopes(figures, antenna)

        def effects(changes: Array, levels: Array) -> tuple[Array, Array]:
            """For each change of the covariances and each harmonic: on its log determinant, and on `weighted`."""
            traces = (changes.reshape(len(changes), -1) @ inverses.reshape(len(levels), -1).conj().T).real
            moved = (changes.reshape(-1, len(room)) @ weighted.T).reshape(len(changes), len(room), -1)
            return traces * levels, moved * levels

        by_direct = effects(np.concatenate([of_antenna, [antenna]]), direct)
        of_echoes = np.concatenate([of_antenna * room, self._model.room_slopes(figures) * antenna, [antenna * room]])
        joined = []
        for own, echo in zip(by_direct, effects(of_echoes, heard), strict=True):
            each = np.eye(len(direct)).reshape(len(direct), *[1] * (own.ndim - 2), -1)
            shared = len(of_antenna)
            parts = [own[:-1] + echo[:shared], echo[shared:-1], (own[-1] + echo[-1]) * each, echo[-1] * each]
            joined.append(np.concatenate(parts))
        traces, moved = joined[0].sum(axis=1), joined[1].transpose(2, 1, 0)
        columns = moved.reshape(weighted.size, -1)
        slope = traces - (weighted.ravel().conj() @ columns).real + self._firmness @ (figures.flat - self._usual)
        slope[self._pole_powers] += expit(figures.poles[:, 2] - NEGLIGIBLE)
        return slope, (columns.conj().T @ (inverses @ moved).reshape(columns.shape)).real + self._firmness


def _units(figures: Figures) -> Array:
    """How far each figure can move before the covariances stop following it in a straight line."""
    ones = figures.like(np.ones(len(figures.flat)))
    poles = np.column_stack(np.broadcast_arrays(np.exp(figures.poles[:, 1]) / 2, 0.4, 1))
    return ones._replace(onset=0.2 * ones.onset, smooth=np.array([1, 0.4]), tilt=0.2 * ones.tilt, poles=poles).flat


def _bounded_step(slope: Array, curvature: Array, damping: float) -> Array:
    """Figures that would go too far are damped more, so that they do not hold the others back."""
    dampings = np.full(len(slope), damping)
    for _ in range(MOST_TRIES):
        step = -np.linalg.solve(curvature + np.diag(dampings), slope)
        more = np.maximum(dampings * np.abs(step), np.abs(slope) / LONGEST_STEP)
        dampings = np.where(np.abs(step) > LONGEST_STEP, more, dampings)
    return step
