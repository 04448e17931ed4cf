"""The error budget of a fit, after NIST's eighteen terms: each source of error is passed through the fit itself."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from ..arrays import Array, length
from ..fitting.algebra import energy, white
from ..fitting.aut import AutFit
from ..fitting.treatment import Budget
from ..patterns.far_field import FarField
from .contest import Contest
from .leftover import Leftover
from .tolerances import not_included, perturbations

DRAWS = 3
MOST_DIRECTIONS = 20_000
NOTICED = 30  # the energy of a structured residual that stands out of noise, in samples' worth of it
MIMICKED = 0.05  # share of the model's error that a given pattern typically matches
USUAL_IMBALANCE = 0.05
ORDINARY_ECHO = 0.03  # its power against the direct signal's, in a room without absorber
BLIND_ENOUGH_M = 2.0  # a band that resolves less extra path than this shows most of an ordinary room
HIDDEN_SHARE = 0.25  # of the directions from which an echo could come
HIDDEN_MARGIN = 30  # of such an echo's error over all others, in power
UNSEEN = 1e-3  # share of an error's energy that reaches the residual, below which its size cannot be told from that
NEAR_A_CUT = 0.5  # times 1/kr: even a small antenna has near-field terms that one cut cannot tell apart
ACROSS_A_CUT = 0.12  # of the phase by which the wavefront curves over the AUT; the rest is common to all directions


class Gauge:
    """Squared error levels of changes to the modes."""

    def __init__(self, fit: AutFit, far_field: FarField) -> None:
        directions = far_field.valid_directions()
        self._directions, self._fit, self._far_field = (
            directions[:: 1 + len(directions) // MOST_DIRECTIONS],
            fit,
            far_field,
        )
        self.is_blank = not len(directions)
        self._pattern = np.zeros(0) if self.is_blank else self._vectors(fit.model.solution)

    def __call__(self, changes: Array) -> Array:
        pattern, levels = self._pattern, []
        for change in changes.T:
            error = self._vectors(change)
            levels.append(length(error - pattern * (np.vdot(pattern, error) / np.vdot(pattern, pattern))).max())
        return (np.array(levels) / length(pattern).max()) ** 2

    def _vectors(self, modes: Array) -> Array:
        return self._far_field.measured(self._fit.expansion.far_field(modes, self._directions), self._directions)


def draw_up(contest: Contest, far_field: FarField, blind_path_m: float = np.inf) -> Budget:
    """An echo with more extra path than `blind_path_m` would have shown by its delay."""
    fit, model, scene, left = contest.fit, contest.model, contest.scene, contest.leftover()
    if (gauge := Gauge(fit, far_field)).is_blank:
        return Budget()
    terms, rng, family = defaultdict[str, float](float), np.random.default_rng(0), left.decoys.family

    levels, weights = np.zeros(len(family)), left.weights()
    measured = (family == "room") | (weights > 0)
    levels[measured] = gauge(left.response.modes[:, measured])
    weights[family != "noise"] = np.minimum(weights, left.structured / UNSEEN / energy(left.decoys.columns).sum())[
        family != "noise"
    ]
    for term, names in (("noise", ["noise", "jitter"]), ("room", ["room", "mount"]), ("drift", ["drift"])):
        terms[term] += float((weights * levels) @ np.isin(family, names))

    terms["aliasing" if far_field.is_whole else "truncation"] += float(gauge(model.unseen_modes(rng, DRAWS)).mean())
    terms["aliasing"] += fit.aliased
    if far_field.cut:
        kr, ka = scene.k * float(scene.distances.min()), scene.k * fit.radius
        terms["truncation"] += (ACROSS_A_CUT * ka**2 / (2 * kr)) ** 2 + (NEAR_A_CUT / kr) ** 2
    for term, columns in _hidden_parts(contest, rng):
        terms[term] += float(gauge(model.respond(columns).modes).mean())
    for term, columns in perturbations(scene, contest.signal, cache(contest.reader)):
        terms[term] += _possible_error(columns, left, gauge)
    total = sum(terms.values())
    imbalance = USUAL_IMBALANCE * np.outer(contest.signal * scene.axes.second, [1, 1j])
    shows_imbalance = _possible_error(imbalance, left, gauge) < total
    is_blind = scene.could_hide_echoes and blind_path_m > BLIND_ENOUGH_M and total < ORDINARY_ECHO / 10
    return Budget(
        dict(terms), not_included(scene, shows_imbalance), is_blind or _hides_echoes(left, levels, total, blind_path_m)
    )


def _possible_error(columns: Array, left: Leftover, gauge: Gauge) -> float:
    """As far as an error would show, its size is what the residual says, and not what was stated."""
    response, noise = left.model.respond(columns), left.noise + MIMICKED * left.structured
    variance = 1 / (1 + 2 * energy(response.residual) / noise)
    mean = 2 * variance * (left.model.residual.conj() @ response.residual).real / noise
    return float(np.mean(gauge(response.modes) * np.minimum(variance + mean**2, 1)))


def _hidden_parts(contest: Contest, rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    """Random errors like those that were fitted. The fit takes out only the part of them that it can see."""
    term_of, draws = {block: one.term for one, block in contest.taken.items()}, dict[str, Array]()
    for block in contest.model.blocks:
        sizes = white(rng, block.columns.shape[1], DRAWS) * np.sqrt(block.level)
        term = term_of.get(block, "room")
        draws[term] = draws.get(term, 0) + block.columns @ (sizes.real if block.is_real else sizes)
    yield from draws.items()


def _hides_echoes(left: Leftover, levels: Array, others: float, blind_path_m: float) -> bool:
    room = left.decoys.family == "room"
    unnoticed = np.minimum((left.structured + NOTICED * left.noise) / left.visible, ORDINARY_ECHO)
    hidden = (levels * unnoticed > HIDDEN_MARGIN * others) | (left.visible < UNSEEN * energy(left.decoys.columns))
    hidden &= (left.decoys.extra_path < blind_path_m) & (levels * ORDINARY_ECHO > others)
    return bool(hidden[room].mean() > HIDDEN_SHARE)
