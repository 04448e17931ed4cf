"""Scattering centres (Yinusa 4.2 to 4.4): found one by one in the residual, and kept if the evidence rises."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, unit
from ..directions import Z
from ..errors import DataError
from ..fitting.algebra import energy
from ..fitting.images import images_in
from ..fitting.joint import Block, JointModel, Trial
from ..fitting.treatment import Survey
from ..setup import Plate, Scatterer
from .paths import Kind, Paths
from .placing import Placer
from .search import Searcher
from .sources import MIDDLING, SIZES, Sources

SIGNIFICANT = 30.0  # rise in log evidence; noise alone reaches about 15 somewhere in the room
WORTHWHILE = 0.03  # share of the residual's power
WORTH_TYING = 0.12  # the same for an echo of a turning AUT; in a diffuse room some direction does half as well
WORTH_SHARP = 0.65  # the same for a large AUT, whose echo explains half as much from many a wrong place
WORTH_MIMICKING = 0.995  # for a large source beside it, which fits what shows of any image and misses what is hidden
MOST_CENTRES, MOST_TIED = 8, 5
FEWEST_SHARP = 3  # a wall, the floor and one more; a large antenna's beam lights few things at once
MOST_FOLLOWING, STILL_SETTLING = 5, 0.7  # rounds, and the fall of the noise that earns another
MOST_UNKNOWNS = 700  # beyond which each further centre takes seconds
TIED_ENTRIES = 6_000_000  # samples times modes times centres: about ten seconds
COSTLIEST = 600  # modes; the field of more is found by fast transforms, in about the same time
FLOORS_AND_CEILINGS = (-8, -4, -2.5, 2.5, 4, 8)  # the heights of their images, in units of the scan's size
NEARER = 2 ** (-np.arange(1, 6) / 6)  # a map puts a wall between its image and the image of that, twice as far
AS_QUIET = 3  # in power; the noise and the room's level change this much over a band
CONVINCING = 2.3  # log evidence a sample: an echo that leaves a tenth needs no rival of its own kind
LOUDEST = 0.5  # power of an echo that follows the AUT, relative to the direct signal
LOUDEST_SOURCE = 4  # over the samples' power: one as loud as the AUT, where the two partly cancel


@dataclass(eq=False)
class Centre:
    kind: Kind
    point: Array
    size: float = 0.0
    is_given: bool = False
    block: Block | None = None
    is_recalled: bool = False  # from another frequency
    has_twin: bool = False  # it may as well lie on the other side of the probe's line

    @property
    def is_tied(self) -> bool:
        return self.kind in (Kind.SCATTERER, Kind.WALL)


class Locator:
    """Adds centres to a joint model. `is_unfinished` says that it left some of the residual's structure."""

    def __init__(
        self, model: JointModel, paths: Paths, follows_model: bool = True, known: Survey | None = None
    ) -> None:
        self.model, self.paths, self._follows_model = model, paths, follows_model
        self.searcher, self.centres = Searcher(paths), list[Centre]()
        self._scene, self.placer = paths.scene, Placer(self.searcher, paths.middle)
        self._sources = Sources(paths.scene, model, self.searcher, self.placer)
        self._direct_energy = float(np.sum(np.abs(self._scene.readings.values) ** 2))
        self.is_unfinished, self.seeks_tied, self.known = False, True, known
        self.passed_over: Array | None = None  # the signal of a centre that showed, but explained too little to be kept

    @property
    def survey(self) -> Survey:
        places = ((one.kind, one.point, one.size / self._scene.k) for one in self.centres if not one.is_given)
        return Survey(tuple(places), self.model.noise / self.model.power, self.is_unfinished)

    def recall(self) -> bool:
        """Place the `known` centres that show at this frequency too, and say whether they do about as well here."""
        if self.known is None:
            return False
        for kind, point, radius in self.known.places:
            centre = Centre(Kind(kind), point, self._scene.k * radius, is_recalled=True)
            if not any(one.point is point for one in self.centres) and self.searcher.allows(point[None])[0]:
                before = self.model.noise
                self.place(centre)
                if self.model.spare * np.log(before / self.model.noise) < SIGNIFICANT / 2:
                    self.drop(centre)
        self.is_unfinished = self.known.is_unfinished
        return self.model.noise < AS_QUIET * self.known.left * self.model.power

    def find(self, is_worth_more: Callable[[], bool] = lambda: True) -> None:
        if self.recall():
            return
        self.search(MOST_CENTRES, is_worth_more)
        if len(self.centres) > 1 and not (self.is_unfinished and self.entries > TIED_ENTRIES / 3):
            self.polish()

    def place_given(self, scatterers: Sequence[Scatterer], walls: Sequence[Plate]) -> None:
        scene = self._scene
        for image in (image for wall in walls for image in images_in([wall])):
            self.place(Centre(Kind.WALL, image.motion[:3] @ [*self.paths.middle, 1], is_given=True))
        for given in scatterers:
            point = np.array(given.position)
            if not self.searcher.allows(point[None])[0]:
                raise DataError(
                    f"the scatterer at {given.position} is too near the AUT or the probe; check its position"
                )
            for kind in (Kind.SOURCE, Kind.SCATTERER)[: 1 + scene.readings.aut_moves]:
                self.place(Centre(kind, point, scene.k * (given.radius or 0), is_given=True))
        self.polish()

    def place(self, centre: Centre) -> None:
        """Add a centre where it stands, choosing its size and level."""
        if centre.kind is Kind.SOURCE:
            find = self._sources.best_size if centre.is_given or centre.is_recalled else self._sources.best_near
            centre.point, centre.size, columns, level, _ = find(centre.point, centre.size)
        else:
            columns = self.model.candidate(self._tied_columns(centre))
            level = self._gain(columns.columns, self.model.trial(columns))[1]
        centre.block = self.model.add(columns, level * self.model.noise)
        self.centres += [centre] * (centre not in self.centres)
        self._refit()

    def search(self, most: int = MOST_CENTRES, is_worth_more: Callable[[], bool] = lambda: True) -> None:
        self.passed_over = None
        if self._follows_model:
            self.paths.solution = self.model.firm_solution
        for _ in range(min(most, self._most_centres)):
            if self.centres and not is_worth_more():
                self.is_unfinished = False
                return
            (gain, centre), before = self.best_candidate(), self.model.noise
            self.is_unfinished = gain > SIGNIFICANT
            if not self.is_unfinished:
                return
            self.place(centre)
            if self.model.noise > (1 - self._least_share(centre)) * before:
                self.passed_over = centre.block.signal if centre.block else None
                self.drop(centre)
                self.is_unfinished = gain > 5 * SIGNIFICANT
                return
            if sum(block.columns.shape[1] for block in self.model.blocks) > MOST_UNKNOWNS:
                return
            if centre.is_tied or self.entries < TIED_ENTRIES / 2:
                self.polish(quick=True)

    def _least_share(self, centre: Centre) -> float:
        """Of the residual's power, for it to be kept."""
        if self.paths.is_sharp and (centre.is_tied or centre.size > MIDDLING):
            return WORTH_SHARP if centre.is_tied else WORTH_MIMICKING
        return WORTH_TYING if centre.is_tied and self._scene.readings.aut_moves else WORTHWHILE

    @property
    def entries(self) -> int:
        """Samples times modes, which sets the cost of an echo that follows the AUT."""
        return len(self.model.values) * min(len(self.paths.expansion.modes), COSTLIEST)

    @property
    def _most_centres(self) -> int:
        """Each that follows the AUT takes some hundred evaluations of its modes at every sample."""
        is_tied = self._scene.readings.aut_moves and self.seeks_tied
        most = (TIED_ENTRIES, 1, MOST_TIED) if is_tied else (3 * TIED_ENTRIES, 4, MOST_CENTRES)
        return int(np.clip(most[0] // self.entries, max(most[1], FEWEST_SHARP * self.paths.is_sharp), most[2]))

    def polish(self, quick: bool = False) -> None:
        """Each centre was placed while the later ones still hid it, so place it again. `quick` does a few."""
        for centre in self.centres[: 3 if quick else None]:
            is_final = centre.kind is Kind.SOURCE or self.paths.is_sharp  # as long as no other has come since
            is_slow = centre.size > SIZES[-3] or (
                centre.is_tied and not (self._scene.readings.aut_moves or self.paths.is_sharp)
            )
            if (is_final and centre is self.centres[-1] and not centre.is_given) or (quick and is_slow):
                continue
            assert centre.block is not None
            own_part = self.model.residual + centre.block.signal
            if self._is_spoilt(centre):
                self.paths.solution = self.paths.solution + self.model.modes_for(centre.block.signal[:, None])[:, 0]
            self.model.remove(centre.block)
            if not centre.is_given:
                centre.point = (
                    self.refine(centre, 0.2, 16 if quick else 30)[1]
                    if centre.is_tied
                    else self._sources.focus(centre.point, own_part)
                )
            if not centre.is_given and self.gain_at(centre, centre.point) < SIGNIFICANT / 2:
                self.centres.remove(centre)
                self._refit()
            else:
                self.place(centre)

    def choose_side(self, centre: Centre, clearly: float) -> None:
        """To a still probe on a sphere, an echo and the negative of its twin leave nearly the same residual.

        Taking out the wrong one would double the error. So unless one leaves `clearly` less noise, both stay.
        """
        noises = []
        for point in (points := (centre.point, self._twin_of(centre.point))):
            self._move(centre, point)
            self._refit()
            noises.append(self.model.noise)
        centre.has_twin = abs(noises[0] - noises[1]) < clearly
        if centre.has_twin or noises[0] < noises[1]:
            self._move(centre, points[0])
            self._refit()

    def _twin_of(self, point: Array) -> Array:
        line, offset = unit(self._scene.readings.probe.position[0] - self.paths.middle), point - self.paths.middle
        return self.paths.middle + 2 * (offset @ line) * line - offset

    def _move(self, centre: Centre, point: Array) -> None:
        if point is not centre.point or centre.has_twin:
            assert centre.block is not None
            self.model.remove(centre.block)
            centre.point = point
            self.place(centre)

    def drop(self, centre: Centre) -> None:
        assert centre.block is not None
        self.model.remove(centre.block)
        self.centres.remove(centre)
        self._refit()
        if centre.is_tied and self._follows_model:
            self.paths.solution = self.model.firm_solution

    def drop_runaway(self) -> bool:
        """An echo in line with probe and AUT passes for the AUT, and the two can grow against each other endlessly."""
        for one in self.centres:
            most = self._direct_energy * (1 if one.is_tied else LOUDEST_SOURCE)
            if one.block and not one.is_given and energy(one.block.signal) > most:
                self.drop(one)
                self.seeks_tied &= not one.is_tied
                return True
        return False

    def gain_at(self, centre: Centre, point: Array) -> float:
        columns = self.paths.columns(centre.kind, point)
        return self._gain(columns, self.model.trial(columns))[0]

    def _gain(self, columns: Array, trial: Trial) -> tuple[float, float]:
        loudest = LOUDEST * self._direct_energy / max(float(np.sum(np.abs(columns) ** 2)), 1e-300)
        return trial.gain(loudest=loudest / min(self.model.noise, trial.energy / trial.count / 100))

    def _tied_columns(self, centre: Centre) -> Array:
        """With their slopes in position, so that the fit finishes the placing and knows how unsure it is."""
        if centre.has_twin:
            sides = (Centre(centre.kind, point) for point in (centre.point, self._twin_of(centre.point)))
            return np.hstack([self._tied_columns(side) for side in sides])
        columns_at = partial(self.paths.columns, centre.kind)
        is_fine = self._follows_model and self.paths.is_sharp
        parts = (
            self.paths.fine_columns(centre.kind, centre.point, self.model) if is_fine else [columns_at(centre.point)]
        )
        trial = self.model.trial(columns := np.hstack(parts))
        level = self._gain(columns, trial)[1]
        amplitudes = np.linalg.solve(trial.gram + np.eye(len(trial.gram)) / level, trial.projection)[
            : parts[0].shape[1]
        ]
        amplitudes /= max(float(np.linalg.norm(amplitudes)), 1e-300)
        signal = parts[0] @ amplitudes
        slopes = self.placer.changes(centre.point, signal, lambda point: columns_at(point) @ amplitudes, 0.3)
        return np.hstack([columns, slopes])

    def _is_spoilt(self, centre: Centre) -> bool:
        """By the part of its own echo that passes for the AUT."""
        return centre.kind is Kind.WALL and self._follows_model and self.paths.is_sharp

    def _spoilt_columns(self, image: Array) -> Array:
        return np.hstack(self.paths.fine_columns(Kind.WALL, image, self.model))

    def _refit(self) -> None:
        """Echoes that follow the AUT depend on its pattern, and it on them, so go round a few times."""
        self.model.refit()
        tied = [centre for centre in self.centres if centre.is_tied]
        for done in range(MOST_FOLLOWING if tied and self._follows_model else 0):
            self.paths.solution, before = self.model.firm_solution, self.model.noise
            for centre in tied:
                assert centre.block is not None
                self.model.remove(centre.block)
                centre.block = self.model.add(self._tied_columns(centre), centre.block.level)
            self.model.refit(2)
            if done >= self._scene.readings.aut_moves and self.model.noise > STILL_SETTLING * before:
                break

    def best_candidate(self) -> tuple[float, Centre]:
        residual, probe_moves = self.model.residual, self._scene.probe_moves
        sources = [
            Centre(Kind.SOURCE, self._sources.focus(self._sources.in_front(point), residual))
            for point in self.searcher.peaks(Kind.SOURCE, residual, 3 if probe_moves else 1)
        ]
        found = [(0.0, Centre(Kind.SOURCE, self.paths.middle)), *self._ranked(sources)]
        for starts in self._tied_starts([one.point for one in sources]):
            for gain, centre in self._ranked(starts)[: 3 if self.paths.is_sharp else 1 if probe_moves else 2]:
                if gain > max(SIGNIFICANT, *(pair[0] * probe_moves for pair in found)) / 3:
                    gain, centre.point = self.refine(centre, 1.0, 40)
                    found.append((gain, centre))
                    if self.paths.is_sharp and gain > CONVINCING * len(residual):
                        break
        best = max(found, key=lambda pair: pair[0])
        if best[1].is_tied and sources and not self._scene.readings.aut_moves:  # a source may yet grow
            _, found[1][1].size, _, _, grown = self._sources.best_size(found[1][1].point)
            if grown > best[0]:
                return grown, found[1][1]
        return best

    def _ranked(self, centres: list[Centre]) -> list[tuple[float, Centre]]:
        return sorted(((self.gain_at(one, one.point), one) for one in centres), key=lambda pair: -pair[0])

    def _tied_starts(self, sources: list[Array]) -> Iterator[list[Centre]]:
        """For each kind, the places worth trying. An echo in line with the beam leaves little for a map to show."""
        scene, searcher, residual = self._scene, self.searcher, self.model.residual
        if not self.seeks_tied:
            return
        if scene.readings.aut_moves:
            points = searcher.peaks(Kind.SCATTERER, residual, 5 if scene.probe_moves else 30)
            yield [Centre(Kind.SCATTERER, point) for point in points]
        if scene.probe_moves:
            level = self.paths.middle + searcher.size * np.outer(FLOORS_AND_CEILINGS, Z)
            is_a_point = not (scene.readings.aut_moves or self.paths.is_sharp)
            points = sources if is_a_point else searcher.peaks(Kind.WALL, residual, 5)
            yield [Centre(Kind.WALL, point) for point in (*points, *level[searcher.allows(level)])]

    def refine(self, centre: Centre, reach: float, evaluations: int) -> tuple[float, Array]:
        if not self.paths.is_sharp:
            return self.placer.optimise(centre.point, partial(self.gain_at, centre), reach, evaluations)
        columns_at: Callable[[Array], Array] = partial(self.paths.columns, centre.kind)
        starts = centre.point[None]
        if self._is_spoilt(centre):
            columns_at = self._spoilt_columns
            nearer = self.paths.middle + np.outer(NEARER, centre.point - self.paths.middle)
            starts = np.vstack([starts, nearer[self.searcher.allows(nearer) & (reach >= 1)]])

        def gain_at(point: Array) -> float:
            return self._gain(columns := columns_at(point), self.model.trial(columns))[0]

        point = self.placer.descend(max(starts, key=gain_at), columns_at, self.model.trial)
        return gain_at(point), point
