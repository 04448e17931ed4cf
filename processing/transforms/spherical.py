"""The transform for a large antenna and samples all over one sphere."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..cores import borrowing_threads
from ..geometry.sphere import Sphere
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..sampling import full_order, sufficient_order
from ..waves.modes import Modes
from .expansion import Expansion
from .iterative import NotConverged
from .modal import HIGHEST_ORDER, AutSphere, modal_outcome
from .outcome import Outcome
from .sphere_system import EquiangularSystem, Response, ScatteredSystem, SphereSystem
from .uncertainty import DRAWS, VarianceMap

SAMPLES_PER_UNKNOWN = 1.95  # leaves room for an uneven spread


@borrowing_threads()
def equiangular_transform(readings: Readings, sphere: Sphere, aut: AutSphere, probe: ProbeDipoles) -> Outcome | None:
    """None unless the grid is equiangular and fine enough, and the probe is of the first order."""
    orders, grid = _orders(readings.k, sphere, aut), sphere.equiangular
    if not orders or not grid or grid.resolved_order < orders[0]:
        return None
    expansion = expansion_for(readings.k, aut.reach, min(orders[-1], grid.resolved_order))
    response = Response(expansion, sphere, probe)
    if not response.is_first_order:
        return None
    return _outcome(readings, sphere, aut, expansion, EquiangularSystem(response, grid, readings.values))


@borrowing_threads()
def scattered_transform(readings: Readings, sphere: Sphere, aut: AutSphere, probe: ProbeDipoles) -> Outcome | None:
    """None if the samples are too few or too uneven."""
    orders = _orders(readings.k, sphere, aut)
    if not orders or len(readings) < 2.2 * orders[0] * (orders[0] + 2) or not aut.coverage(readings, sphere).complete:
        return None
    supported = math.isqrt(int(len(readings) / (2 * SAMPLES_PER_UNKNOWN)))
    if sphere.equiangular:
        supported = sphere.equiangular.resolved_order
    for order in dict.fromkeys([max(orders[0], min(orders[-1], supported)), orders[0]]):
        expansion = expansion_for(readings.k, aut.reach, order)
        with suppress(NotConverged):
            system = ScatteredSystem(Response(expansion, sphere, probe), sphere, readings.values)
            return _outcome(readings, sphere, aut, expansion, system)
    return None


def _orders(k: float, sphere: Sphere, aut: AutSphere) -> range:
    """Those that are of use, for modes about the origin."""
    if aut.reach >= sphere.distance:
        return range(0)
    return range(sufficient_order(k * aut.reach), min(full_order(k * aut.reach), HIGHEST_ORDER) + 1)


def expansion_for(k: float, reach: float, order: int) -> Expansion:
    return Expansion.of_sphere(k, reach, Modes.up_to(order), np.zeros(3), np.eye(3))


def _outcome(readings: Readings, sphere: Sphere, aut: AutSphere, expansion: Expansion, system: SphereSystem) -> Outcome:
    fit = system.fit()
    fit, variances = replace(fit, solution=system.response.of_modes(fit.solution)), system.variances(fit.ridge)
    least, most = np.sort(system.response.far_field_variance(variances)).reshape(2, 1, 1)
    response = system.response

    def draws() -> Array:
        rng = np.random.default_rng(0)
        return np.array(
            [response.of_modes(np.sqrt(fit.noise_variance * variances) * response.white(rng)) for _ in range(DRAWS)]
        )

    variance = VarianceMap(np.eye(3), least, most)
    return modal_outcome("spherical", readings, aut, expansion, fit, variance, draws, sphere)
