"""The antenna and the room's field in the zone, fitted together by Gauss and Newton's steps.

A sample is linear in each. On one mounting, each degree of the AUT can trade a factor with the room; a second
mounting mixes the degrees, and leaves only the ratio of the two helicities to the prior.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..fitting.algebra import energy, times
from ..fitting.joint import FEWEST_SPARE, QUIETEST
from ..fitting.scene import Scene
from ..sampling import sufficient_order
from ..trust.spatial import USED_UP
from .bilinear import Bilinear
from .faults import Fault, possible_faults
from .layout import Layout, probe_distance
from .limits import beyond_limits
from .posterior import Posterior, StateRows
from .probes import likely_errors
from .sky import Sky

MOST_STEPS = 14  # an office takes six to eight
SETTLED = 0.9  # of the noise, from one step to the next


class Carried(NamedTuple):
    """What one frequency has shown that holds for all: from where the room's power comes, and which faults there are.

    `power` is against the direct field's, and `levels` go by the faults' names. The fit left `noise` of `signal`.
    """

    directions: Array
    power: Array
    levels: dict[str, float]
    noise: float
    signal: float


class BlindFit(Bilinear):
    """Of its `faults`, those `shown` are sure. `with_all_faults` is the solution before unlikely ones were left out."""

    def __init__(self, scene: Scene, carried: Carried | None = None) -> None:
        layout = Layout.of(scene)
        if need := beyond_limits(scene.k, layout.reach_of(scene), probe_distance(scene), len(scene.readings)):
            raise DataError(f"learning the room needs {need}")
        super().__init__(scene, layout, sufficient_order)
        self._likely, self.sky = likely_errors(scene, self.zone, self.probes), Sky(self.zone, self.probes.position)
        self.faults, self.determined, self._learns_the_sky = possible_faults(scene, layout), 0.0, carried is None
        self._begin(carried)
        self._settle()
        self.with_all_faults = self.solution
        self.shown = [fault for fault in self.faults if fault.shows(*self._posterior_of(fault))]
        likely = [one for one in self.faults if one in self.shown or one.is_likely(*self._posterior_of(one))]
        if len(likely) < len(self.faults):
            self.faults = likely
            self._linearise()
            self._settle()
        if self.determined > USED_UP * len(self.values):
            raise DataError("learning the room needs more samples than unknowns; use a finer step, or both_sides")

    @property
    def carried(self) -> Carried:
        levels = {fault.name: fault.level for fault in self.faults}
        return Carried(self.sky.directions, self.sky.power / self._direct_power, levels, self.noise, self.power)

    def place_of(self, fault: Fault) -> slice:
        """Among the posterior's shared unknowns, which the AUT's lead."""
        start = len(self.solution) + sum(len(one.sizes) for one in self.faults[: self.faults.index(fault)])
        return slice(start, start + len(fault.sizes))

    def modes_of(self, shared: Array) -> Array:
        return shared[: len(self.solution)] * self._aut_size

    @property
    def aut_covariance(self) -> Array:
        return self.posterior.covariance[: len(self.solution), : len(self.solution)] * self._aut_size**2

    def doubts_of(self, fault: Fault) -> Array:
        """The standard uncertainty of its sizes."""
        variance = self.posterior.covariance.diagonal()[self.place_of(fault)].real * fault.level
        return np.sqrt(variance / (2 if fault.kind == "motion" else 1))

    def echo_share(self, chosen: Array | None = None) -> float:
        """The power of the waves from some of the sky's directions, relative to that of the direct signal."""
        chosen = ~self.sky.is_by_a_probe if chosen is None else chosen
        echo = self.signal_of([self.sky.field_from(chosen, pull) for pull in self.posterior.pulls])
        return float(energy(echo) / energy(self.signal_of(self.direct)))

    @property
    def _direct_power(self) -> float:
        return float(energy(self.direct[:, self.zone.n == 1].ravel()))

    def _begin(self, carried: Carried | None) -> None:
        """From the AUT alone, in a room as loud as that leaves or as is carried over."""
        if carried:
            self.faults = [fault for fault in self.faults if fault.name in carried.levels]
            for fault in self.faults:
                fault.level = carried.levels[fault.name]
        self._aut_size = self.fit_aut(self.faults)
        self._linearise()
        self.noise_alone = self.noise
        if carried:
            self.sky.take(carried.directions, carried.power * self._direct_power)
        else:
            heard = np.vdot(self.of_field[0], times(self.of_field[0], self.sky.covariance())).real / len(self.rows[0])
            self.sky.power *= 2 * self.noise / heard
        self._priors = self.sky.precisions(self._likely)

    def _settle(self) -> None:
        for _ in range(MOST_STEPS):
            before = self.noise
            self._step()
            self._linearise()
            if SETTLED * before < self.noise < before / SETTLED:
                return

    def _learn_levels(self) -> None:
        if self._learns_the_sky:
            self.sky.learn(self.posterior.pulls, self.posterior.curvatures())
            self._priors = self.sky.precisions(self._likely)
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
        states = [*map(StateRows, self.rows, self.of_field, self._priors)]
        values = self.residual + times(shared, known) + self.signal_of(self.room)
        self.posterior = found = Posterior(shared, real, states, values, self.noise)
        self.solution, self.room, self.determined = self.modes_of(found.mean), found.fields, found.determined
        for fault in self.faults:
            fault.sizes = found.mean[place := self.place_of(fault)] * np.sqrt(fault.level)
            fault.settled = float(np.sum(1 - found.covariance.diagonal()[place].real))

    def _posterior_of(self, fault: Fault) -> tuple[Array, Array]:
        return self.posterior.mean[place := self.place_of(fault)], self.posterior.covariance[place, place]

    def _linearise(self) -> None:
        self.linearise(self.faults)
        spare = max(len(self.values) - self.determined, FEWEST_SPARE * len(self.values))
        self.noise = max(float(energy(self.residual)) / spare, QUIETEST * self.power)
