"""Methods that have a fit of their own, with what no such fit can show added to their budgets."""

from dataclasses import replace

from .echoes import incoming
from .fitting.scene import Scene
from .fitting.treater import Frequency
from .fitting.treatment import Treatment
from .plates.methods import ModalPlates
from .trust.near_cut import error_of_a_cut
from .trust.rough import rough_terms
from .trust.tolerances import not_included

UNUSED = "this scan gets no error estimate from this method, so [tolerances] is not used; auto may give one"


def with_stated(scene: Scene, treatment: Treatment) -> Treatment:
    if not treatment.budget.terms:
        return replace(treatment, warnings=treatment.warnings + (UNUSED,) * bool(scene.setup.tolerances))
    budget = treatment.budget.plus(rough_terms(scene, treatment.outcome.far_field))
    return replace(treatment, budget=replace(budget, not_included=not_included(scene)))


def multiprobe(scene: Scene) -> Treatment:
    return with_stated(scene, incoming.multiprobe(scene))


def multidistance(scene: Scene) -> Treatment:
    return with_stated(scene, incoming.multidistance(scene))


class Plates(ModalPlates):
    def treat(self, frequency: Frequency) -> Treatment:
        treatment = super().treat(frequency)
        scene = Scene(frequency.readings, frequency.setup, self.geometry, treatment.outcome)
        if treatment.budget.terms and treatment.outcome.far_field.cut:
            treatment = treatment.plus({"truncation": error_of_a_cut(scene, treatment.outcome.far_field)})
        return with_stated(scene, treatment)
