"""One frequency's samples as a product of the AUT's modes and the field in the zone, with the rig's faults."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..fitting.algebra import inner, times
from ..fitting.scene import Scene
from ..transforms.expansion import Expansion
from ..transforms.outcome import Outcome
from ..waves.modes import SPINS, Modes
from ..waves.rotation import rotated
from .carrier import PAIRS, Carrier
from .faults import Disturbance, summed
from .layout import Layout
from .probes import probe_fields

FIRST_DAMPING = 1e-3  # of the mean strength of the AUT's modes


class Bilinear:
    """`direct` is each probe state's field in the `zone` as the setup describes it, and `room` what is added to it.

    `order_for` gives the degree for a ka. After `linearise`, `of_aut` holds what each sample reads of the AUT's
    unknowns, and `of_field` what the `rows` of each state read of its field.
    """

    def __init__(self, scene: Scene, layout: Layout, order_for: Callable[[float], int]) -> None:
        self.scene, self.layout, self.reach, radius = scene, layout, layout.reach_of(scene), scene.radius("room")
        self.zone, own = (Modes.up_to(order_for(scene.k * size)) for size in (self.reach, radius))
        self.expansion = Expansion.of_sphere(scene.k, radius, own, scene.center, np.eye(3))
        self._carrier, self.values = Carrier(self.expansion, self.zone), scene.readings.values
        self.probes = scene.readings.probe[layout.first_of_each_state]
        self.rows = [np.flatnonzero(layout.state == state) for state in range(len(self.probes))]
        self.direct = probe_fields(scene, self.zone, self.probes)
        self.room, self.solution = np.zeros_like(self.direct), np.zeros(len(own), complex)
        self.power = float(np.mean(np.abs(self.values) ** 2))

    def fit_aut(self, faults: Sequence[Disturbance]) -> float:
        """In the field as it stands. Gives the size that the AUT's unknowns are expected to have."""
        self.linearise(faults)
        gram = inner(self.of_aut, self.of_aut)
        strength = float(np.trace(gram).real)
        damped = gram + FIRST_DAMPING * strength / len(gram) * np.eye(len(gram))
        self.solution = cho_solve(cho_factor(damped), inner(self.of_aut, self.values))
        return float(np.sqrt(self.power * len(self.values) / strength))

    def linearise(self, faults: Sequence[Disturbance]) -> None:
        """The residual is exact. A shift that changes from sample to sample is taken to second order."""
        count, layout = len(self.values), self.layout
        motion, gains = summed(faults, "motion", (count, 6)).real, np.exp(summed(faults, "gain", (count,)))
        rotation = self.scene.readings.aut.rotation @ Rotation.from_rotvec(motion[:, 3:]).as_matrix()
        self.of_aut, self._slopes = np.empty((count, len(self.solution)), complex), np.empty((count, 12), complex)
        self.of_field = [np.empty((len(rows), len(self.zone)), complex, order="F") for rows in self.rows]
        for index, offset in enumerate(layout.offsets):
            if index:  # the first mounting is where it is said to be
                shift = motion[layout.mounting == index, :3].mean(axis=0)
                motion[layout.mounting == index, :3] -= shift
                offset = offset + shift
            matrix, slopes = self._carrier.matrix(offset), self._carrier.slopes(self.solution, offset)
            carried = times(matrix, self.solution).conj()
            for rows, field, of_field in zip(self.rows, self.direct + self.room, self.of_field, strict=True):
                if len(both := rows[inside := layout.mounting[rows] == index]):
                    gain = gains[both, None]
                    of_zone = rotated(self.zone, field, rotation[both].transpose(0, 2, 1)) * gain
                    self.of_aut[both], self._slopes[both] = self._of_modes(of_zone, matrix), times(of_zone, slopes)
                    of_field[inside] = rotated(self.zone, carried, rotation[both]).conj() * gain if carried.any() else 0
        squares = motion[:, PAIRS[0]] * motion[:, PAIRS[1]] / (1 + (PAIRS[0] == PAIRS[1]))
        shifted = np.sum(self._slopes[:, :3] * motion[:, :3], axis=1) + np.sum(self._slopes[:, 6:] * squares, axis=1)
        self.signal = times(self.of_aut, self.solution) + shifted
        self.shifted_share = float(np.mean(np.abs(shifted) ** 2)) / self.power  # which `of_aut` does not hold
        self.residual = self.values - self.signal - summed(faults, "leak", (count,))

    def _of_modes(self, of_zone: Array, matrix: Array) -> Array:
        """Their product. A shift keeps each helicity to itself, so half of the matrix is zero."""
        columns = np.empty((matrix.shape[1], len(of_zone)), complex)
        for spin in SPINS:
            zone, own = self.zone.spin == spin, self.expansion.modes.spin == spin
            columns[own] = times(of_zone.T[zone].T, matrix[np.ix_(zone, own)]).T
        return columns.T

    def outcome(self, noise: float, solution: Array) -> Outcome:
        vectors = partial(self.expansion.far_field, solution)
        return self.scene.plain.refitted(vectors, noise / self.power).without_poor_fit()

    def release(self) -> None:
        """Of the large matrices, which a band cannot keep for all its frequencies."""
        del self.of_aut, self.of_field

    def columns(self, fault: Disturbance) -> Array:
        return fault.columns(self.signal, self._slopes[:, :6])

    def signal_of(self, fields: Iterable[Array]) -> Array:
        signal = np.empty(len(self.values), complex)
        for rows, of_field, field in zip(self.rows, self.of_field, fields, strict=True):
            signal[rows] = times(of_field, field)
        return signal
