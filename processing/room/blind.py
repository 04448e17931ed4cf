"""The antenna and the room's field in the zone, fitted together by Gauss and Newton's steps.

A sample is linear in each. On one mounting, each degree of the AUT can trade a factor with the room; a second
mounting mixes the degrees, and leaves only the ratio of the two helicities to the prior.
"""

import numpy as np

from ..arrays import Array, length
from ..errors import DataError
from ..fitting.algebra import energy, times
from ..fitting.joint import FEWEST_SPARE, QUIETEST
from ..fitting.scene import Scene
from ..sampling import sufficient_order
from ..trust.spatial import USED_UP
from .bilinear import Bilinear, reach_of
from .faults import Fault, possible_faults
from .layout import Layout
from .limits import beyond_limits
from .posterior import Posterior, StateRows
from .probes import likely_errors
from .sky import Sky

MOST_STEPS = 14  # an office takes six to eight
SETTLED = 0.9  # of the noise, from one step to the next


class BlindFit(Bilinear):
    """`with_all_faults` is the solution before the faults that do not show clearly were left out."""

    def __init__(self, scene: Scene) -> None:
        layout = Layout.of(scene)
        distance = float(length(scene.readings.probe.position).min()) - scene.probe.radius
        if need := beyond_limits(scene.k, reach_of(scene, layout), distance, len(scene.readings)):
            raise DataError(f"learning the room needs {need}")
        super().__init__(scene, layout, sufficient_order)
        self._likely, self.sky = likely_errors(scene, self.zone, self.probes), Sky(self.zone, self.probes.position)
        self.faults, self.determined = possible_faults(scene, layout), 0.0
        self._begin()
        self._settle()
        self.with_all_faults = self.solution
        self.faults = [fault for fault in self.faults if self._shows(fault)]
        self._linearise()
        self._settle()
        if self.determined > USED_UP * len(self.values):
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
        echo = self.signal_of([self.sky.field_from(chosen, pull) for pull in self._evidence[0]])
        return float(energy(echo) / energy(self.signal_of(self.direct)))

    def _begin(self) -> None:
        """From the AUT alone, with a room as loud as that leaves."""
        self._aut_size = self.fit_aut(self.faults)
        self._linearise()
        self.noise_alone = self.noise
        heard = energy(times(self.of_field[0], self.sky.root(self._likely[0] * 0)).T).mean()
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
            fault.learn_level(fault.sizes)

    def _step(self) -> None:
        if self.determined:
            self._learn_levels()
        columns = [self.of_aut * self._aut_size, *(self.columns(one) * np.sqrt(one.level) for one in self.faults)]
        known = np.concatenate(
            [self.solution / self._aut_size, *(one.sizes / np.sqrt(one.level) for one in self.faults)]
        )
        shared, places = np.asfortranarray(np.hstack(columns)), np.arange(len(known))
        real = np.concatenate(
            [places[:0], *(places[self.place_of(one)] for one in self.faults if one.kind == "motion")]
        )
        states = [
            StateRows(rows, of_field, self.sky.root(likely))
            for rows, of_field, likely in zip(self.rows, self.of_field, self._likely, strict=True)
        ]
        values = self.residual + times(shared, known) + self.signal_of(self.room)
        self.posterior = found = Posterior(shared, real, states, values, self.noise)
        self.solution, self.room, self.determined = self.modes_of(found.mean), found.fields, found.determined
        self._evidence = found.evidence_slopes()
        for fault in self.faults:
            fault.sizes = found.mean[place := self.place_of(fault)] * np.sqrt(fault.level)
            fault.settled = float(np.sum(1 - found.covariance.diagonal()[place].real))

    def _shows(self, fault: Fault) -> bool:
        return fault.shows(self.posterior.mean[place := self.place_of(fault)], self.posterior.covariance[place, place])

    def _linearise(self) -> None:
        self.linearise(self.faults)
        spare = max(len(self.values) - self.determined, FEWEST_SPARE * len(self.values))
        self.noise = max(float(energy(self.residual)) / spare, QUIETEST * self.power)
