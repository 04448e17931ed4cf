"""From a fit on several mountings to its pattern, echoes and budget."""

import numpy as np

from ..arrays import Array, decibels
from ..echoes.listing import make_echo, ranked
from ..fitting.algebra import energy
from ..fitting.treatment import SAME_OBJECT, Budget, Echo, RoomWaves, Treatment
from ..rig.explanations import gather_reports
from ..transforms.gauge import Gauge
from ..trust.methods import DEEPEST
from ..trust.rough import rough_terms
from ..trust.tolerances import not_included
from .band.learnt import TOGETHER
from .blind import BlindFit
from .limits import FAINTEST, LEAST_SHARE, MOST_ECHOES
from .patterns import Patterns

DRAWS = 8  # most of the error lies in one unknown, the ratio of the helicities
UNSEEN = ("probe_twist", "phi_zero", "cable_flex", "reflections")  # the tolerances that the fit does not take out


def conclude(fit: BlindFit, patterns: Patterns | None) -> Treatment:
    solution, left = patterns.refined(fit) if patterns else (fit.solution, 1.0)
    share, outcome = fit.echo_share(), fit.outcome(fit.noise, solution)
    steps, rig = gather_reports((one.step, one.report(one.sizes, fit.doubts_of(one))) for one in fit.shown)
    source = f"{len(fit.layout.offsets)} mountings{' and the band' * bool(patterns)}"
    learnt = f"learnt the room's field from {source}; {TOGETHER.format(decibels(share**0.5))}"
    gauge = Gauge(outcome.far_field, fit.expansion)
    budget = Budget() if gauge.is_blank else _budget(fit, gauge, share, left)
    power = fit.sky.power * ~fit.sky.is_by_a_probe
    return Treatment(
        outcome=outcome,
        steps={"room": learnt} | steps,
        echoes=_echoes(fit, share),
        rig=rig,
        budget=budget,
        waves=RoomWaves(fit.sky.directions, None, share * power / power.sum()),
    )


def _budget(fit: BlindFit, gauge: Gauge, share: float, left: float) -> Budget:
    """`left` is the share of this frequency's own uncertainty that the others leave."""
    rng, scene = np.random.default_rng(0), fit.scene
    noise, total = (
        float(gauge(fit.modes_of(fit.posterior.shared_errors(rng, DRAWS, given_fields))).mean())
        for given_fields in (True, False)
    )
    # An error of the model can be alike at all frequencies, so the others do not lower that.
    room_term = max(total * (_persistence(fit) - 1) + left * (total - noise), 0) + DEEPEST * share
    left_out = float(gauge((fit.with_all_faults - fit.solution)[:, None])[0]) / 2  # as likely real as not
    terms = {"noise": left * noise, "room": room_term, "alignment": left_out}
    return Budget(terms, not_included(scene, among=UNSEEN)).plus(rough_terms(scene, gauge.far_field, UNSEEN))


def _persistence(fit: BlindFit) -> float:
    """Over how many samples the residual stays alike. Such an error averages out so much less than noise."""
    residual = fit.residual[np.lexsort((fit.scene.readings.seq, fit.layout.state))]
    alike = float(np.clip(np.vdot(residual[:-1], residual[1:]).real / energy(residual), 0, 0.9))
    return (1 + alike) / (1 - alike)


def _echoes(fit: BlindFit, share: float) -> tuple[Echo, ...]:
    """The zone is too small to tell their range."""
    sky, found = fit.sky, list[Echo]()
    left: Array = sky.power * ~sky.is_by_a_probe
    for _ in range(MOST_ECHOES if share > FAINTEST else 0):
        near = (sky.directions @ sky.directions[np.argmax(left)] > np.cos(2 * SAME_OBJECT)) & (left > 0)
        if (power := fit.echo_share(near)) > max(LEAST_SHARE * share, FAINTEST):
            found.append(make_echo(left[near] ** 2 @ sky.directions[near], False, decibels(power**0.5)))
        left = left * ~near
    return ranked(found)
