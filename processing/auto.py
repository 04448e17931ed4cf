"""The default method: a gate where the band shows a room, and then whatever the samples themselves support."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .arrays import Array
from .band.delays import Delays
from .band.gate import Gate
from .echoes.diagnosis import CONJUGATED, plane_looks_conjugated
from .echoes.late import late_echoes
from .echoes.listing import ranked
from .errors import DataError
from .fitting.treater import Frequency, Rows, Treater, fair_share
from .fitting.treatment import Echo, Treatment
from .samples import Samples
from .setup import Setup
from .trust.spatial import treat_spatially

WORTH_GATING = 1e-6  # share of the power that arrives outside the gate
FEW_ECHOES = 3  # more than this cannot all be placed
RANDOM_TERMS = ("noise", "room", "gate", "aliasing", "truncation")  # those that a gate changes
AGREEMENT = 3  # in power; a budget is about this uncertain
SURE = 0.003  # of the gate's error, over what it removes. It knows its error from ringing only to about 15 dB
OVERDONE = 2.5  # of the gate's change over the room's; too low a figure only forgoes some gain
CLEAR_GAIN = 2.5  # of the power that the gate removes, over that of its own error


class Auto(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        self._gate: Gate | None = None
        self._blind_path_m, self._late = np.inf, tuple[Echo, ...]()
        some = scan[fair_share(scan)]
        with suppress(DataError):  # there is no band
            gate = Gate(Delays(some, setup, levelled=True))
            self._blind_path_m = gate.blind_path_m
            if gate.foreign.sum() > WORTH_GATING:
                self._gate, self._late = gate, late_echoes(gate, some, setup, transform)

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array | None:
        return self._gate.delays.filtered(samples, columns, self._gate.direct) if self._gate else None

    def treat(self, frequency: Frequency) -> Treatment:
        scene, gate, column = frequency.scene, self._gate, frequency.column.index
        if scene.plain.transform == "planar" and plane_looks_conjugated(scene):
            return Treatment(outcome=scene.plain, steps={"none": "the data looks conjugated"}, warnings=(CONJUGATED,))
        if gate is None:
            return treat_spatially(scene, self._blind_path_m)
        if gate.removed_share(column) < CLEAR_GAIN * gate.error_share(column):
            ungated = treat_spatially(scene, self._blind_path_m)
            return self._with_late_echoes(_with_terms(ungated, {"room": gate.removed_share(column)}))

        gated = self._gated(frequency, gate)
        is_listed, terms = bool(scene.setup.plates or scene.setup.scatterers), gated.budget.terms
        if not (self._late or is_listed or scene.plain.far_field.cut):
            # Only leakage or reflections came late. The samples show those too, so the gate is on trial.
            ungated = treat_spatially(scene, self._blind_path_m)
            return gated if _is_better(gated, ungated) or not ungated.budget.terms else ungated
        # Known plates are fitted exactly. So is an echo at the gate's edge, unless the gate cuts into it.
        is_limited = terms.get("room", 0) + terms.get("gate", 0) > 2 * terms.get("noise", 0)
        has_few = len(self._late) <= FEW_ECHOES and (scene.probe_moves or not scene.turns_in_place)
        is_unsure = gate.rings and gate.error_share(column) > SURE * gate.removed_share(column)
        if is_listed or (is_limited and has_few) or is_unsure:
            ungated = treat_spatially(scene, search=is_listed or has_few)
            if _is_overdone(gated, ungated) and not (ungated.budget.terms.get("room") or ungated.echoes):
                return ungated  # there is no sign of a room, so what came late was ringing
            sees_the_room = is_listed or not ungated.budget.hides_echoes
            if (sees_the_room and _is_better(ungated, gated)) or _is_overdone(gated, ungated):
                return self._with_late_echoes(ungated)
        unused = "[room] is not used, as the gate removes those echoes better"
        return self._with_late_echoes(replace(gated, warnings=gated.warnings + (unused,) * is_listed))

    def _gated(self, frequency: Frequency, gate: Gate) -> Treatment:
        column = frequency.column.index
        treatment = treat_spatially(frequency.direct_scene, self._blind_path_m, with_room=False)
        removed = f"removed {10 * np.log10(gate.removed_share(column)):.0f} dB, and kept {gate.description}"
        steps = {"gate": removed} | {name: text for name, text in treatment.steps.items() if name != "none"}
        # A surface shows in its residual how much of the room passes the gate. A cut cannot.
        passed = gate.passed_share(column) if frequency.scene.plain.far_field.cut else 0.0
        treatment = _with_terms(treatment, {"gate": gate.error_share(column), "room": passed})
        return replace(treatment, steps=steps, gate_s=gate.span_s)

    def _with_late_echoes(self, treatment: Treatment) -> Treatment:
        if not self._late:
            return treatment
        others = [echo for echo in treatment.echoes or () if not any(echo.is_like(late) for late in self._late)]
        return replace(treatment, echoes=ranked([*self._late, *others]))


def _with_terms(treatment: Treatment, terms: dict[str, float]) -> Treatment:
    return replace(treatment, budget=treatment.budget.plus(terms)) if treatment.budget.terms else treatment


def _is_better(one: Treatment, trusted: Treatment) -> bool:
    """By its own account, and it must also lie within the error of the `trusted` one."""
    return _own_error(one) < _own_error(trusted) < np.inf and _apart(one, trusted) < AGREEMENT * _own_error(trusted)


def _is_overdone(gated: Treatment, ungated: Treatment) -> bool:
    """Whether the gate moves the pattern further than the room that the residual shows could have."""
    return ungated.budget.total_db is not None and np.inf > _apart(gated, ungated) > OVERDONE * _own_error(ungated)


def _own_error(treatment: Treatment) -> float:
    terms = treatment.budget.terms
    return sum(terms.get(term, 0) for term in RANDOM_TERMS) if terms else np.inf


def _apart(one: Treatment, other: Treatment) -> float:
    apart_db = one.outcome.far_field.distance_db(other.outcome.far_field)
    return np.inf if apart_db is None else 10 ** (apart_db / 10)
