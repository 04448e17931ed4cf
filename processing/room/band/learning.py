"""Gauss and Newton's steps over the band. Each round seeks more rays, and then learns every prior's level again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...fitting.algebra import drawn, energy, hermitian_inverse, made_real, times
from ...fitting.scene import Scene
from ...rig.explanations import Report
from ..faults import Fault
from ..layout import Layout
from .rays import Rays
from .rig_faults import Shapes, named_faults
from .room import Room
from .search import RaySearch
from .tone import Say, Standing, Tone
from .trades import Equations, Trades, trade_changes

FIRST_DIFFUSE = 0.1  # a furnished office
FIRST_NOISE, NOISE_STEP = 1e-2, 0.35  # the assumed noise covers what the linear steps miss, and falls with that
SEARCHES, LEVEL_UPDATES = 2, 3  # in a round, and after each search
LOUDEST_RAY = 0.15  # variance of its size: a bare metal floor close by
LEAST_SETTLED = 0.5  # of a ray's sizes, below which it is dropped
MOST_SIZES = 700  # of all rays; beyond this they take longer than the frequencies do
ABSENT = 1e-12  # the variance of a size that is held at zero
FAINTEST_FAULT = 1e-5  # share of the samples' power; the modes that are left out could mimic a fainter one
OVERSURE = 3  # what the rays miss is not white, and has put a fault about so many deviations out
DRAWS = 8
LAST_ROUNDS = 2
WAS_HELD_BACK = 4  # of the squared step over its variance: under 2.6 in furnished rooms, and over 6 in bare ones


class Conclusion(NamedTuple):
    """`errors` are columns of likely errors of the room's sizes, and `says` what the tones say of any antenna."""

    room: Room
    errors: Array
    reports: list[tuple[str, Report]]
    says: list[Say]


class Progress(NamedTuple):
    """Where learning stands, from which it can go on with more samples. `standings` go by frequency."""

    room: Room
    standings: dict[float, Standing]
    fault_levels: dict[str, float]
    rounds: int


class Learning:
    def __init__(self, scenes: Sequence[Scene], layout: Layout, period_s: float, earlier: Progress | None) -> None:
        """The scenes rise in frequency. Delays repeat after `period_s`."""
        self.tones, freq_hz = [Tone(scene, layout) for scene in scenes], [scene.readings.freq_hz for scene in scenes]
        self._named, top = named_faults(middle := scenes[len(scenes) // 2], layout), self.tones[-1]
        self.faults, shapes = [*self._named.values()], Shapes.of(middle, self._named)
        self.search, self.rounds, self._parts = RaySearch(top.zone, np.array(freq_hz), period_s), 0, 2 * len(top.rows)
        if earlier and [*earlier.standings] == freq_hz and earlier.standings[freq_hz[-1]].room.shape == top.room.shape:
            self._resume(earlier, shapes)
            return
        sizes, band_hz = np.zeros(2 * sum(shapes.widths), complex), (freq_hz[0], freq_hz[-1])
        self.room = Room(band_hz, Rays.none(top.zone), shapes, sizes, FIRST_DIFFUSE, top.expansion.modes)
        for tone in self.tones:
            self.room.begin(tone)
            tone.release()

    def _resume(self, earlier: Progress, shapes: Shapes) -> None:
        self.room, self.rounds = earlier.room.with_shapes(shapes), earlier.rounds
        for tone, standing in zip(self.tones, earlier.standings.values(), strict=True):
            tone.resume(standing)
        for name, fault in self._named.items():
            fault.level = earlier.fault_levels.get(name, fault.level)

    @property
    def progress(self) -> Progress:
        standings = {tone.scene.readings.freq_hz: tone.standing for tone in self.tones}
        return Progress(self.room, standings, {name: one.level for name, one in self._named.items()}, self.rounds)

    def go_round(self, any_antenna: bool = False) -> None:
        says = [
            self._say_of(replace(self.room, patterns=None) if any_antenna else self.room, one) for one in self.tones
        ]
        self._trades = Trades(self.room, self.tones, says)
        self._equations = self._trades.equations(self.room)
        self.search.listen(self.tones, says)
        self._solve()
        for _ in range(SEARCHES if self.rounds and self.room.first_fault < MOST_SIZES else 0):
            self._solve(self.search.best([*map(Say.at, says, self._trades.shared(self.room))]))
        found = sum(map(Tone.follow, self.tones, self._trades.shared(self.room)))
        if self.rounds:
            seen = sum(tone.seen_of_the_room for tone in self.tones)
            diffuse = self.room.diffuse * found / max(seen - self._settled_in_rays, seen / 2)
            self.room = replace(self.room, diffuse=diffuse, patterns=self._patterns() if self.rounds > 1 else None)
        self.rounds += 1

    def take_last_rounds(self) -> None:
        """The learnt patterns average out the diffuse field, but also hold the errors from which they were learnt.

        So the antenna is set free of them, and stays so if it moves further than the diffuse field could push it.
        """
        held, before = self.progress, [tone.modes for tone in self.tones]
        self.go_round(any_antenna=True)
        if held.room.patterns is None or np.median([*map(Tone.moved_from, self.tones, before)]) > WAS_HELD_BACK:
            self.go_round(any_antenna=True)
            return
        self._resume(held, self.room.shapes)
        for _ in range(LAST_ROUNDS):
            self.go_round()

    def conclude(self) -> Conclusion:
        """The learnt patterns hold the fit's own errors, so it is judged without them."""
        says = [self._say_of(replace(self.room, patterns=None), tone) for tone in self.tones]
        sizes, covariance = self._posterior(Trades(self.room, self.tones, says).equations(self.room))
        shown = [one for one in self.faults if self._shows(one, sizes, covariance)]
        prior = self._prior()
        for fault in self.faults:
            if fault not in shown:
                prior[self._place_of(fault)] = prior[self._place_of(fault, slope=True)] = ABSENT
        room = replace(self.room, sizes=self._posterior(self._equations, prior)[0])
        doubts = np.sqrt(covariance.diagonal().real * np.where(np.isin(range(len(sizes)), self._real), 0.5, 1))
        reports = [
            (one.step, one.report(room.sizes[place := self._place_of(one)], OVERSURE * doubts[place])) for one in shown
        ]
        errors = made_real(drawn(covariance, np.random.default_rng(0), DRAWS), covariance, self._real)
        return Conclusion(room, errors, reports, says)

    def _shows(self, fault: Fault, sizes: Array, covariance: Array) -> bool:
        place, middle = self._place_of(fault), self.tones[len(self.tones) // 2]
        # One with many unknowns can also take up a part of the room.
        faintest = max(FAINTEST_FAULT, fault.learns_its_size * self.room.diffuse / 2)
        is_faint = energy(middle.columns(fault) @ sizes[place]) < faintest * energy(middle.values)
        return not is_faint and fault.shows(sizes[place], OVERSURE**2 * covariance[place, place])

    def _place_of(self, fault: Fault, slope: bool = False) -> slice:
        widths = [len(one.sizes) for one in self.faults]
        start = self.room.first_fault + slope * sum(widths) + sum(widths[: self.faults.index(fault)])
        return slice(start, start + len(fault.sizes))

    @property
    def _real(self) -> Array:
        return np.array([self._place_of(one).start for one in self.faults if one.kind == "motion"], int)

    def _say_of(self, room: Room, tone: Tone) -> Say:
        tone.measure(faults := room.faults_at(tone))
        noise = max(tone.noise if self.rounds else 0.0, FIRST_NOISE * NOISE_STEP**self.rounds * tone.power)
        changes = None if room.patterns is None else trade_changes(tone, room.own.order)
        tone.weigh(faults, noise, room.diffuse, room.patterns_at(tone), changes)
        tone.release()
        # A factor on the whole field only scales the AUT. The priors would reward it, and so invent rays.
        whole = np.zeros_like((say := tone.say()).pull)
        whole[: tone.room.size] = room.shared(tone)[: tone.room.size] + tone.direct.ravel()
        return say.blind_to(whole)

    def _solve(self, more: Rays | None = None) -> None:
        rays = self.room.rays + more if more else self.room.rays
        count, of_faults = self._parts * len(rays), self.room.sizes[self.room.first_fault :]
        self.room = replace(self.room, rays=rays, sizes=np.r_[np.zeros(count), of_faults])
        if more:
            self._equations = self._trades.extended(self._equations, self.room, more)
        for _ in range(LEVEL_UPDATES):
            settled = self._learn_levels(*self._posterior(self._equations))
        stays, self._settled_in_rays = settled > LEAST_SETTLED, float(settled.sum())
        self._equations = self._equations.of(kept := self.room.of_rays(stays, True))
        self.room = replace(self.room, rays=self.room.rays[stays], sizes=self.room.sizes[kept])
        self.room = replace(self.room, sizes=self._posterior(self._equations)[0])

    def _prior(self) -> Array:
        of_faults = np.repeat([one.level for one in self.faults], [len(one.sizes) for one in self.faults])
        return np.r_[np.tile(self.room.rays.levels, self._parts), of_faults, of_faults]

    def _posterior(self, equations: Equations, prior: Array | None = None) -> tuple[Array, Array]:
        covariance = hermitian_inverse(equations.precision + np.diag(1 / (self._prior() if prior is None else prior)))
        return made_real(times(covariance, equations.pull), covariance, self._real), covariance

    def _learn_levels(self, sizes: Array, covariance: Array) -> Array:
        """MacKay's update. Gives how many of each ray's sizes the samples determine."""
        settled, count = 1 - covariance.diagonal().real / self._prior(), self.room.first_fault
        of_rays = settled[:count].reshape(self._parts, -1).sum(axis=0)
        levels = np.clip(energy(sizes[:count].reshape(self._parts, -1)) / (of_rays + 1e-9), ABSENT, LOUDEST_RAY)
        self.room = replace(self.room, rays=replace(self.room.rays, levels=levels))
        for fault in self.faults:
            fault.settled = float(settled[place := self._place_of(fault)].sum())
            fault.learn_level(sizes[place])
        return of_rays

    def _patterns(self) -> Array:
        total = np.zeros((len(self.room.own),) * 2, complex)
        for tone in self.tones:
            kept, scale = self.room.own.n <= tone.expansion.modes.order, tone.expansion.scale[:, None]
            root = np.column_stack([tone.solution, tone.doubt]) * scale
            total[np.ix_(kept, kept)] += times(root, root.conj().T) / energy(tone.modes)
        return total / len(self.tones)
