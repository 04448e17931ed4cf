"""The best that one frequency's samples allow."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..echoes.diagnosis import CONJUGATED, larger_radius, modes_look_conjugated
from ..echoes.paths import Kind
from ..errors import DataError
from ..fitting.aut import AutFit
from ..fitting.scene import Scene
from ..fitting.treatment import Budget, Survey, Treatment
from ..rig.explanations import explanations
from ..setup import Plate, Scatterer
from ..transforms.outcome import Outcome
from .contest import Contest, Search
from .methods import conclusion
from .twins import hedge
from .unmodelled import split_off, with_tolerances, without_model

SILENT_DB = -80  # a residual below this is left alone
POOR_SIGNAL_DB = -25
USED_UP = 0.8  # share of the samples that the AUT's modes take, beyond which they fit anything
IMPLAUSIBLE_DB = 20  # of an echo above the direct signal
WRONG_PLATES = 2.0  # of the noise with the listed plates, over that without
TOO_SMALL = "[aut] radius is too small or off centre: {:.3g} m fits, and was used"
TOO_LARGE = "[aut] radius is too large for so few samples: {:.3g} m explains them better, and was used"
CLEARLY_SMALLER = 0.7  # of the radius, which halves the noise
CLEARLY_BETTER = 3  # in power, for the room to be split off; a budget is about this uncertain
QUIETER = 4  # a fall of the noise that is worth looking at the AUT again for
OF_THE_ROOM = ("centres", "images", "none", "mode-filter")
UNTREATED = {"none": "no echo or error of the rig stands out, so nothing was corrected"}
BLIND = "echoes cannot be told from the antenna here: {}, so there is no error estimate. {}"


def treat_spatially(
    scene: Scene, blind_path_m: float = np.inf, with_room: bool = True, search: bool = True, known: Survey | None = None
) -> Treatment:
    """Without `with_room`, the listed plates and scatterers are taken to have been removed already."""
    plain, setup = scene.plain, scene.setup
    plates, scatterers = (setup.plates, setup.scatterers) if with_room else ((), ())
    if setup.aut_radius is None and not plain.far_field.cut:
        return _blind(scene, "its size is not known", "Give [aut] radius")
    is_silent = (plain.residual_db or 0) < SILENT_DB and not (plain.far_field.cut or plain.fits_anything)
    if is_silent and not (plates or scatterers or setup.tolerances or scene.could_hide_echoes):
        return _silent(scene)
    try:
        fit, warnings = _fit_aut(scene, with_room)
    except DataError:
        if plain.fits_anything:
            return _blind(scene, "there are too few samples for an antenna of its size", "Take more samples")
        treatment = without_model(scene, blind_path_m)
        unused = "[room] is not used: the AUT is too large for this scan, or the probe comes within its radius"
        return replace(treatment, warnings=treatment.warnings + (unused,) * bool(plates or scatterers))
    if fit.model.determined > USED_UP * len(scene.readings) or (plain.fits_anything and not fit.is_smaller):
        return _blind(scene, "there are too few samples for an antenna of its size", "Take more samples", fit)
    if modes_look_conjugated(fit.model):
        return Treatment(outcome=plain, steps={"none": "the phase looks reversed in sign"}, warnings=(CONJUGATED,))

    walls = () if fit.plates or warnings else plates
    contested = partial(_contested, scatterers=scatterers, walls=walls, search=search, known=known)
    alone, contest = fit.model.noise, contested(fit)
    if radius := larger_radius(fit, alone):
        scene = scene.with_setup(replace(setup, aut_radius=radius))
        wider = treat_spatially(scene, blind_path_m, with_room, search, known)
        is_said = any(text.startswith(TOO_SMALL[:20]) for text in wider.warnings)
        return wider if is_said else replace(wider, warnings=(TOO_SMALL.format(radius), *wider.warnings))
    is_quieter = fit.model.noise < alone / QUIETER
    if is_quieter and fit.is_smaller:
        with suppress(DataError):  # what was taken out may have hidden the AUT's faint edges
            if (radius := AutFit.fitting_size(scene.with_values(fit.cleaned)).radius) > fit.radius:
                contest = contested(AutFit.of(scene, radius, "auto", fit.plates))
    hedged = hedge(contest)
    treatment = conclusion(contest, *_outcome(contest, is_quieter), blind_path_m)
    treatment = hedged.told(treatment) if hedged else treatment
    if treatment.echoes and treatment.echoes[0].level_db > IMPLAUSIBLE_DB:
        return _blind(scene, "a fit takes nearly all of the signal for an echo", "Take more samples")
    treatment = _or_split(contest, treatment)
    warnings = (*warnings, *_remarks(contest, treatment), *treatment.warnings)
    return replace(treatment, warnings=warnings, survey=contest.locator.survey if contest.locator else None)


def _fit_aut(scene: Scene, with_room: bool) -> tuple[AutFit, tuple[str, ...]]:
    if not (with_room and scene.setup.plates):
        return AutFit.fitting_size(scene), ()
    try:
        fit = AutFit.fitting_size(scene, scene.setup.plates)
    except DataError:  # too large for its images to be tied to its modes, so they join it as walls
        return AutFit.fitting_size(scene), ()
    if fit.model.noise < WRONG_PLATES * (alone := AutFit.of(scene, fit.radius, "auto")).model.noise:
        return fit, ()
    return alone, ("[[room.plates]] is not used, as the samples fit better without; check each point and normal",)


def _contested(
    fit: AutFit, scatterers: tuple[Scatterer, ...], walls: tuple[Plate, ...], search: bool, known: Survey | None
) -> Contest:
    contest = Contest(fit, explanations(fit.scene.axes), scatterers, walls)
    contest.enter_rig()
    contest.enter_room(Search.IF_WORTH_IT if search else Search.NEVER, known)
    contest.weed()
    contest.choose_among_twins()
    contest.weed()
    return contest


def _outcome(contest: Contest, is_quieter: bool) -> tuple[Outcome, dict[str, str]]:
    """With the step to report if nothing was found."""
    fit, scene, plain = contest.fit, contest.scene, contest.scene.plain
    steps, is_modal = {"mode-filter": f"kept what an antenna of radius {fit.radius:.3g} m can radiate"}, fit.is_modal
    if plain.far_field.cut and scene.turns_in_place and contest.leftover().structured and not fit.plates:
        # No echo brings higher harmonics here, so they may well be the antenna's.
        outcome, steps = scene.with_values(fit.cleaned).plain, UNTREATED
    elif plain.far_field.cut:
        outcome = fit.outcome()
    elif is_modal and fit.is_smaller and (plain.is_undersampled or plain.fits_anything):
        smaller = Scene.of(
            replace(scene.readings, values=fit.cleaned),
            replace(scene.setup, aut_radius=fit.radius),
            scene.transform_name,
        )
        outcome = fit.outcome(replace(smaller.plain, warnings=(TOO_LARGE.format(fit.radius), *smaller.plain.warnings)))
    elif is_modal and is_quieter and not plain.far_field.is_whole:  # more directions are valid with less noise
        outcome = fit.outcome(scene.with_values(fit.cleaned).plain)
    elif fit.filters:
        outcome, steps = fit.outcome(), {"aperture": f"kept the field of an aperture of radius {fit.radius:.3g} m"}
    elif fit.model.blocks or fit.plates or (is_modal and _filters(contest)):
        outcome = fit.outcome()
    else:
        outcome, steps = plain, UNTREATED
    return outcome.without_poor_fit(), steps


def _filters(contest: Contest) -> bool:
    """Whether the AUT's modes alone leave out enough to beat the plain transform by more than chance."""
    fit, scene = contest.fit, contest.scene
    if scene.plain.transform in ("planar", "cylindrical") or fit.expansion.origin[:2].any():
        return True
    return fit.radius < (1.0 if contest.leftover().structured else CLEARLY_SMALLER) * scene.radius("auto")


def _or_split(contest: Contest, treatment: Treatment) -> Treatment:
    """A room with more echoes than can be placed may still be split off whole."""
    locator, scene, budget = contest.locator, contest.scene, treatment.budget
    if not (locator and locator.is_unfinished) or scene.readings.aut_moves:
        return treatment
    if not (other := split_off(scene.with_values(contest.corrected))) or not other.budget.terms:
        return treatment
    if CLEARLY_BETTER * other.budget.power > budget.terms.get("noise", 0) + budget.terms.get("room", 0):
        return treatment
    steps = {name: text for name, text in treatment.steps.items() if name not in OF_THE_ROOM}
    terms = {term: power for term, power in budget.terms.items() if term != "room"} | other.budget.terms
    return replace(
        other.after(steps), echoes=treatment.echoes, rig=treatment.rig, budget=Budget(terms, budget.not_included)
    )


def _remarks(contest: Contest, treatment: Treatment) -> list[str]:
    remarks, left, locator, scene = [], contest.leftover(), contest.locator, contest.scene
    placed = [centre.point.tolist() for centre in (locator.centres if locator else ()) if centre.is_given]
    for given in contest.scatterers:
        if list(given.position) not in placed:
            remarks.append(f"the scatterer listed at {given.position} was left out, as this scan does not show it")
    if len(contest.walls) > sum(one.is_given and one.kind is Kind.WALL for one in (locator.centres if locator else ())):
        remarks.append("some of [[room.plates]] were left out, as this scan does not show them")
    noise_db = 10 * np.log10(left.noise / contest.model.power)
    if noise_db > POOR_SIGNAL_DB and "multiprobe" not in treatment.steps and "multidistance" not in treatment.steps:
        remarks.append(
            f"poor signal: noise or diffuse echoes are only {-noise_db:.0f} dB down; "
            "raise the power, narrow the IF bandwidth, or check the cables"
        )
    if scene.plain.far_field.cut and not np.ptp(np.abs(contest.fit.direct)) > 0.02 * np.abs(contest.fit.direct).max():
        remarks.append(
            "the signal is the same all round, as leakage would also be; check it with a load in the AUT's place"
        )
    return remarks


def _silent(scene: Scene) -> Treatment:
    plain = scene.plain
    steps = {"none": f"the AUT alone explains the samples, down to {plain.residual_db:.0f} dB"}
    # What is left at this depth is the model's own shortfall, which does not average out like noise.
    noise, total = (10 ** (level / 10) for level in (plain.residual_db or 0, plain.estimate() or -400))
    budget = Budget({"noise": noise, "aliasing" if plain.far_field.is_whole else "truncation": max(total - noise, 0)})
    return with_tolerances(scene, Treatment(outcome=plain, steps=steps, echoes=(), budget=budget), np.inf)


def _blind(scene: Scene, cause: str, cure: str, fit: AutFit | None = None) -> Treatment:
    warnings = [BLIND.format(cause, cure)]
    if fit and fit.plates:
        steps = {"images": "took out the reflections in the known plates"}
        return Treatment(outcome=fit.outcome(), steps=steps, warnings=tuple(warnings))
    warnings += ["[room] is not used, for the same reason"] * bool(scene.setup.plates or scene.setup.scatterers)
    return Treatment(outcome=scene.plain, steps={"none": cause}, warnings=tuple(warnings))
