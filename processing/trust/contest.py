"""The explanations of a scan compete, the plain ones first, and then each must stand one test.

To enter, a term need only raise the evidence as if all else were white noise, since several true errors hide one
another. To stay, it needs a good verdict.
"""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cache, cached_property, partial

import numpy as np

from ..arrays import Array
from ..echoes.centres import SIGNIFICANT as ECHO_SIGNIFICANT
from ..echoes.centres import Locator
from ..echoes.paths import Paths
from ..fitting.algebra import energy
from ..fitting.aut import AutFit, is_small
from ..fitting.joint import Block, Candidate
from ..fitting.reader import Reader
from ..fitting.treatment import Survey
from ..rig.explanations import Explanation
from ..setup import Plate, Scatterer
from .decoys import Decoys
from .leftover import Cells, Leftover
from .verdict import SIGNIFICANT, Verdict, verdict_on

CHANCE_MATCH = 0.2  # share of the model's error that a wrong echo can seem to explain
WORTH_A_MINUTE = 3e-5  # share of the power that must be unexplained, for a large AUT's echoes to be sought
CHALLENGERS = 2  # a floor and a ceiling
MOST_SETTLING = 8  # rounds; each gains about a factor of ten for errors of the usual size
SETTLED = 3.0  # a step of the AUT's signal, in samples' worth of noise
MOVED = 1e-3  # share of the samples' power; the second order of a smaller change is below −60 dB


class Search(Enum):
    """For echoes that the setup does not list."""

    NEVER = auto()
    IF_WORTH_IT = auto()
    ALWAYS = auto()


class Contest:
    def __init__(
        self,
        fit: AutFit,
        offered: Sequence[Explanation],
        scatterers: Sequence[Scatterer] = (),
        walls: Sequence[Plate] = (),
    ) -> None:
        """The `walls` are listed plates whose images the fit does not hold."""
        self.fit, self.model, self.scene = fit, fit.model, fit.scene
        self._offered, self.scatterers, self.walls = offered, scatterers, walls
        self.taken: dict[Explanation, Block] = {}
        self.doubts: dict[Explanation, float] = {}  # of each misalignment, with all the others left open
        self.simple_errors: dict[Explanation, Array] = {}  # the columns of all that were weighed against each other
        self.margins: dict[Block, float] = {}  # as last judged
        self.locator: Locator | None = None
        self._made_of: dict[Explanation, Array] = {}  # the signal from which each one's columns were made
        self._bend: Array | float = 0.0  # what the misalignment does beyond its linear part
        self._settled_for: Array | float = 0.0  # the signal of the rig's terms from which that was found
        self._leftover: tuple[Array, Leftover] | None = None

    def enter_rig(self) -> None:
        if self._enter_plain():
            self.weed()  # what only mimics an echo would mislead the search

    def enter_room(self, search: Search, known: Survey | None = None) -> None:
        broad = [one for one, block in self.taken.items() if block.columns.shape[1] > 1]
        seeks_tied = search is Search.ALWAYS or bool(self.leftover().structured or (self.scene.probe_moves and broad))
        seeks = search is Search.ALWAYS or (search is Search.IF_WORTH_IT and self._is_worth_it(broad, seeks_tied))
        if not (seeks or self.scatterers or self.walls):
            return
        paths = Paths(self.scene, self.fit.expansion, self.model.firm_solution)
        locator = self.locator = Locator(self.model, paths, known=known)
        locator.seeks_tied = seeks_tied
        locator.place_given(self.scatterers, self.walls)
        if seeks:
            self._challenge(broad, locator)
            if not (broad and locator.paths.is_sharp and not locator.centres):  # or it would only fail again
                locator.find(self._is_worth_it)
        if locator.centres and self._enter_plain():
            locator.polish(quick=True)
        self._settle()
        if self.scene.axes.kind == "sphere" and not self.scene.probe_moves:
            self._choose_sides(locator)

    def _is_worth_it(self, broad: Sequence[Explanation] = (), is_unexplained: bool = True) -> bool:
        """To search for echoes. The `broad` terms, which have many unknowns, may have swallowed some."""
        if is_small(self.fit.expansion, self.scene):
            return is_unexplained or self.scene.probe_moves
        shown = self.leftover().structured + sum(float(energy(self.taken[one].signal)) for one in broad)
        return bool(is_unexplained and shown > WORTH_A_MINUTE * energy(self.signal))

    def _choose_sides(self, locator: Locator) -> None:
        for centre in [one for one in locator.centres if one.is_tied and not one.is_given]:
            left = self.leftover()
            clearly = (ECHO_SIGNIFICANT * left.noise + CHANCE_MATCH * left.structured) / self.model.spare
            # Gains are made of a signal that holds this echo, and would stand in for it while its twin is tried.
            with self.model.holding([block for one, block in self.taken.items() if not one.freedom]):
                locator.choose_side(centre, clearly)
            self._settle()

    def _challenge(self, broad: list[Explanation], locator: Locator) -> None:
        """A term with many unknowns can swallow an echo before the search sees it, so the echo gets a first turn."""
        if broad:
            self.model.remove(*(self.taken.pop(one) for one in broad))
            self._settle()
            locator.recall() if locator.known else locator.search(CHALLENGERS, self._is_worth_it)
            self._enter_plain()
            self.weed()

    def weed(self) -> None:
        while self.model.blocks:
            verdicts = self._judged()
            if verdicts[weakest := min(verdicts, key=lambda block: verdicts[block].margin)].margin >= 1:
                break
            self._drop(weakest)
        if self._has_moved:  # by the damping
            self._settle()

    @property
    def _has_moved(self) -> bool:
        """Whether the rig's terms are no longer those whose higher orders were taken off the samples."""
        return bool(energy(self._of_the_rig - self._settled_for) > MOVED * energy(self.scene.readings.values))

    @property
    def _of_the_rig(self) -> Array:
        return sum((block.signal for block in self.taken.values()), 0 * self.model.values)

    def choose_among_twins(self) -> None:
        """Seen at one pole only, a gap between the axes looks like a wrong zero, and yet moves the pattern far more.

        So all simple errors are let in, and of those that the others could stand in for, the boldest leaves first.
        """
        model, found = self.model, [block for one, block in self.taken.items() if not one.learns_its_size]
        if not found:
            return
        damping = max(block.damping for block in found)
        others = [one for one in self._offered if not (one in self.taken or one.learns_its_size)]
        for one, columns in self._columns(others).items():
            self.taken[one] = model.add(columns, 1.0, 1.0, real=one.freedom is not None)
            self.taken[one].damping, self.taken[one].most_level = damping, one.boldest**2
        verdicts = self._judged()
        self.simple_errors |= {
            one: block.columns @ block.mixing.conj().T for one, block in self.taken.items() if not one.learns_its_size
        }
        self.doubts = {one: verdicts[block].doubt for one, block in self.taken.items() if one.freedom}
        while leverage := {
            one: float(energy(block.signal)) / (explained + 1e-300)
            for one, block in self.taken.items()
            if not one.learns_its_size
            and (explained := float(model.explained(block)[0]))
            < (SIGNIFICANT + 2 * (block.columns.shape[1] - 1)) * block.damping * model.noise
        }:
            # The probe's pattern holds its pointing, but only to first order, and so must not drive that out.
            guessed = [one for one in leverage if one.is_guessed and one.term == "probe" and one in others]
            model.remove(self.taken.pop(max(guessed or leverage, key=leverage.__getitem__)))
        self._settle()

    def _judged(self) -> dict[Block, Verdict]:
        explained = {block: float(self.model.explained(block)[0]) + 1e-300 for block in self.model.blocks}
        verdicts = {block: verdict_on(block, explained, self.leftover(), self.taken) for block in explained}
        self.margins = {block: verdict.margin for block, verdict in verdicts.items()}
        self.model.damp({block: verdict.inflation for block, verdict in verdicts.items()})
        return verdicts

    def _drop(self, block: Block) -> None:
        self.taken = {one: other for one, other in self.taken.items() if other is not block}
        centre = next((one for one in (self.locator.centres if self.locator else ()) if one.block is block), None)
        self.locator.drop(centre) if self.locator and centre else self.model.remove(block)
        if energy(block.signal) > MOVED * energy(self.scene.readings.values) or centre or self._has_moved:
            self._settle()
        else:
            self.model.refit(1)

    def leftover(self) -> Leftover:
        held = ("drift",) if any(one.name == "ring_drift" for one in self.taken) else ()
        if self._leftover is None or self._leftover[0] is not self.model.residual:
            self._leftover = self.model.residual, Leftover.of(self.model, *self._yardsticks, absent=held)
        return self._leftover[1]

    def term_of(self, block: Block) -> str:
        """Its line of the budget."""
        return next((one.term for one, other in self.taken.items() if other is block), "room")

    def reader(self) -> Reader:
        return Reader(self.scene.axes, self.fit.expansion, self.model.firm_solution, self.scene.probe)

    @property
    def signal(self) -> Array:
        """What reaches the probe, before the receiver's errors."""
        received = sum(block.signal for one, block in self.taken.items() if not one.freedom)
        return self.model.values - self.model.unsure - received + self._bend

    @property
    def aligned_signal(self) -> Array:
        """Gains are made of this. One that the AUT can make up for would seem to show on what misalignment adds."""
        return self.signal - sum(block.signal for one, block in self.taken.items() if one.freedom) - self._bend

    @property
    def corrected(self) -> Array:
        """The samples as a perfect rig would have taken them."""
        return self.model.values - self._of_the_rig

    @cached_property
    def _yardsticks(self) -> tuple[Decoys, Cells]:
        far_field, direct = partial(self.fit.expansion.far_field, self.model.firm_solution), self.model.direct
        return Decoys.of(self.scene, far_field, direct), Cells(self.scene.axes, direct)

    def _enter_plain(self) -> bool:
        model, entered = self.model, False
        wanted = [one for one in self._offered if one not in self.taken]
        waiting = self._columns([one for one in wanted if not one.learns_its_size or self.leftover().structured])
        while waiting := {one: columns for one, columns in waiting.items() if one in self._offered}:
            gains = {one: self._gain(one, candidate) for one, candidate in waiting.items()}
            if not (able := [one for one in gains if gains[one][0] > SIGNIFICANT / 2]):
                break
            # One with many unknowns would cover for several simple errors, so it waits for those.
            best = max(able, key=lambda one: (waiting[one].columns.shape[1] == 1, gains[one][0]))
            level, least = gains[best][1] * model.noise, 1e-200 if best.learns_its_size else 1.0
            self.taken[best] = model.add(waiting.pop(best), level, least, best.freedom is not None)
            self.taken[best].most_level, before, aut_level = best.boldest**2, model.noise, model.aut_level
            model.refit()
            if self._excess(best) > 1:  # in a loud room, a gain that is made of the samples can stand in for the AUT
                model.noise, model.aut_level = before, aut_level
                model.remove(self.taken.pop(best))
                continue
            entered = True
            if model.noise < before / 3:  # what was linear against the old residual may not be against the new
                self._settle()
        if entered:
            self._settle()
        return entered

    def _gain(self, one: Explanation, candidate: Candidate) -> tuple[float, float]:
        trial, noise = self.model.trial(candidate), self.model.noise
        trial = trial.as_real() if one.freedom else trial
        return trial.gain(loudest=one.boldest**2 / noise, quietest=0 if one.learns_its_size else 1 / noise)

    def _columns(self, some: Sequence[Explanation]) -> dict[Explanation, Candidate]:
        signal, aligned, reader = self.signal, self.aligned_signal, cache(self.reader)
        self._made_of |= {one: signal if one.gains is None else aligned for one in some}
        return {one: self.model.candidate(one.columns(self._made_of[one], reader)) for one in some}

    def _is_stale(self, one: Explanation, signal: Array) -> bool:
        """Many columns are costly to renew. But what old ones miss would pass for evidence of another term."""
        change = energy(signal - self._made_of[one]) / energy(signal)
        return bool(change * energy(self.taken[one].signal) > SETTLED * self.model.noise)

    def _excess(self, one: Explanation) -> float:
        return float(np.sqrt(np.mean(np.abs(self.taken[one].sizes) ** 2))) / one.largest

    def _start_again(self) -> None:
        """With the rig's terms, whose columns were made of an AUT that has gone astray."""
        self.model.remove(*self.taken.values())
        self.taken, self._bend, self._settled_for = {}, 0.0, 0.0
        self.model.take(self.scene.readings.values)
        self.model.refit()
        self._enter_plain()

    def _settle(self) -> None:
        """The columns follow the solution, and errors are linear only at first, so go round until it holds."""
        model = self.model
        model.refit()
        if self.locator and self.locator.drop_runaway():
            return self._start_again()
        noise = model.noise
        for _ in range(MOST_SETTLING if self.taken or model.values is not self.scene.readings.values else 0):
            before, signal, aligned, reader = model.direct, self.signal, self.aligned_signal, cache(self.reader)
            moves, linear, gains = [], 0 * signal, []
            for one, block in [(one, self.taken[one]) for one in self._offered if one in self.taken]:
                acted_on = signal if one.gains is None else aligned
                if not one.learns_its_size or self._is_stale(one, acted_on):
                    model.renew(block, one.columns(acted_on, reader))
                    self._made_of[one] = acted_on
                if one.freedom:
                    moves.append((one.freedom.motion, one.freedom.typical * float(block.sizes[0].real)))
                    linear += block.signal
                elif one.gains is not None:
                    gains.append(one.gains @ block.sizes)
            self._bend = reader().read(moves) - reader().nominal - linear if moves else 0.0
            compounding = (np.prod(np.add(1, gains), axis=0) - 1) * signal - np.sum(gains, axis=0) * aligned
            self._settled_for, beyond_linear = self._of_the_rig, self._bend + compounding
            model.take(self.scene.readings.values - beyond_linear)
            model.refit(3)
            if self.locator and self.locator.drop_runaway():
                return self._start_again()
            wildest = max(self.taken, key=self._excess, default=None)
            # An error that hardly shows can grow with the AUT that makes up for it, and leave the noise as it was.
            diverges = model.noise > 2 * noise or energy(beyond_linear) > energy(self.scene.readings.values)
            if wildest and (self._excess(wildest) > 1 or diverges):
                self._offered = [one for one in self._offered if one is not wildest]
                model.remove(self.taken.pop(wildest))
                return self._settle()
            if energy(model.direct - before) < SETTLED * model.noise:
                break
        return None
