"""The error budget of a fit, after NIST's eighteen terms: each source of error is passed through the fit itself."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np

from ..arrays import Array, white
from ..fitting.algebra import energy
from ..fitting.treatment import Budget
from ..patterns.far_field import FarField
from ..transforms.gauge import Gauge
from .contest import Contest
from .hiding import BLIND_ENOUGH_M, UNSEEN, hides_echoes
from .leftover import Leftover
from .near_cut import error_of_a_cut
from .rough import rough_terms
from .tolerances import not_included, perturbations

DRAWS = 3  # the largest error over all directions varies by only about 2 dB from one draw to the next
MIMICKED = 0.05  # share of the model's error that a given pattern typically matches
USUAL_IMBALANCE = 0.05  # 0.4 dB or 3°, as between the two ports of a probe that nobody has calibrated
# Times the evidence that a term needs. Mistaken ones stayed below it, or its square if their shape is guessed.
SURE = 5


def draw_up(contest: Contest, far_field: FarField, blind_path_m: float = np.inf) -> Budget:
    """An echo with more extra path than `blind_path_m` would have shown by its delay."""
    fit, model, scene, left = contest.fit, contest.model, contest.scene, contest.leftover()
    if (gauge := Gauge(far_field, fit.expansion, model.solution)).is_blank:
        return Budget()
    terms, rng, family = defaultdict[str, float](float), np.random.default_rng(0), left.decoys.family

    levels, weights = np.zeros(len(family)), left.weights()
    measured = (family == "room") | (weights > 0)
    levels[measured] = gauge(left.response.modes[:, measured])
    most = left.structured / UNSEEN / energy(left.decoys.columns).sum()
    weights = np.where(family == "noise", weights, np.minimum(weights, most))
    for term, names in (("noise", ["noise", "jitter"]), ("room", ["room", "mount"]), ("drift", ["drift"])):
        terms[term] += float((weights * levels) @ np.isin(family, names))

    if not fit.is_on_aperture:
        # On a cut, echoes in the faint modes raise the level of all, and those that it cannot see would count too much.
        unseen = model.unseen_modes(rng, DRAWS, as_loud=far_field.cut is not None)
        terms["aliasing" if far_field.is_whole else "truncation"] += float(gauge(unseen).mean())
    terms["aliasing"] += fit.aliased
    if far_field.cut:
        terms["truncation"] += error_of_a_cut(scene, far_field)
    for term, columns in _hidden_parts(contest, rng):
        terms[term] += float(gauge(model.respond(columns).modes).mean())
    signal = contest.aligned_signal
    if fit.is_on_aperture:
        terms["room" if left.structured else "noise"] += 0.0 if fit.filters else fit.off_aperture
        for term, power in rough_terms(scene, far_field).items():
            terms[term] += power
    else:
        for term, columns in perturbations(scene, signal, cache(contest.reader)):
            terms[term] += _possible_error(columns, left, gauge)
    terms["alignment"] += _twist_by_turns(contest)
    total = sum(terms.values())
    shows_imbalance = (
        _possible_error(USUAL_IMBALANCE * np.outer(signal * scene.axes.second, [1, 1j]), left, gauge) < total
    )
    fitted = sum(float(energy(block.signal)) for block in model.blocks if contest.term_of(block) == "room")
    seen = fitted / float(energy(model.direct)) + float(weights[family == "room"].sum())
    # Before a plane, only the fringe shows of an echo that comes back through the aperture.
    is_left = fit.is_on_aperture and contest.locator is not None and contest.locator.passed_over is not None
    hides = (is_left and blind_path_m > BLIND_ENOUGH_M) or hides_echoes(scene, left, levels, total, seen, blind_path_m)
    for term, power in _if_mistaken(contest, gauge):
        terms[term] += power
    return Budget(dict(terms), not_included(scene, shows_imbalance), hides)


def _twist_by_turns(contest: Contest) -> float:
    """Two turns differ by a twist from the same two in the other order, and a twist never shows."""
    turns = [
        one.freedom.typical * float(block.sizes[0].real)
        for one, block in contest.taken.items()
        if one.freedom and one.freedom.motion.about is not None
    ]
    return sum((first * second / 2) ** 2 for first, second in combinations(turns, 2))


def _if_mistaken(contest: Contest, gauge: Gauge) -> Iterator[tuple[str, float]]:
    """A term that only just passed the test may be another error in disguise, and then its correction is wrong."""
    model, locator = contest.model, contest.locator

    def moved_by(signal: Array) -> float:
        return float(gauge(model.modes_for(signal[:, None]))[0])

    # A term that learns its size can swallow the model's error, and the residual then only seems white.
    is_white = not (contest.leftover().structured or any(one.learns_its_size for one in contest.taken))
    exact = [block for one, block in contest.taken.items() if one.freedom and is_white]
    guessed = [block for one, block in contest.taken.items() if one.is_guessed]
    for block in model.blocks:
        margin = contest.margins.get(block, np.inf) / (SURE if block in guessed else 1)
        if margin < SURE and block not in exact:
            yield contest.term_of(block), moved_by(model.owed_to(block)) / 2 / (1 + margin**2)
    if locator and locator.passed_over is not None:  # as likely an echo as not
        yield "room", moved_by(locator.passed_over) / 2
    # A large antenna's echo can be fitted at a sidelobe of its true place, and then leaves a part unexplained.
    for centre in locator.centres if locator and locator.paths.is_sharp else ():
        if centre.block and (structured := contest.leftover().structured):
            explained = float(model.explained(centre.block)[0])
            yield "room", moved_by(centre.block.signal) * structured / (structured + explained)


def _possible_error(columns: Array, left: Leftover, gauge: Gauge) -> float:
    """As far as an error would show, its size is what the residual says, and not what was stated."""
    response, noise = left.model.respond(columns), left.noise + MIMICKED * left.structured
    visible = energy(response.residual)
    noise = noise * (1 + UNSEEN * energy(columns) / (visible + 1e-300)).clip(max=1e9) ** 2  # or it is the model's own
    variance = 1 / (1 + 2 * visible / noise)
    mean = 2 * variance * (left.model.residual.conj() @ response.residual).real / noise
    return float(np.mean(gauge(response.modes) * np.minimum(variance + mean**2, 1)))


def _hidden_parts(contest: Contest, rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    """Random errors like those that were fitted. The fit takes out only the part of them that it can see."""
    draws = dict[str, Array]()
    for block in contest.model.blocks:
        sizes = white(rng, block.columns.shape[1], DRAWS) * np.sqrt(block.level)
        term = contest.term_of(block)
        draws[term] = draws.get(term, 0) + block.columns @ (sizes.real if block.is_real else sizes)
    yield from draws.items()
