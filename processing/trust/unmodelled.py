"""What can still be done, and said, of a scan too large or too close for the AUT's modes to be fitted beside others."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array, length
from ..echoes.filters import aperture, mode_filter, within_aperture
from ..echoes.incoming import has_outward_probe, split, surfaces
from ..errors import DataError
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..fitting.treatment import Budget, Treatment
from ..rig.explanations import DB, Report, leakage, typical_leakage
from .hiding import BLIND_ENOUGH_M, hiding_warnings, in_a_loud_room, is_blind
from .rough import rough_terms
from .tolerances import not_included

QUIET_DB = -45  # a residual below this is taken for noise; a filter trims the antenna by about as much
STRUCTURE = 4  # an echo errs in one direction, so it peaks higher than noise of the same power
CLEARLY = 10  # of what a filter removes, over what else could have made that difference
LEFT_BY_A_FILTER = 0.1  # of the power that it removes: the part of the room that lies in line with the AUT


def without_model(scene: Scene, blind_path_m: float) -> Treatment:
    if scene.geometry != "planar" or (leaked := _leakage_on_a_plane(scene)) is None:
        treatment = with_tolerances(scene, _filtered(scene, blind_path_m), blind_path_m)
        left_db = scene.plain.residual_db or QUIET_DB
        return in_a_loud_room(scene, treatment, 10 ** (left_db / 10) * (left_db > QUIET_DB), blind_path_m)
    leak, (text, rig) = leaked
    treatment = _filtered(scene.with_values(scene.readings.values - leak), blind_path_m)
    moved = treatment.outcome.far_field.apart(scene.plain.far_field)
    treatment = treatment.after({"leakage": text}).plus(
        {"noise": 2 * moved * (rig["leakage_db"].uncertainty / DB) ** 2}
    )
    return with_tolerances(scene, replace(treatment, rig=rig), blind_path_m)


def _leakage_on_a_plane(scene: Scene) -> tuple[Array, Report] | None:
    """From the part of the samples that cannot come from the aperture. Plane waves near the axis are its decoys."""
    values, axes, offer = scene.readings.values, scene.axes, leakage(scene.axes)
    column = np.full(len(values), typical_leakage(axes) + 0j)
    outside, sign = (one - within_aperture(scene, one) for one in (values, column))
    size = np.vdot(sign, outside) / energy(sign)
    turns = [a * axes.fast + b * axes.slow for a in (-2, 0, 2) for b in (-2, 0, 2) if a or b]
    doubt = np.sqrt(
        np.mean([abs(np.vdot(sign * np.exp(1j * turn), outside - size * sign)) ** 2 for turn in turns])
    ) / energy(sign)
    if abs(size) ** 2 < 2 * CLEARLY * doubt**2:
        return None
    return size * column, offer.report(np.array([size]), np.array([doubt]))


def _filtered(scene: Scene, blind_path_m: float) -> Treatment:
    plain, steps = scene.plain, {"none": "echoes cannot be fitted on this scan, and no filter would help"}
    treatment = split_off(scene) or Treatment(outcome=plain, steps=steps, budget=_of_plain(scene))
    offset = scene.k * float(length(scene.center)) > 2 and plain.transform in ("spherical", "rings")
    if "none" in treatment.steps and (plain.transform == "planar" or (offset and (plain.residual_db or 0) > QUIET_DB)):
        filtered = (aperture if plain.transform == "planar" else mode_filter)(scene)
        removed, own = filtered.outcome.far_field.apart(plain.far_field), 10 ** ((plain.estimate() or -400) / 10)
        if removed > CLEARLY * max(own, 10 ** (QUIET_DB / 10)):
            treatment = replace(filtered, budget=treatment.budget.plus({"room": LEFT_BY_A_FILTER * removed}))
        elif plain.transform == "planar":
            treatment = treatment.plus({"room": max(removed - treatment.budget.power, 0)})
        # A wall that faces a narrow beam sends it back through the aperture, and only its fringe shows beside that.
        shows_room = removed > max(CLEARLY * own, 10 ** (QUIET_DB / 10))
        if plain.transform == "planar" and shows_room and blind_path_m > BLIND_ENOUGH_M:
            treatment = replace(treatment, budget=replace(treatment.budget, hides_echoes=True))
    return treatment


def with_tolerances(scene: Scene, treatment: Treatment, blind_path_m: float) -> Treatment:
    if not treatment.budget.terms:
        return treatment
    budget = treatment.budget.plus(rough_terms(scene, treatment.outcome.far_field))
    budget = Budget(budget.terms, not_included(scene), is_blind(scene, blind_path_m) or budget.hides_echoes)
    return replace(treatment, budget=budget, warnings=treatment.warnings + hiding_warnings(scene, budget, blind_path_m))


def split_off(scene: Scene) -> Treatment | None:
    with suppress(DataError):
        if has_outward_probe(scene):
            return split(scene, "multiprobe")
        if surfaces(scene) is not None:
            return split(scene, "multidistance")
    return None


def _of_plain(scene: Scene) -> Budget:
    plain = scene.plain
    if (level_db := plain.estimate()) is None:
        return Budget()
    power = float(np.power(10, level_db / 10))
    if plain.residual_db is None:
        return Budget({"truncation": power})
    return Budget({"noise": power} | ({"room": (STRUCTURE - 1) * power} if plain.residual_db > QUIET_DB else {}))
