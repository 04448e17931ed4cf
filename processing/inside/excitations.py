"""The excitations of like elements, fitted together with the pattern that they share.

Some patterns of excitation hardly radiate: at 0.55 wavelengths, a chequerboard. The fit takes those to be as small as
the scatter that it does see about the array's trend, but lets single elements stray as far as they like.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas
from scipy.spatial import KDTree

from ..arrays import Array
from ..fitting.algebra import from_upper
from ..setup import Elements
from .algebra import as_real, inverse
from .bounds import within_bounds
from .element_models import ElementModel
from .trend import LEAST_SPREAD, Trend, trend_of

FIRST_ORDER, HIGHEST_ORDER = 6, 14  # of the element's pattern: sources up to half a wavelength away, and nearly two
MOST_PASSES, ROUNDS_PER_PASS = 20, 3
ROWS_AT_ONCE = 256
LARGEST_GAIN = 30  # in the residual's power, that one pass may count on; more would outrun the linearisation
FAINTEST = 0.01  # of the unexplained share: no degree is expected to be weaker, or it could never come back
SETTLED = 0.3  # mean squared step, over the variance
ROUNDING = 1e-9  # of the values' power, in single precision
PLAINLY_SHOWN = 300  # the highest degree's energy in the values, over the noise, from which more are tried
MOST_DUMMIES = 48
UNEVEN_NOISE = 2.5  # its mean over the rows may be this many times what their median suggests
STRAY = 9  # squared deviations, of level and phase together, from which an element is held ever more loosely
WEAKEST = 0.05  # of the strongest; errors of weaker elements are no longer in proportion to them


@dataclass(frozen=True, eq=False)
class Excitations:
    """`values` have an RMS of about one. `variance` is shaped (2, elements): along each value, and across it."""

    values: Array
    variance: Array
    determined: float  # how many of them the data would fix alone
    unexplained: float  # share of the power
    foreign: float  # the part of that which is not noise
    has_settled: bool


@dataclass(frozen=True, eq=False)
class _State:
    excitations: Array
    pattern: Array
    order: int
    strengths: Array  # expected power of a coefficient of each degree
    noise: float
    variance: Array
    needs_more_degrees: bool = False


class _Prior(NamedTuple):
    """Along the excitations and across them."""

    deviation: Array  # from the trend
    scale: Array  # of which the scatter is a like share for all
    held: Array  # precision
    is_sound: Array
    slack: list[Array]  # the precision that is given up because the trend is fitted too


def fit_excitations(model: ElementModel, elements: Elements, k: float) -> Excitations:
    count = len(elements)
    positions = np.vstack([elements.position_m, _dummies(elements.position_m, k)])
    state, before = _first_guess(model, elements.position_m), np.inf
    for passes_left in reversed(range(MOST_PASSES)):
        linear = _Linearised(model, positions, state)
        for _ in range(ROUNDS_PER_PASS):
            trend = trend_of(elements, k, state.excitations, state.variance.sum(axis=0))
            state = linear.improved(state, trend)
        moved = np.mean(np.abs(state.excitations - linear.start[:count]) ** 2 / (state.variance.sum(axis=0) + 1e-6))
        is_slow, before = linear.misfit > 0.5 * before or moved < SETTLED, linear.misfit
        if is_slow and state.needs_more_degrees and state.order < HIGHEST_ORDER and passes_left > 3:
            state, before = _with_more_degrees(state, model), np.inf
        elif moved < SETTLED and not linear.is_far_off:
            break
    state = linear.within_bounds(state, trend_of(elements, k, state.excitations, state.variance.sum(axis=0)))
    return Excitations(
        values=state.excitations,
        # Of a field that the model cannot give, about as much ends up in the excitations as is left over.
        variance=state.variance + linear.foreign / 2,
        determined=linear.determined(state),
        unexplained=linear.misfit / linear.power,
        foreign=linear.foreign,
        has_settled=bool(moved < 10 * SETTLED),
    )


class _Linearised:
    """The normal equations about one state. Their columns are excitations, coefficients, dummies and the residual."""

    def __init__(self, model: ElementModel, positions: Array, state: _State) -> None:
        self.start, self._degrees = np.r_[state.excitations, state.pattern], model.degrees(state.order)
        self._count, self._rows = count, rows = len(state.excitations), len(model.values)
        size = len(positions) + len(state.pattern) + 1
        gram, fed = np.zeros((size, size), complex, "F"), np.pad(state.excitations, (0, len(positions) - count))
        residual = np.empty(rows, complex)
        for part in np.array_split(np.arange(rows), 1 + rows // ROWS_AT_ONCE):
            by_element, by_wave = model.columns(part, positions, fed, state.pattern, state.order)
            residual[part] = model.values[part] - by_element @ fed
            block = np.hstack([by_element[:, :count], by_wave, by_element[:, count:], residual[part, None]])
            gram = blas.zherk(1, block.T, 1, gram, overwrite_c=True)
        self._gram = from_upper(gram).conj()
        self.misfit, self.power = float(gram[-1, -1].real), float(np.sum(np.abs(model.values) ** 2))
        noise = UNEVEN_NOISE * rows * float(np.median(np.abs(residual) ** 2)) / np.log(2)
        self.foreign = max(self.misfit - noise, 0.0) / self.power
        self._own = np.diag(gram).real
        self.is_far_off = False

    def improved(self, state: _State, trend: Trend) -> _State:
        """One step of the unknowns, and of what is expected of them."""
        count, size = self._count, len(self.start)
        (matrix, pull, turn), prior = self._equations(state), _prior(state, trend, self._lone_variance(state))
        for first, held, slack, deviation in zip((0, size), prior.held, prior.slack, prior.deviation, strict=True):
            block, precision = slice(first, first + count), np.diag(held) - slack
            matrix[block, block] += precision
            pull[block] -= precision @ deviation
        covariance = inverse(matrix)
        step, variance = covariance @ pull, np.diag(covariance).reshape(2, size)
        now = np.r_[state.excitations, state.pattern] + turn * (step[:size] + 1j * step[size:])

        # MacKay's estimate of each degree's strength.
        powers, degrees = np.abs(now[count:]) ** 2, self._degrees
        known = np.bincount(degrees, 1 - variance[:, count:].sum(axis=0) / state.strengths[degrees]).clip(1e-9)
        strengths = np.clip(np.bincount(degrees, powers) / known, 0.1 * state.strengths, 100 * state.strengths)
        strengths = strengths.clip(FAINTEST * strengths.max() * self.misfit / self.power)
        shown = np.bincount(degrees, powers * self._own[count:size]) / state.noise
        needs_more = bool(known[-1] > 0.25 * np.sum(degrees == state.order) ** 0.5 and shown[-1] > PLAINLY_SHOWN)
        noise = self._noise(now, turn, covariance * 2 / state.noise)
        return _State(now[:count], now[count:], state.order, strengths, noise, variance[:, :count], needs_more)

    def within_bounds(self, state: _State, trend: Trend) -> _State:
        (matrix, pull, turn), prior = self._equations(state), _prior(state, trend, self._lone_variance(state))
        ours = np.arange(len(matrix)) % len(self.start) < self._count
        through_pattern = matrix[ours][:, ~ours] @ inverse(matrix[~ours][:, ~ours])
        matrix, pull = (
            matrix[ours][:, ours] - through_pattern @ matrix[~ours][:, ours],
            pull[ours] - through_pattern @ pull[~ours],
        )
        if not (found := within_bounds(matrix, pull, prior.deviation, prior.scale, prior.held, prior.is_sound)):
            return state
        (along, across), variance = found
        of_trend = state.variance - np.diag(inverse(matrix + np.diag(prior.held.ravel()))).reshape(2, -1)
        excitations = state.excitations + turn[: self._count] * (along + 1j * across)
        return replace(state, excitations=excitations, variance=variance + of_trend.clip(0))

    def determined(self, state: _State) -> float:
        count, size = self._count, len(self.start)
        held = np.r_[np.ones(count), 1 / state.strengths[self._degrees]]
        covariance = inverse(as_real(self._gram[:size, :size] / state.noise + np.diag(held)))
        return min(count, count + 1 - float(np.trace(covariance[:count, :count])))  # their common factor is not asked

    def _equations(self, state: _State) -> tuple[Array, Array, Array]:
        """For a step along each excitation and across it, with the prior of the pattern alone; and those directions."""
        count, size, level = self._count, len(self.start), np.abs(state.excitations)
        turn = np.r_[np.exp(1j * np.angle(state.excitations)), np.ones(len(state.pattern))]
        with_all = self._gram[:size] * turn.conj()[:, None] * (2 / state.noise)
        held = np.r_[np.zeros(count), 2 / state.strengths[self._degrees]]
        matrix, now = with_all[:, :size] * turn + np.diag(held), np.r_[state.excitations, state.pattern]
        matrix[:count, :count] += np.outer(level, level) / self._lone_variance(
            state
        )  # the pattern takes a common factor
        pull = with_all[:, -1] - with_all[:, :size] @ (now - self.start) - held * now
        return as_real(matrix), np.r_[pull.real, pull.imag], turn

    def _lone_variance(self, state: _State) -> float:
        """Of an excitation, if all else were known."""
        return state.noise / float(self._own[: self._count].mean())

    def _noise(self, now: Array, turn: Array, covariance: Array) -> float:
        """Errors that come from the array's own direction harm most, and show as elements where there are none."""
        size = len(now)
        mix = np.r_[self.start - now, np.zeros(len(self._gram) - size - 1), 1]
        with_residual = self._gram @ mix
        white = float(np.vdot(mix, with_residual).real) / max(self._rows - size, self._rows / 4)
        whole, taken = float(self._own[size:-1].sum()), as_real(self._gram[:size, size:-1] * turn.conj()[:, None])
        left = whole - float(np.sum(taken * (covariance @ taken))) / 2
        beside = float(np.sum(np.abs(with_residual[size:-1]) ** 2)) / max(left, 1e-4 * whole)
        found, least = max(white, beside, ROUNDING * self.power / self._rows), self.misfit / LARGEST_GAIN / self._rows
        self.is_far_off = found < least
        return max(found, least)


def _prior(state: _State, trend: Trend, lone_variance: float) -> _Prior:
    level = np.abs(state.excitations)
    meant = np.abs(trend.excitations).clip(max=level.max())
    scale = np.array([meant, np.maximum(level, meant / 2)]).clip(WEAKEST * meant.max())
    deviation = np.array([level - meant, level * np.angle(state.excitations / trend.excitations)])
    # What the data leaves open is part of the scatter. The prior is never surer than the data is of a lone element.
    open_share = np.median(state.variance / scale**2, axis=1)
    spreads = np.maximum(np.array([trend.level.spread, trend.phase.spread]) ** 2 + open_share, LEAST_SPREAD**2)
    variance = spreads[:, None] * scale**2 + 2 * lone_variance
    astray = np.maximum(1, np.sum(deviation**2 / variance, axis=0) / STRAY)
    held = 1 / np.minimum(variance * astray**2, 4 * level.max() ** 2)
    slack = []
    for weights, course in zip(held, (trend.level, trend.phase), strict=True):
        weighted = (free := course.design * meant[:, None]).T * weights
        slack.append(weighted.T @ np.linalg.solve(weighted @ free + 1e-3 * np.eye(len(weighted)), weighted))
    return _Prior(deviation, scale, held, astray == 1, slack)


def _first_guess(model: ElementModel, positions: Array) -> _State:
    """The strongest image of the array, and the pattern of low degree that goes best with it."""
    excitations = np.linalg.svd(model.images(positions), full_matrices=False)[0][:, 0] * np.sqrt(len(positions))
    shape, degrees, values = 10.0 ** (-0.25 * np.arange(FIRST_ORDER + 1) ** 1.5), model.degrees(2), model.values
    parts = np.array_split(np.arange(len(values)), 1 + len(values) // ROWS_AT_ONCE)
    waves = np.vstack([model.columns(part, positions, excitations, 0j * degrees, 2)[1] for part in parts])
    gram = (waves := waves * shape[degrees]).conj().T @ waves
    weights = np.linalg.solve(gram + 1e-3 * np.trace(gram) * np.eye(len(gram)), waves.conj().T @ values)
    noise = float(np.mean(np.abs(values - waves @ weights) ** 2 + 1e-2 * np.abs(values) ** 2))
    pattern = np.pad(weights * shape[degrees], (0, len(model.degrees(FIRST_ORDER)) - len(degrees)))
    strengths = shape**2 * np.sum(np.abs(weights) ** 2)
    return _State(excitations, pattern, FIRST_ORDER, strengths, noise, np.full((2, len(positions)), 0.25))


def _with_more_degrees(state: _State, model: ElementModel) -> _State:
    pattern = np.pad(state.pattern, (0, len(model.degrees(state.order + 2)) - len(state.pattern)))
    strengths = np.pad(state.strengths, (0, 2), "edge")
    return replace(state, pattern=pattern, order=state.order + 2, strengths=strengths)


def _dummies(positions: Array, k: float) -> Array:
    """Places one step outside the array, and in its gaps."""
    tree, angle = KDTree(positions), np.arange(4) * np.pi / 2
    pitch = max(float(np.median(tree.query(positions, k=2)[0][:, 1])), np.pi / k)
    places = (positions[:, None] + pitch * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])).reshape(-1, 3)
    return np.random.default_rng(0).permutation(places[tree.query(places)[0] > 0.9 * pitch])[:MOST_DUMMIES]
