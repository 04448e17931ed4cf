"""The default method: the room is learnt whole, or gated, and then whatever else the samples support is fitted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .arrays import Array
from .band.cut_gate import gate_for
from .band.gate import Gate
from .echoes.diagnosis import CONJUGATED, plane_looks_conjugated
from .echoes.late import late_echoes
from .echoes.listing import ranked
from .errors import DataError
from .fitting.scene import Scene
from .fitting.treater import Frequency, Rows, Treater, fair_share
from .fitting.treatment import Echo, Treatment
from .readings import Column
from .room.band.learnt import Learner, LearntRoom
from .room.band.selection import Selection
from .room.layout import has_mountings
from .room.mounted import Mounted
from .samples import Samples
from .setup import Setup
from .surveyed import Surveyed, is_worth_surveying
from .trust.hiding import in_a_loud_room
from .trust.spatial import treat_spatially

FEW_ECHOES = 3  # more than this cannot all be placed
RANDOM_TERMS = ("noise", "room", "gate", "aliasing", "truncation")  # those that a gate changes
AGREEMENT = 3  # in power; a budget is about this uncertain
SURE = 0.003  # of the gate's error, over what it removes. It knows its error from ringing only to about 15 dB
OVERDONE = 2.5  # of the gate's change over the room's; too low a figure only forgoes some gain
OVERDONE_IF_HIDDEN = 6  # the same on one side of a sphere, where only a part of the room shows
UNSEEN_RINGING = 0.25  # of the echoes that would pass a gate if the room were diffuse; fitted on 25 simulated ranges
RINGING = 0.05  # the least share that a real antenna's poles have held; fainter ones let less of the room through
UNDECIDED = 0.25  # of their difference, where the gate may have cut ringing or removed a hidden echo
BROAD, WIDEST_SPREAD = 10, 0.25  # a beam's peak over its mean, where that begins to show; it has gained 8 to 10 dB
GOOD_ENOUGH = 1e-4  # a squared error level that learning the room seldom betters


class Auto(Treater):
    def __init__(self, scan: Rows, setup: Setup, transform: str, learn: Learner = LearntRoom) -> None:
        super().__init__(scan, setup, transform)
        self._gate: Gate | None = None
        self._surveyed = Surveyed()
        self._blind_path_m, self._late = np.inf, tuple[Echo, ...]()
        self._learnt: LearntRoom | None = None
        self._mounted = Mounted()
        if len(scan.freq_hz) == 1:  # spares a large scan the copy
            return
        if has_mountings(some := scan[fair_share(scan)]):
            self._mounted.learn(scan.freq_hz, lambda index: self.frequency_of(scan, index, transform).scene)
        with suppress(DataError):  # there is no band
            gate = gate_for(some, setup)
            self._blind_path_m = gate.blind_path_m
            self._gate = gate if gate.finds_something else None
            with suppress(DataError):  # it is not that kind of scan
                self._learnt = self._learnt_if_better(Selection(scan, setup, transform), some, learn)
            if self._gate and not (self._learnt and all(map(self._learnt.covers, scan.freq_hz))):
                self._late = late_echoes(gate, some, setup, transform)
        if is_worth_surveying(some):
            with suppress(DataError):  # that frequency will say so itself
                middle = self.frequency_of(scan, int(np.argsort(scan.freq_hz)[len(scan.freq_hz) // 2]), transform)
                self._surveyed.take(middle, self.treat(middle))

    def _learnt_if_better(self, selection: Selection, some: Samples, learn: Learner) -> LearntRoom | None:
        """One frequency decides for the band, against a quick form of the other treatments."""
        scene, column = selection.scene(middle := len(selection.nodes) // 2), int(selection.nodes[middle])
        if _is_listed(scene):
            return None
        if (gate := self._gate) and gate.helps(column):
            one = Column.of(some.freq_hz, column, gate.delays.filtered(some, [column], gate.direct)[:, 0])
            rival = self._gated(scene.with_readings(one.readings(some)), gate, column, search=False)
        else:
            rival = treat_spatially(scene, self._blind_path_m, search=False)
            rival = rival.plus({"room": gate.removed_share(column) if gate else 0.0})
        doubt = _power_of(rival, "room", "gate")
        doubt = np.inf if doubt and rival.budget.hides_echoes else doubt
        if doubt < max(GOOD_ENOUGH, _power_of(rival, "noise")):
            return None
        learnt = learn(selection)
        return learnt if learnt.echoes and _power_of(learnt.treat(scene), "room", "gate") < doubt else None

    def direct(self, samples: Samples, columns: Sequence[int]) -> Array | None:
        return self._gate.delays.filtered(samples, columns, self._gate.direct) if self._gate else None

    def treat(self, frequency: Frequency) -> Treatment:
        if done := self._surveyed.done(frequency):
            return done
        scene, gate, column = frequency.scene, self._gate, frequency.column.index
        if scene.plain.transform == "planar" and plane_looks_conjugated(scene):
            return Treatment(
                outcome=scene.plain, steps={"none": "the phase looks reversed in sign"}, warnings=(CONJUGATED,)
            )
        if learnt := self._mounted.treat_if_it_helps(scene):
            unused = ("[room] is not used, as the fit learns the whole room",) * _is_listed(scene)
            return replace(learnt, warnings=learnt.warnings + unused)
        if self._learnt and self._learnt.covers(frequency.column.freq_hz):
            return self._learnt.treat(scene)
        if gate is None:
            return self._ungated(scene, column)
        if not gate.helps(column):
            ungated = self._ungated(scene, column)
            return self._with_late_echoes(ungated.plus({"room": gate.removed_share(column)}))

        gated = self._gated(frequency.direct_scene, gate, column)
        if better := self._better_than(gated, scene, gate, column):
            return better
        if scene.readings.aut_moves and not (scene.probe_moves or scene.plain.far_field.cut):
            # Early echoes that pass for ringing leave a still probe no residual. This is too unsure to choose by.
            rings = min(gate.ringing_share(column) / RINGING, 1)
            gated = gated.plus({"room": UNSEEN_RINGING * rings * gate.passed_share(column)})
        unused = ("[room] is not used, as the gate removes those echoes better",) * _is_listed(scene)
        return self._with_late_echoes(replace(gated, warnings=gated.warnings + unused))

    def _better_than(self, gated: Treatment, scene: Scene, gate: Gate, column: int) -> Treatment | None:
        """The ungated treatment, if it is worth trying and proves better. The gate is the favourite in a room."""
        if not (self._late or _is_listed(scene) or scene.plain.far_field.cut):
            # Only leakage or reflections came late, and the samples of a surface show those too.
            ungated = self._ungated(scene, column)
            return ungated if ungated.budget.terms and not _wins(gated, ungated, _apart(gated, ungated)) else None

        # Known plates are fitted exactly. So is an echo at the gate's edge, unless the gate cuts into it.
        has_few = len(self._late) <= FEW_ECHOES and (scene.probe_moves or not scene.turns_in_place)
        is_limited = _power_of(gated, "room", "gate") > 2 * _power_of(gated, "noise")
        is_unsure = gate.could_be_ringing and gate.error_share(column) > SURE * gate.removed_share(column)
        if not (_is_listed(scene) or (has_few and is_limited) or is_unsure):
            return None
        ungated = treat_spatially(scene, search=_is_listed(scene) or has_few, known=self._surveyed.known(column))
        hides, apart = ungated.budget.hides_echoes and not _is_listed(scene), _apart(gated, ungated)
        overdone = (np.inf if scene.plain.far_field.cut else OVERDONE_IF_HIDDEN) if hides else OVERDONE
        if is_unsure and not ungated.echoes and apart > overdone * _own_error(ungated):
            # The gate moves the pattern further than any room that shows could have, so it cut the ringing.
            shows_room = _power_of(ungated, "room")
            return self._with_late_echoes(ungated.plus({"room": UNDECIDED * apart})) if shows_room else ungated
        return self._with_late_echoes(ungated) if not hides and _wins(ungated, gated, apart) else None

    def _ungated(self, scene: Scene, column: int) -> Treatment:
        return treat_spatially(scene, self._blind_path_m, known=self._surveyed.known(column))

    def _gated(self, scene: Scene, gate: Gate, column: int, search: bool = True) -> Treatment:
        """Of a scene that holds the direct path alone."""
        if (stated := scene.setup.tolerances) and stated.reflections and 2 * scene.distances.min() > self._blind_path_m:
            # They travel twice the distance further, and so were removed.
            scene = replace(scene, setup=replace(scene.setup, tolerances=replace(stated, reflections=-np.inf)))
        treatment = treat_spatially(
            scene, self._blind_path_m, False, search, self._surveyed.known(column, is_gated=True)
        )
        removed = f"removed {10 * np.log10(gate.removed_share(column)):.0f} dB, and kept {gate.description}"
        # A surface shows in its residual how much of the room passes the gate. A cut cannot.
        passed = gate.passed_share(column) if scene.plain.far_field.cut else 0.0
        treatment = treatment.plus({"gate": gate.pattern_error(column) * _spread(scene, gate), "room": passed})
        treatment = in_a_loud_room(scene, treatment, gate.removed_share(column), self._blind_path_m)
        return replace(treatment.after({"gate": removed}), gate_s=gate.span_s)

    def _with_late_echoes(self, treatment: Treatment) -> Treatment:
        if not self._late:
            return treatment
        others = [echo for echo in treatment.echoes or () if not any(echo.is_like(late) for late in self._late)]
        return replace(treatment, echoes=ranked([*self._late, *others]))


def _spread(scene: Scene, gate: Gate) -> float:
    """Ringing that a gate cuts follows the beam. The rest of its error is spread wider, and so peaks lower."""
    power = np.abs(scene.readings.values) ** 2
    if gate.rings or scene.plain.far_field.cut:
        return 1.0
    return float(np.clip(np.sqrt(BROAD * power.mean() / power.max()), WIDEST_SPREAD, 1))


def _is_listed(scene: Scene) -> bool:
    return bool(scene.setup.plates or scene.setup.scatterers)


def _wins(challenger: Treatment, favourite: Treatment, apart: float) -> bool:
    """By its own account, and it must also lie within the favourite's error."""
    return _own_error(challenger) < _own_error(favourite) < np.inf and apart < AGREEMENT * _own_error(favourite)


def _apart(one: Treatment, other: Treatment) -> float:
    return one.outcome.far_field.apart(other.outcome.far_field)


def _own_error(treatment: Treatment) -> float:
    return _power_of(treatment, *RANDOM_TERMS) if treatment.budget.terms else np.inf


def _power_of(treatment: Treatment, *terms: str) -> float:
    return sum(treatment.budget.terms.get(term, 0) for term in terms)
