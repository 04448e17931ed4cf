"""Where a source in the room lies and how large it is: a ball of multipoles, which owes nothing to the AUT."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..fitting.algebra import inner
from ..fitting.joint import Candidate, JointModel
from ..fitting.scene import Scene
from ..transforms.expansion import Expansion
from ..waves.modes import Modes, expected_amplitude
from .placing import Placer
from .search import Searcher

SIZES = (0.15, 0.5, 1.2, 2.2, 3.5, 5.0, 7.0, 10.0)  # k times the radius
MIDDLING = 3.5  # of those. A source that seems larger may only have been placed at a bright spot beside its centre
DOMINANT = 0.7  # log evidence a sample: it halves the residual, or else others limit the fit more than its place does
MOST_ENTRIES = 22_000_000  # samples times multipoles, of which a few copies are held


class Ball(NamedTuple):
    """`level` is that of its `columns` against the noise, and `gain` the rise in log evidence."""

    point: Array
    size: float
    columns: Candidate
    level: float
    gain: float


class Sources:
    def __init__(self, scene: Scene, model: JointModel, searcher: Searcher, placer: Placer) -> None:
        self._scene, self._model, self._searcher, self._placer = scene, model, searcher, placer

    def in_front(self, point: Array) -> Array:
        """A dipole reads a source and its mirror image in a plane alike. The one behind may not clear the AUT."""
        scene = self._scene
        if scene.axes.kind != "plane" or scene.probe.has_boresight or scene.readings.aut_moves:
            return point
        normal = scene.readings.aut.rotation[0] @ scene.axes.carriage[0, :, 2]
        return point + 2 * max(float((scene.readings.probe.position[0] - point) @ normal), 0) * normal

    def focus(self, point: Array, signal: Array) -> Array:
        """The point whose dipoles explain most of a signal."""
        rows = self._searcher.rows

        def explained(point: Array) -> float:
            columns = self._scene.read_dipoles(point, rows)
            gram, projection = inner(columns, columns), inner(columns, signal[rows])
            damped = gram + 1e-3 * np.trace(gram).real * np.eye(3)
            return float(np.vdot(projection, np.linalg.solve(damped, projection)).real)

        return self._placer.optimise(point, explained, 0.5, 120)[1] if self._scene.probe_moves else point

    def _centred(self, point: Array) -> Array:
        """Where a ball of middling size explains most."""
        scale = expected_amplitude(Modes.up_to(order := _order_for(MIDDLING) - 2).n, MIDDLING)
        return self._placer.optimise(
            point, lambda at: self._model.trial(self._multipoles(at, order)).gain(scale)[0], 3, 50
        )[1]

    def _multipoles(self, point: Array, order: int) -> Array:
        modes, scene = Modes.up_to(order), self._scene
        return Expansion(scene.k, modes, np.ones(len(modes)), point, np.eye(3)).rows(scene.readings.probe, scene.probe)

    def best_size(self, point: Array, size_so_far: float = 0.0) -> Ball:
        """Its size grows while the evidence does."""
        largest = 0.55 * self._scene.k * self._searcher.room_round(point)
        sizes = [size for size in SIZES if size <= largest and self._scene.probe_moves]
        samples = len(self._scene.readings)
        sizes = [size for size in sizes if samples * len(Modes.up_to(_order_for(size))) < MOST_ENTRIES] or [SIZES[0]]
        sizes = [size for size in sizes if size >= 0.6 * size_so_far] or sizes[-1:]
        highest, order = -np.inf, 0
        for size in sizes:
            if order < _order_for(size):
                order = _order_for(min(max(1.5 * size, 1.2), sizes[-1]))
                modes = Modes.up_to(order)
                trial = self._model.trial(tried := self._model.candidate(self._multipoles(point, order)))
            scale = expected_amplitude(modes.n, size) * (modes.n <= _order_for(size))
            gain, level = trial.gain(scale)
            if gain < highest + 2:
                break
            highest, best = gain, (size, tried, scale, level)
        return Ball(point, best[0], best[1].scaled(best[2]), best[3], highest)

    def best_near(self, point: Array, size_so_far: float) -> Ball:
        """On a plane, the aperture hides a source's middle, and dipoles then focus beside it."""
        ball = self.best_size(point, size_so_far)
        is_dominant = ball.gain > DOMINANT * self._model.spare
        if ball.size <= MIDDLING or self._scene.axes.kind != "plane" or not is_dominant:
            return ball
        return max(ball, self.best_size(self._centred(point)), key=lambda one: one.gain)


def _order_for(size: float) -> int:
    return int(np.ceil(size + 1.8 * size ** (1 / 3))) + 1
