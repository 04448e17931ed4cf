"""Whether a scan could hide an echo altogether, and so cannot know its own error."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..fitting.treatment import Budget, Treatment
from .leftover import Leftover

NOTICED = 30  # the energy of a structured residual that stands out of noise, in samples' worth of it
ORDINARY_ECHO = 0.03  # its power against the direct signal's, in a room without absorber
BLIND_ENOUGH_M = 2.0  # a band that resolves less extra path than this shows most of an ordinary room
HIDDEN_SHARE = 0.25  # of the directions from which an echo could come
HIDDEN_MARGIN = 30  # of such an echo's error over all others, in power
WALL_MARGIN = 8  # the same for one wall of a room that shows otherwise
UNSEEN = 1e-3  # share of an error's energy that reaches the residual, below which its size cannot be told from that
HIDDEN = "this scan could hide an echo altogether, so there is no error estimate; "
BEHIND = (
    "the estimate holds only if no wall is within {:.2g} m behind the probe, as its echo would pass the gate "
    "unnoticed; if one is, cover it with absorber"
)


def is_blind(scene: Scene, blind_path_m: float) -> bool:
    """By its geometry alone. An echo with more extra path than `blind_path_m` would have shown by its delay."""
    return scene.could_hide_echoes and blind_path_m > BLIND_ENOUGH_M


def hides_echoes(scene: Scene, left: Leftover, levels: Array, others: float, seen: float, blind_path_m: float) -> bool:
    """`levels` are the errors that the decoys would cause, `others` the budget's total, and `seen` the room's power."""
    if is_blind(scene, blind_path_m) and others < ORDINARY_ECHO / 10:
        return True
    decoys, is_early = left.decoys, left.decoys.extra_path < blind_path_m
    unnoticed = np.minimum((left.structured + NOTICED * left.noise) / left.visible, ORDINARY_ECHO)
    hidden = (levels * unnoticed > HIDDEN_MARGIN * others) | (left.visible < UNSEEN * energy(decoys.columns))
    hidden &= is_early & (levels * ORDINARY_ECHO > others)
    # A room that shows has passed any gate, whatever its delays. A cut is judged by the share alone.
    walls = decoys.is_wall & (scene.axes.kind != "cut")
    worst_wall = np.max(levels * np.minimum(unnoticed, seen), where=walls, initial=0)
    return bool(hidden[decoys.family == "room"].mean() > HIDDEN_SHARE or worst_wall > WALL_MARGIN * others)


def in_a_loud_room(scene: Scene, treatment: Treatment, room_share: float, blind_path_m: float) -> Treatment:
    """A wall in line with the probe passes for an AUT that turns in place, and a room that shows may well have one."""
    budget = treatment.budget
    if budget.hides_echoes or not (budget.terms and scene.turns_in_place and room_share > WALL_MARGIN * budget.power):
        return treatment
    if blind_path_m <= BLIND_ENOUGH_M:
        hears_behind = not scene.probe.has_boresight
        return replace(treatment, warnings=treatment.warnings + (BEHIND.format(blind_path_m / 2),) * hears_behind)
    budget = replace(budget, hides_echoes=True)
    return replace(treatment, budget=budget, warnings=treatment.warnings + hiding_warnings(scene, budget, blind_path_m))


def hiding_warnings(scene: Scene, budget: Budget, blind_path_m: float) -> tuple[str, ...]:
    if not budget.hides_echoes:
        return ()
    cures = [
        "sweep a band"
        if np.isinf(blind_path_m)
        else f"sweep a wider band, as it is blind to {blind_path_m:.2g} m of extra path"
    ]
    if scene.axes.kind == "sphere" and scene.readings.aut_moves and not scene.axes.has_both_sides:
        cures.append("scan with [grid] both_sides = true")
    if scene.readings.aut_moves:
        cures.append("mount the AUT off the axis by twice its radius")
    else:
        cures.append("cover the wall that the AUT faces" if scene.axes.kind == "plane" else "sample more finely")
    return (HIDDEN + ", or ".join(cures),)
