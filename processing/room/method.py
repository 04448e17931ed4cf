"""The `room` method. Several mountings are fitted one frequency at a time, and one mounting over the band."""

import numpy as np

from ..arrays import Array, decibels
from ..echoes.listing import make_echo, ranked
from ..errors import DataError
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..fitting.treater import Frequency, Rows, Treater, fair_share
from ..fitting.treatment import SAME_OBJECT, Budget, Echo, RoomWaves, Treatment
from ..rig.explanations import gather_reports
from ..setup import Setup
from ..transforms.gauge import Gauge
from ..trust.methods import DEEPEST
from ..trust.rough import rough_terms
from ..trust.tolerances import not_included
from .band.learnt import TOGETHER, Learner, LearntRoom
from .band.selection import Selection
from .blind import BlindFit
from .layout import has_mountings

DRAWS = 8  # most of the error lies in one unknown, the ratio of the helicities
CLEARLY_BETTER = 4  # of what the AUT alone leaves, over what the fit does
FAINTEST = 1e-4  # of the direct signal's power; a fainter room is left to the other methods
MOST_ECHOES = 8
LEAST_SHARE = 0.03  # of the room's power, for one direction to be listed
UNSEEN = ("probe_twist", "phi_zero", "cable_flex", "reflections")  # the tolerances that the fit does not take out


class RoomMethod(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str, learn: Learner = LearntRoom) -> None:
        is_alone = has_mountings(scan[fair_share(scan)])
        self._learnt = None if is_alone else learn(Selection(scan, setup, transform))

    def treat(self, frequency: Frequency) -> Treatment:
        if self._learnt is None:
            return conclude(BlindFit(frequency.scene))
        if not self._learnt.covers(freq_hz := frequency.column.freq_hz):
            raise DataError(f"the AUT is too large for learning the room at {freq_hz / 1e9:.6g} GHz; use auto or gate")
        return self._learnt.treat(frequency.scene)


def room_if_it_helps(scene: Scene) -> Treatment | None:
    """None also if only the rig is wrong, since the other methods say how."""
    try:
        fit = BlindFit(scene)
    except DataError:
        return None
    is_needed = fit.echo_share() > FAINTEST or any(fault.step == "mountings" for fault in fit.faults)
    return conclude(fit) if is_needed and fit.noise < fit.noise_alone / CLEARLY_BETTER else None


def conclude(fit: BlindFit) -> Treatment:
    share, outcome = fit.echo_share(), fit.outcome(fit.noise)
    steps, rig = gather_reports((one.step, one.report(one.sizes, fit.doubts_of(one))) for one in fit.faults)
    learnt = (
        f"learnt the room's field from {len(fit.layout.offsets)} mountings; {TOGETHER.format(decibels(share**0.5))}"
    )
    gauge = Gauge(outcome.far_field, fit.expansion)
    budget = Budget() if gauge.is_blank else _budget(fit, gauge, share)
    power = fit.sky.power * ~fit.sky.is_by_a_probe
    return Treatment(
        outcome=outcome,
        steps={"room": learnt} | steps,
        echoes=_echoes(fit, share),
        rig=rig,
        budget=budget,
        waves=RoomWaves(fit.sky.directions, None, share * power / power.sum()),
    )


def _budget(fit: BlindFit, gauge: Gauge, share: float) -> Budget:
    rng, scene = np.random.default_rng(0), fit.scene
    noise, total = (
        float(gauge(fit.modes_of(fit.posterior.shared_errors(rng, DRAWS, given_fields))).mean())
        for given_fields in (True, False)
    )
    room_term = max(total * _persistence(fit) - noise, 0) + DEEPEST * share
    left_out = float(gauge((fit.with_all_faults - fit.solution)[:, None])[0]) / 2  # as likely real as not
    terms = {"noise": noise, "room": room_term, "alignment": left_out}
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
