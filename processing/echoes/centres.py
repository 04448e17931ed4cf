"""Scattering centres (Yinusa 4.2 to 4.4): found one by one in the residual, and kept if the evidence rises."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array, length, unit
from ..directions import Z, frame_about
from ..errors import DataError
from ..fitting.algebra import inner
from ..fitting.joint import Block, Candidate, JointModel
from ..setup import Scatterer
from ..transforms.expansion import Expansion
from ..waves.modes import Modes, expected_amplitude
from .paths import Kind, Paths
from .search import Searcher

SIGNIFICANT = 30.0  # rise in log evidence; noise alone reaches about 15 somewhere in the room
WORTHWHILE = 0.03  # share of the residual's power
WORTH_TYING = 0.12  # the same for an echo of a turning AUT; in a diffuse room some direction does half as well
MOST_CENTRES, MOST_TIED = 8, 5
MOST_UNKNOWNS = 700  # beyond which each further centre takes seconds
TIED_ENTRIES = 6_000_000  # samples times modes times centres: about ten seconds
SIZES = (0.15, 0.5, 1.2, 2.2, 3.5, 5.0, 7.0, 10.0)  # k times the radius
FARTHEST = 40  # in units of the scan's size
FLOORS_AND_CEILINGS = (-8, -4, -2.5, 2.5, 4, 8)  # the heights of their images, in the same units
LOUDEST = 0.5  # power of an echo that follows the AUT, relative to the direct signal


@dataclass(eq=False)
class Centre:
    kind: Kind
    point: Array
    size: float = 0.0
    is_given: bool = False
    block: Block | None = None

    @property
    def is_tied(self) -> bool:
        return self.kind in (Kind.SCATTERER, Kind.WALL)


class Locator:
    """Adds centres to a joint model. `is_unfinished` says that it left some of the residual's structure."""

    def __init__(self, model: JointModel, paths: Paths, follows_model: bool = True) -> None:
        self.model, self.paths, self._follows_model = model, paths, follows_model
        self.searcher, self.centres = Searcher(paths), list[Centre]()
        self._scene = paths.scene
        self._direct_energy = float(np.sum(np.abs(self._scene.readings.values) ** 2))
        self.is_unfinished, self.seeks_tied = False, True
        self.passed_over: Array | None = None  # the signal of a centre that showed, but explained too little to be kept

    def find(self) -> None:
        self.search()
        if len(self.centres) > 1 and not (self.is_unfinished and self.entries > TIED_ENTRIES / 3):
            self.polish()

    def place_given(self, scatterers: Sequence[Scatterer]) -> None:
        scene = self._scene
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
            columns, level, _ = self._best_size(centre)
        else:
            plain = self._tied_columns(centre) if centre.is_tied else self.paths.columns(centre.kind, centre.point)
            columns, level = self.model.candidate(plain), self._gain(plain)[1]
        centre.block = self.model.add(columns, level * self.model.noise)
        self.centres += [centre] * (centre not in self.centres)
        self._refit()

    def search(self, most: int = MOST_CENTRES) -> None:
        self.passed_over = None
        for _ in range(min(most, self._most_centres)):
            (gain, centre), before = self.best_candidate(), self.model.noise
            self.is_unfinished = gain > SIGNIFICANT
            if not self.is_unfinished:
                return
            self.place(centre)
            is_vague = centre.is_tied and self._scene.readings.aut_moves
            if self.model.noise > (1 - (WORTH_TYING if is_vague else WORTHWHILE)) * before:
                self.passed_over = centre.block.signal if centre.block else None
                self.drop(centre)
                self.is_unfinished = gain > 5 * SIGNIFICANT
                return
            if sum(block.columns.shape[1] for block in self.model.blocks) > MOST_UNKNOWNS:
                return
            if centre.is_tied or self.entries < TIED_ENTRIES / 2:
                self.polish(quick=True)

    @property
    def entries(self) -> int:
        """Samples times modes, which sets the cost of an echo that follows the AUT."""
        return len(self.model.values) * len(self.paths.expansion.modes)

    @property
    def _most_centres(self) -> int:
        """Each that follows the AUT takes some hundred evaluations of its modes at every sample."""
        is_tied = self._scene.readings.aut_moves and self.seeks_tied
        most = (TIED_ENTRIES, 1, MOST_TIED) if is_tied else (3 * TIED_ENTRIES, 4, MOST_CENTRES)
        return int(np.clip(most[0] // self.entries, *most[1:]))

    def polish(self, quick: bool = False) -> None:
        """Each centre was placed while the later ones still hid it, so place it again. `quick` does a few."""
        for centre in self.centres[: 3 if quick else None]:
            is_last_source = centre is self.centres[-1] and centre.kind is Kind.SOURCE and not centre.is_given
            is_slow = centre.size > SIZES[-3] or (centre.is_tied and not self._scene.readings.aut_moves)
            if is_last_source or (quick and is_slow):
                continue
            assert centre.block is not None
            own_part = self.model.residual + centre.block.signal
            self.model.remove(centre.block)
            if not centre.is_given:
                centre.point = (
                    self.refine(centre, 0.2, 16 if quick else 30)[1]
                    if centre.is_tied
                    else self._focus(centre.point, own_part)
                )
            if not centre.is_given and self.gain_at(centre, centre.point) < SIGNIFICANT / 2:
                self.centres.remove(centre)
                self._refit()
            else:
                self.place(centre)

    def drop(self, centre: Centre) -> None:
        assert centre.block is not None
        self.model.remove(centre.block)
        self.centres.remove(centre)
        self._refit()

    def gain_at(self, centre: Centre, point: Array) -> float:
        return self._gain(self.paths.columns(centre.kind, point))[0]

    def _gain(self, columns: Array) -> tuple[float, float]:
        trial = self.model.trial(columns)
        loudest = LOUDEST * self._direct_energy / max(float(np.sum(np.abs(columns) ** 2)), 1e-300)
        return trial.gain(loudest=loudest / min(self.model.noise, trial.energy / trial.count / 100))

    def _tied_columns(self, centre: Centre) -> Array:
        """With their slopes in position, so that the fit finishes the placing and knows how unsure it is."""
        columns = self.paths.columns(centre.kind, centre.point)
        trial = self.model.trial(columns)
        amplitudes = np.linalg.solve(trial.gram + np.eye(len(trial.gram)) / self._gain(columns)[1], trial.projection)
        amplitudes /= max(float(np.linalg.norm(amplitudes)), 1e-300)
        slopes = []
        for shift in 0.3 * np.eye(self._freedoms):
            slope = self.paths.columns(centre.kind, self._moved(centre.point, shift)) @ amplitudes
            here = columns @ amplitudes
            slopes.append(slope * np.exp(-1j * np.angle(np.vdot(here, slope))) - here)
        return np.column_stack([columns, *slopes])

    def _refit(self) -> None:
        """Echoes that follow the AUT depend on its pattern, and it on them, so go round a few times."""
        self.model.refit()
        tied = [centre for centre in self.centres if centre.is_tied]
        for _ in range((1 + self._scene.readings.aut_moves) if tied and self._follows_model else 0):
            self.paths.solution = self.model.firm_solution
            for centre in tied:
                assert centre.block is not None
                self.model.remove(centre.block)
                centre.block = self.model.add(self._tied_columns(centre), centre.block.level)
            self.model.refit(2)

    def best_candidate(self) -> tuple[float, Centre]:
        residual, probe_moves = self.model.residual, self._scene.probe_moves
        sources = [
            Centre(Kind.SOURCE, self._focus(point, residual))
            for point in self.searcher.peaks(Kind.SOURCE, residual, 3 if probe_moves else 1)
        ]
        found = [(0.0, Centre(Kind.SOURCE, self.paths.middle)), *self._ranked(sources)]
        for starts in self._tied_starts([one.point for one in sources]):
            for gain, centre in self._ranked(starts)[: 1 if probe_moves else 2]:
                if gain > max(SIGNIFICANT, *(pair[0] * probe_moves for pair in found)) / 3:
                    gain, centre.point = self.refine(centre, 1.0, 40)
                    found.append((gain, centre))
        best = max(found, key=lambda pair: pair[0])
        if best[1].is_tied and sources and not self._scene.readings.aut_moves:  # a source may yet grow
            return max(best, (self._best_size(found[1][1])[2], found[1][1]), key=lambda pair: pair[0])
        return best

    def _ranked(self, centres: list[Centre]) -> list[tuple[float, Centre]]:
        return sorted(((self.gain_at(one, one.point), one) for one in centres), key=lambda pair: -pair[0])

    def _tied_starts(self, sources: list[Array]) -> Iterator[list[Centre]]:
        """For each kind, the places worth trying. An echo in line with the beam leaves little for a map to show."""
        scene, searcher, residual = self._scene, self.searcher, self.model.residual
        if not self.seeks_tied or (self.entries > TIED_ENTRIES and not scene.readings.aut_moves):
            return
        if scene.readings.aut_moves:
            points = searcher.peaks(Kind.SCATTERER, residual, 5 if scene.probe_moves else 30)
            yield [Centre(Kind.SCATTERER, point) for point in points]
        if scene.probe_moves:
            level = self.paths.middle + searcher.size * np.outer(FLOORS_AND_CEILINGS, Z)
            points = searcher.peaks(Kind.WALL, residual, 5) if scene.readings.aut_moves else sources
            yield [Centre(Kind.WALL, point) for point in (*points, *level[searcher.allows(level)])]

    @property
    def _freedoms(self) -> int:
        return 3 if self.searcher.plane is None else 2

    def _moved(self, point: Array, shift: Array) -> Array:
        """A shift of one is about one cell of resolution: first in range, then across."""
        offset, size = point - self.paths.middle, self.searcher.size
        frame = frame_about(offset, self.searcher.plane)
        cell = self.searcher.resolution
        nearness = size / length(offset) + min(0.15, 2 * cell) * shift[0]
        direction = unit(frame[:, 2] + cell * frame[:, [1, 0]][:, : len(shift) - 1] @ shift[1:])
        return self.paths.middle + direction * size / max(nearness, 1 / FARTHEST)

    def optimise(
        self, point: Array, merit: Callable[[Array], float], reach: float, evaluations: int
    ) -> tuple[float, Array]:
        def loss(shift: Array) -> float:
            moved = self._moved(point, shift)
            return -merit(moved) if self.searcher.allows(moved[None])[0] else 0.0

        simplex = np.vstack([np.zeros(self._freedoms), reach * np.eye(self._freedoms)])
        options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": np.inf, "maxfev": evaluations}
        best = minimize(loss, simplex[0], method="Nelder-Mead", options=options)
        return -float(best.fun), self._moved(point, best.x)

    def refine(self, centre: Centre, reach: float, evaluations: int) -> tuple[float, Array]:
        return self.optimise(centre.point, lambda point: self.gain_at(centre, point), reach, evaluations)

    def _focus(self, point: Array, signal: Array) -> Array:
        """The point whose dipoles explain most of a signal."""
        rows = self.searcher.rows

        def explained(point: Array) -> float:
            columns = self._scene.read_dipoles(point, rows)
            gram, projection = inner(columns, columns), inner(columns, signal[rows])
            damped = gram + 1e-3 * np.trace(gram).real * np.eye(3)
            return float(np.vdot(projection, np.linalg.solve(damped, projection)).real)

        return self.optimise(point, explained, 0.5, 120)[1] if self._scene.probe_moves else point

    def _best_size(self, centre: Centre) -> tuple[Candidate, float, float]:
        """Multipoles weighted as for a ball, whose size grows while the evidence does; their level and gain."""
        k, largest = self._scene.k, 0.55 * self._scene.k * self.searcher.room_round(centre.point)
        sizes = [size for size in SIZES if size <= largest and self._scene.probe_moves] or [SIZES[0]]
        sizes = [size for size in sizes if size >= 0.6 * centre.size] or sizes[-1:]
        highest, order = -np.inf, 0
        for size in sizes:
            if order < _order_for(size):
                order = _order_for(min(max(1.5 * size, 1.2), sizes[-1]))
                modes = Modes.up_to(order)
                rows = Expansion(k, modes, np.ones(len(modes)), centre.point, np.eye(3)).rows(
                    self._scene.readings.probe, self._scene.probe
                )
                trial = self.model.trial(tried := self.model.candidate(rows))
            scale = expected_amplitude(modes.n, size) * (modes.n <= _order_for(size))
            gain, level = trial.gain(scale)
            if gain < highest + 2:
                break
            highest, centre.size, best = gain, size, (tried, scale, level)
        return best[0].scaled(best[1]), best[2], highest


def _order_for(size: float) -> int:
    return int(np.ceil(size + 1.8 * size ** (1 / 3))) + 1
