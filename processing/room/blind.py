"""The antenna and the room's field in the zone, fitted together by Gauss and Newton's steps.

A sample is linear in each. On one mounting, each degree of the AUT can trade a factor with the room; a second
mounting mixes the degrees, and leaves only the ratio of the two helicities to the prior.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, length
from ..errors import DataError
from ..fitting.algebra import energy, hermitian_inverse, inner, times
from ..fitting.scene import Scene
from ..sampling import sufficient_order
from ..transforms.expansion import Expansion
from ..waves.modes import Modes
from ..waves.rotation import rotated
from .carrier import PAIRS, Carrier
from .faults import Fault, possible_faults
from .layout import Layout
from .limits import beyond_limits
from .posterior import Posterior, StateRows
from .probes import likely_errors, probe_fields
from .sky import Sky

MOST_STEPS = 14  # an office takes six to eight
SETTLED = 0.9  # of the noise, from one step to the next
QUIETEST = 1e-9  # share of the samples' power, near which the truncated modes would be fitted
SIGNIFICANT = 8.0  # of a fault's size squared over its variance, beyond twice its number of unknowns
USED_UP = 0.8  # share of the samples, beyond which the fit would take anything
BOLDEST = 25.0  # of a fault's variance, over its typical one


class BlindFit:
    """`direct` is each probe state's field in the `zone` as the setup describes it, and `room` what is added to it.

    The AUT comes as far as `reach` from the room's origin. `with_all_faults` is its solution before the faults that
    do not show clearly were left out.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene, self.layout, radius = scene, Layout.of(scene), scene.radius("room")
        self.reach = radius + float(length(self.layout.offsets + scene.center).max())
        distance = float(length(scene.readings.probe.position).min()) - scene.probe.radius
        if need := beyond_limits(scene.k, self.reach, distance, len(scene.readings)):
            raise DataError(f"learning the room needs {need}")
        self.zone, own = (Modes.up_to(sufficient_order(scene.k * size)) for size in (self.reach, radius))
        self.expansion = Expansion.of_sphere(scene.k, radius, own, scene.center, np.eye(3))
        self._carrier, self._values = Carrier(self.expansion, self.zone), scene.readings.values
        self.probes = scene.readings.probe[self.layout.first_of_each_state]
        self._rows = [np.flatnonzero(self.layout.state == state) for state in range(len(self.probes))]
        self.direct, self._likely = (
            probe_fields(scene, self.zone, self.probes),
            likely_errors(scene, self.zone, self.probes),
        )
        self.room, self.sky = np.zeros_like(self.direct), Sky(self.zone, self.probes.position)
        self.faults, self.power = possible_faults(scene, self.layout), float(np.mean(np.abs(self._values) ** 2))
        self.solution, self.determined = np.zeros(len(own), complex), 0.0
        self._begin()
        self._settle()
        self.with_all_faults = self.solution
        self.faults = [fault for fault in self.faults if self._shows(fault)]
        self._linearise()
        self._settle()
        if self.determined > USED_UP * len(self._values):
            raise DataError("learning the room needs more samples than unknowns; use a finer step, or both_sides")

    def place_of(self, fault: Fault) -> slice:
        """Among the posterior's shared unknowns, which the AUT's lead."""
        start = len(self.solution) + sum(len(one.sizes) for one in self.faults[: self.faults.index(fault)])
        return slice(start, start + len(fault.sizes))

    def modes_of(self, shared: Array) -> Array:
        return shared[: len(self.solution)] * self._aut_size

    def doubts_of(self, fault: Fault) -> Array:
        """The standard uncertainty of its sizes."""
        variance = self.posterior.covariance.diagonal()[self.place_of(fault)].real * fault.level
        return np.sqrt(variance / (2 if fault.kind == "motion" else 1))

    def echo_share(self, chosen: Array | None = None) -> float:
        """The power of the waves from some of the sky's directions, relative to that of the direct signal."""
        chosen = ~self.sky.is_by_a_probe if chosen is None else chosen
        echo = self._signal_of([self.sky.field_from(chosen, pull) for pull in self._evidence[0]])
        return float(energy(echo) / energy(self._signal_of(self.direct)))

    def _begin(self) -> None:
        """From the AUT alone, with a room as loud as that leaves."""
        self._linearise()
        gram = inner(self._of_aut, self._of_aut)
        strength = float(np.trace(gram).real)
        self._aut_size = np.sqrt(self.power * len(self._values) / strength)
        damped = gram + 1e-3 * strength / len(gram) * np.eye(len(gram))
        self.solution = times(hermitian_inverse(damped), inner(self._of_aut, self._values))
        self._linearise()
        self.noise_alone = self.noise
        heard = energy(times(self._of_field[0], self.sky.root(self._likely[0] * 0)).T).mean()
        self.sky.power *= 2 * self.noise / heard

    def _settle(self) -> None:
        for _ in range(MOST_STEPS):
            before = self.noise
            self._step()
            self._linearise()
            if SETTLED * before < self.noise < before / SETTLED:
                return

    def _learn_levels(self) -> None:
        self.sky.learn(*self._evidence)
        for fault in self.faults:
            if fault.learns_its_size:
                fault.level = float(np.clip(energy(fault.sizes) / max(fault.settled, 1e-3), 1e-6, BOLDEST))

    def _step(self) -> None:
        if self.determined:
            self._learn_levels()
        columns = [self._of_aut * self._aut_size, *(self._columns(one) * np.sqrt(one.level) for one in self.faults)]
        known = np.concatenate(
            [self.solution / self._aut_size, *(one.sizes / np.sqrt(one.level) for one in self.faults)]
        )
        shared, places = np.asfortranarray(np.hstack(columns)), np.arange(len(known))
        real = np.concatenate(
            [places[:0], *(places[self.place_of(one)] for one in self.faults if one.kind == "motion")]
        )
        states = [
            StateRows(rows, of_field, self.sky.root(likely))
            for rows, of_field, likely in zip(self._rows, self._of_field, self._likely, strict=True)
        ]
        values = self.residual + times(shared, known) + self._signal_of(self.room)
        self.posterior = found = Posterior(shared, real, states, values, self.noise)
        self.solution, self.room, self.determined = self.modes_of(found.mean), found.fields, found.determined
        self._evidence = found.evidence_slopes()
        for fault in self.faults:
            fault.sizes = found.mean[place := self.place_of(fault)] * np.sqrt(fault.level)
            fault.settled = float(np.sum(1 - found.covariance.diagonal()[place].real))

    def _shows(self, fault: Fault) -> bool:
        mean, covariance = self.posterior.mean[place := self.place_of(fault)], self.posterior.covariance[place, place]
        return bool(
            np.vdot(mean, np.linalg.solve(covariance, mean)).real
            > SIGNIFICANT * (1 + fault.learns_its_size) + 2 * fault.settled
        )

    def _linearise(self) -> None:
        """The residual is exact. A shift that changes from sample to sample is taken to second order."""
        count, layout = len(self._values), self.layout
        motion, self._gain = self._sum("motion", (count, 6)).real, np.exp(self._sum("gain", (count,)))
        turns = Rotation.from_rotvec(motion[:, 3:]).as_matrix()
        rotation = self.scene.readings.aut.rotation @ turns
        self._of_aut, self._slopes = np.empty((count, len(self.solution)), complex), np.empty((count, 12), complex)
        self._of_field = [np.empty((len(rows), len(self.zone)), complex, order="F") for rows in self._rows]
        for index, nominal in enumerate(layout.offsets):
            shift = motion[layout.mounting == index, :3].mean(axis=0)
            motion[layout.mounting == index, :3] -= shift
            matrix, slopes = self._carrier.matrix(nominal + shift), self._carrier.slopes(self.solution, nominal + shift)
            for rows, field, of_field in zip(self._rows, self.direct + self.room, self._of_field, strict=True):
                if len(both := rows[inside := layout.mounting[rows] == index]):
                    gain = self._gain[both, None]
                    of_zone = rotated(self.zone, field, rotation[both].transpose(0, 2, 1)) * gain
                    self._of_aut[both], self._slopes[both] = times(of_zone, matrix), times(of_zone, slopes)
                    of_field[inside] = (
                        rotated(self.zone, times(matrix, self.solution).conj(), rotation[both]).conj() * gain
                    )
        squares = motion[:, PAIRS[0]] * motion[:, PAIRS[1]] / (1 + (PAIRS[0] == PAIRS[1]))
        shifted = np.sum(self._slopes[:, :3] * motion[:, :3], axis=1) + np.sum(self._slopes[:, 6:] * squares, axis=1)
        self._signal = times(self._of_aut, self.solution) + shifted
        self.residual = self._values - self._signal - self._sum("leak", (count,))
        self.noise = max(
            float(energy(self.residual)) / max(count - self.determined, 0.02 * count), QUIETEST * self.power
        )

    def _sum(self, kind: str, shape: tuple[int, ...]) -> Array:
        return sum((fault.effect for fault in self.faults if fault.kind == kind), np.zeros(shape, complex))

    def _columns(self, fault: Fault) -> Array:
        if fault.kind == "motion":
            return np.einsum("nua,na->nu", fault.shapes, self._slopes[:, :6])
        return fault.shapes * (self._signal[:, None] if fault.kind == "gain" else 1 + 0j)

    def _signal_of(self, fields: Iterable[Array]) -> Array:
        signal = np.empty(len(self._values), complex)
        for rows, of_field, field in zip(self._rows, self._of_field, fields, strict=True):
            signal[rows] = times(of_field, field)
        return signal
