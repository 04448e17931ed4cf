"""The taper and steering that an array's excitations follow, found so that faulty elements do not bend them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, distinct_rows, length
from ..setup import Elements

NEPER_DB = 20 / np.log(10)
LEAST_SPREAD = 0.02  # nepers and radians: 0.17 dB and 1.1°, which no real array betters
FAULTY_SHARE = 0.05
FAULT_RANGE = 2 * np.pi  # over which a fault may lie, in radians, or in nepers: 55 dB
ROUGH_ROUNDS, FINE_ROUNDS = 3, 4
MOST_COLUMNS = 64
ALIKE = 0.4  # of their deviation, within which mirror images agree if it is meant


@dataclass(frozen=True, eq=False)
class Course:
    """Of the level, in nepers, or of the phase. It could move along the columns of `design`."""

    values: Array
    design: Array
    spread: float  # RMS of the sound elements about it
    freedom: float  # how many elements that rests on, less the columns
    cost: float  # −log of its evidence


@dataclass(frozen=True, eq=False)
class Trend:
    level: Course
    phase: Course

    @property
    def excitations(self) -> Array:
        return np.exp(self.level.values + 1j * self.phase.values)


@dataclass(frozen=True, eq=False)
class _Evidence:
    """`doubt` is the variance of each element's level and phase. Only those that are `counted` take part."""

    size: Array
    doubt: Array
    counted: Array

    def fitted(self, rest: Array, start: Array, design: Array) -> Course:
        """Each element is either sound or faulty. Strong ones lead at first, so that a dead row cannot."""
        rest, rows, doubt, weights = (one[self.counted] for one in (rest, design, self.doubt, self.size**2))
        sound, columns, usual_doubt = np.ones(len(rest)), design.shape[1], float(np.median(doubt))
        for turn in range(ROUGH_ROUNDS + FINE_ROUNDS):
            weighted = rows.T * (weights / weights.max() + 1e-12)
            solution = np.linalg.solve(weighted @ rows + 1e-10 * np.eye(columns), weighted @ rest)
            square, freedom = (rest - rows @ solution) ** 2, max(float(sound.sum()) - columns, 0.5)
            if turn <= ROUGH_ROUNDS:  # the median of a squared Gaussian is 0.455
                spread = float(np.sqrt(np.median(square) / 0.455 * len(rest) / freedom))
            else:
                spread = float(np.sqrt(sound @ (square * (doubt < 10 * usual_doubt + spread**2)) / freedom))
            variance = max(spread, LEAST_SPREAD) ** 2 + doubt
            if_sound = (1 - FAULTY_SHARE) * np.exp(-square / variance / 2) / np.sqrt(2 * np.pi * variance)
            likelihood = if_sound + FAULTY_SHARE / FAULT_RANGE
            sound = if_sound / likelihood if turn >= ROUGH_ROUNDS else sound
            weights = sound / variance if turn >= ROUGH_ROUNDS else 1 / (variance + square)
        # A column costs as much as it takes to state it to the precision that it is known to.
        per_column = 0.5 * np.log1p(len(rest) / columns / (max(spread, LEAST_SPREAD) ** 2 + usual_doubt))
        return Course(
            start + design @ solution, design, spread, freedom, columns * per_column - np.log(likelihood).sum()
        )


def trend_of(elements: Elements, k: float, excitations: Array, variance: Array, counted: Array | None = None) -> Trend:
    """The simplest that explains most elements, unless the user has said what was meant."""
    place = elements.position_m - (elements.position_m.min(axis=0) + elements.position_m.max(axis=0)) / 2
    size = np.abs(excitations).clip(1e-9 * np.abs(excitations).max())
    evidence = _Evidence(size, variance / 2 / size**2, np.ones(len(size), bool) if counted is None else counted)
    flat = np.ones((len(place), 1))
    if elements.level_db is None:
        level = _taper(place, evidence)
    else:
        level = evidence.fitted(np.log(size) - elements.level_db / NEPER_DB, elements.level_db / NEPER_DB, flat)
    phases = []
    for start, design in (
        _beams(place, k, excitations) if elements.phase_deg is None else [(np.radians(elements.phase_deg), flat)]
    ):
        start = start + np.angle(np.sum(excitations * np.exp(-1j * start)))
        course = evidence.fitted(np.angle(excitations * np.exp(-1j * start)), start, design)
        # Among as many beams as there are elements, one fits even random phases a little.
        phases.append(replace(course, cost=course.cost + (design.shape[1] > 1) * np.log(4 * len(place))))
    return Trend(level, _likeliest(phases))


def _likeliest(courses: Iterable[Course]) -> Course:
    return min(courses, key=lambda course: course.cost)


def _taper(place: Array, evidence: _Evidence) -> Course:
    """Where all of an element's mirror images stray from it alike, as Chebyshev's ends do, that is part of it."""
    level, zero = np.log(evidence.size), np.zeros(len(place))
    course = _likeliest(evidence.fitted(level, zero, design) for design in _affordable(_tapers(place)))
    off, kind = level - course.values, distinct_rows(np.abs(_scaled(place).T).round(3))[1]
    mean = (np.bincount(kind, off) / (images := np.bincount(kind)))[kind]
    is_meant = (np.abs(off - mean) < ALIKE * np.abs(mean)) & (np.abs(mean) > 2 * max(course.spread, LEAST_SPREAD))
    meant = np.flatnonzero((np.bincount(kind, is_meant & evidence.counted) == images) & (images > 1))
    if not 0 < len(meant) <= MOST_COLUMNS:
        return course
    own = kind[:, None] == meant
    return evidence.fitted(
        level - (start := course.values + mean * own.any(axis=1)), start, np.hstack([course.design, own])
    )


def _tapers(place: Array) -> Iterator[Array]:
    x, y = _scaled(place)
    yield from (_polynomial(x, y, degree) for degree in (0, 1, 2, 4))
    yield from (np.column_stack([x**n for n in powers] + [y**n for n in powers]) for powers in ((0, 2), (0, 2, 4)))
    for radius in (length(place) / length(place).max(), np.hypot(x, y)):
        yield from (radius[:, None] ** np.array(powers) for powers in ((0, 2, 4), (0, 1, 2, 3, 4, 5, 6)))
    # Any taper of rows times one of columns, if both are symmetric.
    kinds = [np.unique(np.abs(axis).round(3), return_inverse=True)[1] for axis in (x, y)]
    if sum(kind.max() for kind in kinds) < MOST_COLUMNS:
        yield np.hstack([np.eye(kind.max() + 1)[kind] for kind in kinds])


def _beams(place: Array, k: float, excitations: Array) -> Iterator[tuple[Array, Array]]:
    """Phases to start from, each with a design: broadside, steered or focused; a sum or a difference beam."""
    x, y = _scaled(place)
    flat, *sloped = _affordable(_polynomial(x, y, degree) for degree in (0, 1, 2))
    yield np.zeros(len(x)), flat
    sines = np.linspace(-1, 1, 2 * min(int(k * np.abs(place).max()) + 4, 500) + 1)
    along_x, along_y = (np.exp(1j * k * np.outer(sines, axis)) for axis in place.T[:2])
    turns = [np.zeros(len(x))] + [np.pi * (side < -1e-6) for side in (x, y, x * y) if len(x) >= 8 and side.any()]
    beams = np.abs([(along_x * (excitations * np.exp(-1j * turn))) @ along_y.T for turn in turns])
    best, i, j = np.unravel_index(np.argmax(beams), beams.shape)
    yield from ((turns[best] - k * place[:, :2] @ sines[[i, j]], design) for design in sloped)


def _scaled(place: Array) -> Array:
    """x and y, each from −1 to 1."""
    return (place[:, :2] / np.abs(place[:, :2]).max(axis=0).clip(1e-6)).T


def _polynomial(x: Array, y: Array, degree: int) -> Array:
    return np.column_stack([x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)])


def _affordable(designs: Iterable[Array]) -> Iterator[Array]:
    """With independent columns, if they are few enough for a fault to stand out."""
    for design in designs:
        columns, strengths, _ = np.linalg.svd(design, full_matrices=False)
        if (rank := int(np.sum(strengths > 1e-6 * strengths[0]))) <= max(1, 0.75 * len(design)):
            yield columns[:, :rank] * np.sqrt(len(design))
