"""The `room` method: the pattern, the echoes and the error budget of a fit on several mountings."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, decibels
from ..echoes.listing import make_echo, ranked
from ..errors import DataError
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..fitting.treatment import SAME_OBJECT, Budget, Echo, Finding, Treatment
from ..transforms.gauge import Gauge
from ..trust.methods import DEEPEST
from ..trust.rough import rough_terms
from ..trust.tolerances import not_included
from .blind import BlindFit

DRAWS = 8  # most of the error lies in one unknown, the ratio of the helicities
CLEARLY_BETTER = 4  # of what the AUT alone leaves, over what the fit does
FAINTEST = 1e-4  # of the direct signal's power; a fainter room is left to the other methods
MOST_ECHOES = 8
LEAST_SHARE = 0.03  # of the room's power, for one direction to be listed
UNSEEN = ("probe_twist", "phi_zero", "cable_flex", "reflections")  # the tolerances that the fit does not take out


def room(scene: Scene) -> Treatment:
    return conclude(BlindFit(scene))


def room_if_it_helps(scene: Scene) -> Treatment | None:
    """None also if only the rig is wrong, since the other methods say how."""
    try:
        fit = BlindFit(scene)
    except DataError:
        return None
    is_needed = fit.echo_share() > FAINTEST or any(fault.step == "mountings" for fault in fit.faults)
    return conclude(fit) if is_needed and fit.noise < fit.noise_alone / CLEARLY_BETTER else None


def conclude(fit: BlindFit) -> Treatment:
    plain, share = fit.scene.plain, fit.echo_share()
    outcome = replace(
        plain,
        far_field=replace(plain.far_field, vectors=partial(fit.expansion.far_field, fit.solution)),
        transform="least-squares",
        residual_db=decibels(np.sqrt(fit.noise / fit.power)),
        warnings=tuple(text for text in plain.warnings if not text.startswith("poor fit")),
    )
    steps = {
        "room": f"learnt the room's field from {len(fit.layout.offsets)} mountings; "
        f"its echoes are together at {decibels(share**0.5):.0f} dB"
    }
    rig = dict[str, Finding]()
    for fault in fit.faults:
        text, found = fault.report(fault.sizes, fit.doubts_of(fault))
        steps[fault.step], rig = f"{steps[fault.step]}; {text}" if fault.step in steps else text, rig | found
    gauge = Gauge(outcome.far_field, fit.expansion)
    budget = Budget() if gauge.is_blank else _budget(fit, gauge, share)
    return Treatment(outcome=outcome, steps=steps, echoes=_echoes(fit, share), rig=rig, budget=budget)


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
