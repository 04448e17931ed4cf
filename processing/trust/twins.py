"""Errors of the rig that a scan cannot tell apart. Correcting the wrong one may move the pattern the wrong way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..fitting.algebra import energy
from ..fitting.treatment import Treatment
from ..rig.explanations import Explanation
from ..transforms.gauge import Gauge
from .contest import Contest
from .verdict import SIGNIFICANT

LARGEST = 3.0  # typical sizes, for an error to be a likely twin
STANDS_IN = 0.4  # share of one fitted error, by its squared size, that it must make needless
FURTHER = 1.4  # than just far enough, since other errors change with the twin
SLIGHT = 0.05  # of the way to a twin; less is under 0.5 dB


@dataclass(frozen=True, eq=False)
class Hedge:
    """`signal` is taken off the samples, and `power` is the squared error level then, if either is as likely."""

    twin: Explanation
    signal: Array
    power: float

    def told(self, treatment: Treatment) -> Treatment:
        name = self.twin.name.replace("_", " ")
        text = f"what was found could as well be {name}, so the pattern is kept between the two"
        return replace(treatment.plus({self.twin.term: self.power}), steps=treatment.steps | {"twins": text})


def hedge(contest: Contest) -> Hedge | None:
    """A step toward a twin, such that the pattern is no worse than untreated if that is the true one."""
    model, best, farthest = contest.model, None, SLIGHT
    if not (twins := list(_twins(contest))):
        return None
    if (gauge := Gauge(contest.scene.plain.far_field, contest.fit.expansion, model.solution)).is_blank:
        return None
    correction = model.modes_for(np.sum([block.signal for block in model.blocks], axis=0)[:, None])
    for twin, unseen, error in twins:
        treated, untreated = gauge(np.hstack([error, error + correction]))
        if (step := 1 - np.sqrt(untreated / (treated + 1e-300))) > farthest:
            farthest, step = step, min(FURTHER * step, 1)
            best = Hedge(twin, step * unseen, float((step**2 + (1 - step) ** 2) / 2 * treated))
    if best:
        model.take(model.values - best.signal)
    return best


def _twins(contest: Contest) -> Iterator[tuple[Explanation, Array, Array]]:
    """Each with the part of its signal that passes for the AUT, and the modes by which the fit would then err."""
    model, found = contest.model, [block for one, block in contest.taken.items() if not one.learns_its_size]
    if not found:
        return
    # Each term counts alike, or a large one would hide the twin of a small one.
    norms = np.concatenate([np.full(len(one.sizes), np.linalg.norm(one.sizes) + 1e-300) for one in found])
    sizes = np.concatenate([block.sizes for block in found]) / norms
    noticed = SIGNIFICANT * model.noise * max(block.damping for block in found)
    for one, columns in contest.simple_errors.items():
        if one in contest.taken or columns.shape[1] > 1:
            continue
        response = model.respond(columns)
        standing_in = np.concatenate([model.sizes_in(block, response)[:, 0] for block in found]) / norms
        size = np.vdot(standing_in, sizes) / (energy(standing_in) + 1e-300)
        size = size.real if one.freedom else size
        is_likely = abs(size) < LARGEST and energy(size * standing_in) > STANDS_IN
        if is_likely and energy(model.residual - size * response.residual[:, 0]) < energy(model.residual) + noticed:
            yield one, size * response.direct[:, 0], size * response.modes
