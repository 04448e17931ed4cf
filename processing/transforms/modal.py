"""Transforms that fit spherical modes of the AUT to the samples."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ..arrays import Array, decibels, length
from ..cores import borrowing_threads
from ..directions import spiral
from ..errors import DataError
from ..geometry.coverage import Coverage
from ..geometry.plane import PlaneGrid
from ..geometry.polarisation import Polarisation, find_polarisation
from ..geometry.rings import Rings
from ..geometry.sphere import Sphere
from ..patterns.far_field import FarField
from ..poses import Poses, remembered
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..sampling import angular_step, essential_order, full_order, sufficient_order
from ..waves.modes import Modes
from ..wording import too_wide
from .co_polar import CoPolarExpansion
from .dense import ModelCache
from .expansion import Expansion
from .iterative import NotConverged
from .outcome import POOR_FIT_DB, Outcome
from .ridge import Fit, fit_ridge
from .ring_system import RingSystem
from .row_system import MOST_ENTRIES, RowSystem
from .support import Support
from .uncertainty import VarianceMap, draw_errors, median_error, variance_from_blocks, variance_from_matrix

QUICK_DENSE_ORDER = 32
SLOW_DENSE_ORDER = 36
DIED_AWAY = 0.03  # of the mean power in a harmonic, for the highest ones that a circle resolves
HIGHEST_DENSE_ORDER = 70  # 10,000 unknowns: 1.6 GB a matrix
HIGHEST_ORDER = 400
NONE_TO_SPARE = "the fit has no samples to spare"


@dataclass(frozen=True, eq=False)
class AutSphere:
    radius: float
    center: Array

    @property
    def reach(self) -> float:
        """From the origin."""
        return self.radius + float(length(self.center))

    def coverage(self, readings: Readings, sphere: Sphere | None = None) -> Coverage:
        """`sphere` is the one that the samples lie on, if it is known."""
        known_gap = np.inf
        if sphere and (grid := sphere.equiangular):  # the gaps look wider from a centre that lies nearer
            known_gap = grid.farthest * sphere.distance / (sphere.distance - float(length(self.center)))
        order = essential_order(readings.k * self.radius)
        return _coverage(readings.poses, tuple(self.center), self.radius, order, known_gap)


@remembered
def _coverage(poses: Poses, center: tuple[float, ...], radius: float, order: int, known_gap: float) -> Coverage:
    return Coverage(poses.position - center, radius, angular_step(order), known_gap=known_gap)


def dense_order(ka: float) -> int:
    """The cost grows as the sixth power of the order, so large antennas keep a shorter tail."""
    return max(min(full_order(ka), QUICK_DENSE_ORDER), sufficient_order(ka))


def least_squares_transform(
    readings: Readings, aut: AutSphere, probe: ProbeDipoles, models: ModelCache, co_polar_on: PlaneGrid | None = None
) -> Outcome:
    """Any poses outside the AUT's sphere. `co_polar_on` is their plane, if it has only one polarisation."""
    radius = aut.radius
    order = dense_order(readings.k * radius)
    if order > HIGHEST_DENSE_ORDER:
        raise DataError(
            f"an AUT of radius {radius:g} m is too large for an irregular scan: at {readings.freq_hz / 1e9:.6g} GHz "
            f"it is {too_wide(readings.k * radius, HIGHEST_DENSE_ORDER, dense_order)}; "
            "check that [aut] radius is in metres, or scan a whole sphere, or a regular cylinder or plane"
        )
    expansion = Expansion.of_sphere(readings.k, radius, Modes.up_to(order), aut.center, np.eye(3))
    if co_polar_on:
        expansion = CoPolarExpansion(
            expansion.k, expansion.modes, expansion.scale, aut.center, expansion.frame, grid=co_polar_on, probe=probe
        )
    unknowns = len(expansion.modes)
    could_iterate = order > QUICK_DENSE_ORDER and 1.3 * unknowns < len(readings) < MOST_ENTRIES / unknowns
    if could_iterate and aut.coverage(readings).complete:
        with suppress(NotConverged), borrowing_threads():
            system = RowSystem(expansion, probe, readings)
            inflation = system.inflation((fit := system.fit()).ridge)
            blocks = [inflation * block for block in system.inverse_blocks(fit.ridge)]
            return _from_blocks("least-squares", readings, aut, expansion, fit, blocks)
    equations = models.model_for(expansion, probe, readings).equations
    fit = fit_ridge(equations)
    covariance = equations.inverse(fit.ridge)
    variance, draws = variance_from_matrix(expansion, covariance), partial(draw_errors, fit, [covariance])
    return modal_outcome("least-squares", readings, aut, expansion, fit, variance, draws)


def ring_transform(readings: Readings, rings: Rings, aut: AutSphere, probe: ProbeDipoles) -> Outcome | None:
    """Circles about one axis. None if they are too sparse for modes about a point on that axis."""
    axis, radius, center = rings.frame[:, 2], aut.radius, aut.center
    origin = axis * (center @ axis)
    reach = radius + float(length(center - origin))
    ka = readings.k * reach
    resolved_m = int(np.pi / rings.densest_step - 0.5 + 1e-3)
    clear = length(readings.poses.position - origin).min() > reach
    needed_m = essential_order(ka) if dense_order(readings.k * radius) <= HIGHEST_DENSE_ORDER else ka
    # Modes about the AUT's own centre would alias much the same, and take minutes. Most often the radius is generous.
    is_worth_trying = dense_order(readings.k * radius) > SLOW_DENSE_ORDER and reach < 1.3 * radius and resolved_m > 3
    if not clear or (resolved_m < needed_m and not is_worth_trying) or full_order(ka) > HIGHEST_ORDER:
        return None
    expansion = Expansion.of_sphere(readings.k, reach, Modes.up_to(full_order(ka), resolved_m), origin, rings.frame)
    system = RingSystem([expansion], rings, probe, readings.values)
    try:
        fit = system.fit()
    except NotConverged:
        return None
    by_m = np.bincount(np.abs(expansion.modes.m), np.abs(fit.solution * expansion.scale) ** 2)
    if resolved_m < needed_m and by_m[-2:].mean() > DIED_AWAY * by_m.mean():
        return None
    outcome = _from_blocks("rings", readings, aut, expansion, fit, system.inverse_blocks(fit.ridge))
    if resolved_m >= needed_m or outcome.is_undersampled:
        return outcome
    return replace(outcome, warnings=(*outcome.warnings, _undersampled(readings.k, radius)))


def _undersampled(k: float, radius: float) -> str:
    return (
        f"undersampled: these poses do not determine an antenna of radius {radius:g} m; sample at least every "
        f"{np.degrees(angular_step(essential_order(k * radius))):.3g}°, over a surface wider than the AUT"
    )


def _from_blocks(
    name: str, readings: Readings, aut: AutSphere, expansion: Expansion, fit: Fit, covariance: list[Array]
) -> Outcome:
    variance, draws = variance_from_blocks(expansion, covariance), partial(draw_errors, fit, covariance)
    return modal_outcome(name, readings, aut, expansion, fit, variance, draws)


def modal_outcome(
    name: str,
    readings: Readings,
    aut: AutSphere,
    expansion: Expansion,
    fit: Fit,
    variance: VarianceMap,
    draws: Callable[[], Array],
    sphere: Sphere | None = None,
) -> Outcome:
    """`variance` is for unit noise, and `draws` gives errors of the solution that the true noise might cause."""
    radius = aut.radius
    order = essential_order(readings.k * radius)
    polarisation = Polarisation.BOTH if sphere and sphere.equiangular else find_polarisation(readings.poses)
    both = polarisation is Polarisation.BOTH
    coverage = aut.coverage(readings, sphere)

    # Variances from here on are relative to what the prior alone would leave.
    prior = np.sum(expansion.scale**2) / (8 * np.pi) / fit.ridge
    everywhere = spiral(2000)
    covered = everywhere[coverage(everywhere)]
    typical = float(np.median(variance.at(covered, both))) / prior if len(covered) else 1.0

    warnings = []
    from_noise = fit.unexplained * fit.determined / len(readings)
    open_ended = typical > 1e-4 and typical > 10 * from_noise
    is_used_up = fit.determined > 0.9 * len(readings)
    if open_ended and not both:
        warnings.append(
            "one polarisation does not fully determine the far field at this distance, and errors may reach "
            f"{decibels(np.sqrt(typical)):.0f} dB unless the antenna is purely polarised; measure both"
        )
    elif is_used_up and typical < 1e-5:
        warnings.append(f"{NONE_TO_SPARE}, so noise, echoes or too small an [aut] radius would not show")
    elif open_ended or is_used_up:
        warnings.append(_undersampled(readings.k, radius))
    too_few = open_ended and len(readings) < (1.5 if both else 0.75) * order**2
    residual_db = decibels(np.sqrt(fit.unexplained))
    if residual_db > POOR_FIT_DB:
        warnings.append(
            f"poor fit: what an antenna of this size cannot explain is only {-residual_db:.0f} dB below the signal; "
            "suspect echoes, noise, too small an [aut] radius or the wrong [probe] model"
        )
    far_field = FarField(
        freq_hz=readings.freq_hz,
        vectors=lambda directions: expansion.far_field(fit.solution, directions),
        supported=coverage,
        order=order,
        polarisation=polarisation,
    )
    support = Support(
        far_field,
        coverage,
        lambda directions: variance.at(directions, both) / prior,
        typical,
        prior * fit.noise_variance,
    )
    far_field = replace(far_field, supported=support)
    return Outcome(
        far_field=far_field,
        transform=name,
        estimate=cache(partial(median_error, far_field, expansion, draws)),
        residual_db=residual_db,
        fits_anything=fit.determined > 0.8 * len(readings) or too_few,
        warnings=tuple(warnings),
    )
