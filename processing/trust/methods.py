"""The methods that fit terms beside the AUT, and what any such fit comes to."""

from dataclasses import replace

import numpy as np

from ..echoes.incoming import require_outward_probe
from ..echoes.listing import image_echoes, list_echoes, ranked
from ..errors import DataError
from ..fitting.aut import AutFit
from ..fitting.images import images_in
from ..fitting.scene import Scene
from ..fitting.treatment import Treatment
from ..rig.explanations import gather_reports, leakage
from ..transforms.outcome import Outcome
from ..wording import counted
from .budget import draw_up
from .contest import Contest, Search
from .hiding import hiding_warnings

DEEPEST = 10 ** (-42 / 10)  # echoes that strike the AUT come back as its own modes, which limits their suppression


def centres(scene: Scene) -> Treatment:
    """At the scatterers that the setup gives, or else wherever the residual points."""
    fit = AutFit.of(scene, scene.radius("centres"), "centres")
    contest = Contest(fit, [leakage(scene.axes)], scene.setup.scatterers)
    contest.enter_rig()
    contest.enter_room(Search.NEVER if scene.setup.scatterers else Search.ALWAYS)
    return conclusion(contest, fit.outcome(), {"centres": "found no echo in what the AUT leaves unexplained"})


def multiprobe_centres(scene: Scene) -> Treatment:
    require_outward_probe(scene)
    return centres(scene)


def images(scene: Scene) -> Treatment:
    if not scene.setup.plates:
        raise DataError("images needs to know the metal in the room; add [[room.plates]] with a point and a normal")
    radius, plates = scene.radius("images"), scene.setup.plates
    try:
        contest = Contest(AutFit.of(scene, radius, "images", plates), [])
    except DataError:
        contest = Contest(AutFit.of(scene, radius, "images"), [], walls=plates)
        contest.enter_room(Search.NEVER)
    return conclusion(contest, contest.fit.outcome(), {})


def conclusion(
    contest: Contest, outcome: Outcome, otherwise: dict[str, str], blind_path_m: float = np.inf
) -> Treatment:
    """`otherwise` are the steps to report if there were none."""
    fit, scene, locator = contest.fit, contest.scene, contest.locator
    left = contest.leftover()
    steps, rig = gather_reports(
        (one.step, one.report(block.sizes, np.maximum(left.doubt_of(block), contest.doubts.get(one, 0))))
        for one, block in contest.taken.items()
    )
    if fit.plates:
        steps["images"] = f"took out {counted(len(images_in(fit.plates)), 'reflection')} in the known plates"
    if kinds := [centre.kind.name.lower() for centre in (locator.centres if locator else ())]:
        listed = ", ".join(counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
        steps["centres"] = f"took out the echoes of {listed}"
    echoes = ranked(image_echoes(fit) + (list_echoes(locator, fit.direct) if locator else []))

    budget = draw_up(contest, outcome.far_field, blind_path_m)
    if budget.terms and echoes:
        budget = budget.plus({"room": DEEPEST * 10 ** (echoes[0].level_db / 10)})
    if budget.terms and outcome.transform in ("planar", "cylindrical") and (edge_db := outcome.estimate()) is not None:
        budget = replace(budget, terms=budget.terms | {"truncation": 10 ** (edge_db / 10)})
    return Treatment(
        outcome=outcome,
        steps=steps or otherwise,
        echoes=None if budget.hides_echoes and not echoes else echoes,
        rig=rig,
        budget=budget,
        warnings=hiding_warnings(scene, budget, blind_path_m),
    )
