"""A room that was learnt over the band, and the pattern that it gives at any frequency of that."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array, decibels, white
from ...band.ringing_room import EARLIEST
from ...cores import borrowing_threads
from ...fitting.algebra import drawn, energy, times
from ...fitting.scene import Scene
from ...fitting.treatment import Budget, Treatment
from ...rig.explanations import TYPICAL_LEAKAGE, gather_reports, leakage
from ...sampling import SPEED_OF_LIGHT
from ...transforms.gauge import Gauge
from ...trust.hiding import BLIND_ENOUGH_M, HIDDEN
from ...trust.rough import rough_terms
from ...trust.tolerances import TERMS, not_included
from ..faults import SIGNIFICANT
from .in_line import ModeGate, wall_behind
from .learning import LAST_ROUNDS, OVERSURE, Learning, Progress
from .listing import list_echoes
from .selection import Selection
from .tone import Standing, Tone

ROUNDS = 9  # an office has settled after eight
FIRST_LOOK = 4  # rounds, after which a room that is worth learning has shown some rays
MOST_STEPS, LAGGING = 5, 1e-5  # each step takes the axes' offsets to one more order, until this share is left
DRAWS = 4
DIFFUSE_PASSED, RAYS_PASSED = 0.5, 0.1  # of their errors' power, through the gate; fitted on 20 simulated offices
GATE_OVERSURE = 2.0  # its error over its own account of that, in power; fitted likewise
FITTED = ("axis_zero", "axis_offset", "imbalance", "imbalance_phase", "reflections")  # of the tolerances
SURE_DOWN_TO = 1e-3  # a squared error level; below it, errors that all frequencies share have been missed
UNSURE = (
    "from one sphere in a loud room, an estimate this low has been 10 dB too hopeful; give [grid] mountings to be sure"
)
TOGETHER = "its echoes are together at {:.0f} dB"


class LearntRoom:
    @borrowing_threads()  # on matrices this small, two of the BLAS's threads take twice as long as one
    def __init__(self, selection: Selection, earlier: Progress | None = None, rounds: int = ROUNDS) -> None:
        """`earlier` is the `progress` that was made with fewer samples."""
        self._layout, scenes = selection.layout, [*map(selection.untransformed, selection.tones)]
        learning = Learning(scenes, self._layout, selection.period_s, earlier)
        while learning.rounds + LAST_ROUNDS < (rounds if len(learning.room.rays) else FIRST_LOOK):
            learning.go_round()
        learning.take_last_rounds()
        self.progress = learning.progress
        self._noises = np.array([(tone.scene.readings.freq_hz, tone.noise) for tone in learning.tones]).T
        found = learning.conclude()
        self._room, self._errors, self._reports = found.room, found.errors, found.reports
        self.echoes, self._waves = list_echoes(learning, found), found.room.waves(learning.tones)

        modes, self._standings = np.zeros((len(self._room.own), len(selection.nodes)), complex), dict[float, Standing]()
        for node, column in enumerate(modes.T):
            tone = self._fitted(scene := selection.untransformed(node))
            column[self._own_modes(tone)], self._standings[scene.readings.freq_hz] = tone.modes, tone.standing
        wall = wall_behind(self._waves, selection.places.probe.position.mean(axis=0), float(np.ptp(self._room.band_hz)))
        self._in_line = ModeGate(np.array([*self._standings]), modes, self._room.own, scene.radius("room"), wall)
        self._wall = wall if wall and wall.is_too_near else None

    def covers(self, freq_hz: float) -> bool:
        return self._room.band_hz[0] <= freq_hz <= self._room.band_hz[1]

    def treat(self, scene: Scene) -> Treatment:
        tone = self._fitted(scene.with_readings(scene.readings[np.isin(scene.readings.seq, self._room.shapes.seq)]))
        tone.measure(faults := self._room.faults_at(tone))
        share = float(energy(tone.signal_of(tone.room)) / energy(tone.signal_of(tone.direct)))
        tone.weigh(faults, self._noise_of(tone), self._room.diffuse, None)  # for the budget: as if it were any antenna
        modes, own = np.zeros(len(self._room.own), complex), self._own_modes(tone)
        modes[own] = tone.modes
        modes, left = self._in_line.at(scene.readings.freq_hz, modes)
        outcome = tone.outcome(tone.noise, modes[own] / tone.expansion.scale)
        size, doubt = (one / TYPICAL_LEAKAGE for one in tone.leak)
        leaks = [("leakage", leakage(scene.axes).report(size, doubt))] if _shows(size, doubt) else []
        steps, rig = gather_reports([*self._reports, *leaks])
        learnt = f"learnt the room over the band, as {len(self._room.rays)} rays and a diffuse field; {TOGETHER}"
        treatment = Treatment(
            outcome=outcome,
            steps={"room": learnt.format(decibels(share**0.5))} | steps,
            echoes=self.echoes,
            rig=rig,
            waves=self._waves,
        )
        if (gauge := Gauge(outcome.far_field, tone.expansion)).is_blank:
            return treatment
        gated = GATE_OVERSURE * float(gauge(left[own] / tone.expansion.scale[:, None]).sum())
        budget = self._budget(tone, gauge).plus({"gate": gated})
        return self._with_what_hides(replace(treatment, budget=budget))

    def _with_what_hides(self, treatment: Treatment) -> Treatment:
        budget, blind_path_m = treatment.budget, EARLIEST * SPEED_OF_LIGHT / float(np.ptp(self._room.band_hz))
        if blind_path_m > BLIND_ENOUGH_M:
            cure = f"sweep a wider band, as it is blind to {blind_path_m:.2g} m of extra path, or give [grid] mountings"
            return replace(treatment, budget=replace(budget, hides_echoes=True), warnings=(HIDDEN + cure,))
        warnings = (self._wall.warning,) if self._wall and self._wall.error > budget.power else ()
        budget = budget.plus({"room": self._wall.error}) if self._wall else budget
        return replace(treatment, budget=budget, warnings=warnings + (UNSURE,) * (budget.power < SURE_DOWN_TO))

    def _fitted(self, scene: Scene) -> Tone:
        room, tone = self._room, Tone(scene, self._layout)
        if standing := self._standings.get(scene.readings.freq_hz):
            tone.resume(standing)
            return tone
        room.begin(tone)
        for steps in range(1, MOST_STEPS + 1):
            tone.linearise(faults := room.faults_at(tone))
            tone.weigh(faults, self._noise_of(tone), room.diffuse, room.patterns_at(tone))
            tone.follow(room.shared(tone))
            if tone.shifted_share ** (steps + 1) < LAGGING:
                break
        return tone

    def _budget(self, tone: Tone, gauge: Gauge) -> Budget:
        rng, scene, unfitted = np.random.default_rng(0), tone.scene, TERMS.keys() - FITTED
        noise, own, shared = (
            float(gauge(changes).mean())
            for changes in (
                drawn(tone.covariance_in_a_known_room(self._noise_of(tone)), rng, DRAWS),
                times(tone.doubt, white(rng, tone.doubt.shape[1], DRAWS)),
                tone.change_for(self._room.shared(tone, self._errors)),
            )
        )
        room = DIFFUSE_PASSED * max(own - noise, 0) + RAYS_PASSED * shared
        third_order = tone.shifted_share**3  # of the axes' offsets, which the fit leaves out
        budget = Budget({"noise": noise, "room": room, "alignment": third_order}, not_included(scene, among=unfitted))
        return budget.plus(rough_terms(scene, gauge.far_field, unfitted))

    def _noise_of(self, tone: Tone) -> float:
        return float(np.interp(tone.scene.readings.freq_hz, self._noises[0], self._noises[1]))

    def _own_modes(self, tone: Tone) -> Array:
        return self._room.own.n <= tone.expansion.modes.order


Learner = Callable[[Selection], LearntRoom]


def _shows(size: Array, doubt: Array) -> bool:
    return bool(abs(size[0]) ** 2 > SIGNIFICANT * (OVERSURE * doubt[0]) ** 2)
