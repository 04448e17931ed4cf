"""A single cut: one mode per azimuthal harmonic and spin, about the AUT's centre.

This corrects for the probe, for an AUT off the axis and for near-field curvature within the cut. Curvature
across the cut cannot be seen in it.
"""

import numpy as np

from ..arrays import Array, decibels, length
from ..errors import DataError
from ..geometry.coverage import Coverage
from ..geometry.cut import Cut
from ..geometry.lattice import unwrap_at_widest_gap
from ..geometry.polarisation import Polarisation, find_polarisation
from ..patterns.far_field import FarField
from ..probes.dipoles import ProbeDipoles
from ..quantity import is_far
from ..readings import Readings
from ..sampling import angular_step, essential_order, full_order
from ..setup import Setup
from ..waves.modes import SPINS, Modes
from .dense import ModelCache
from .expansion import Expansion
from .outcome import Outcome
from .ridge import fit_ridge

HIGHEST_ORDER = 720
REPEAT = 1e-4  # radians between angles that count as one


def cut_transform(readings: Readings, cut: Cut, setup: Setup, probe: ProbeDipoles, cache: ModelCache) -> Outcome:
    k, radius, center = readings.k, setup.aut_radius, np.array(setup.aut_center)
    positions = readings.poses.position - center
    distance = float(length(positions).min())
    sine = np.sin(cut.opening)
    polarisation = find_polarisation(readings.poses)
    step = _typical_step(cut.angle_along(readings.poses.position), polarisation)
    resolved = min(int(np.pi / step - 0.5 + 1e-3), int(HIGHEST_ORDER * sine))
    # All that the turning AUT could radiate is kept, not just its own modes: nothing is filtered here.
    possible = full_order(k * (distance / 2 if radius is None else radius + float(length(center))) * sine)
    top = max(1, min(resolved, possible))
    expansion = sectoral_expansion(k, top, cut, center)
    fit = fit_ridge(cache.model_for(expansion, probe, readings).equations)

    warnings = []
    if radius is None and not is_far(readings.poses):
        warnings.append("without [aut] radius, neither the cut's step nor its distance can be checked")
    elif radius is not None:
        if resolved < essential_order(k * radius * sine):
            warnings.append(
                f"undersampled: an antenna of radius {radius:g} m needs a step of at most "
                f"{np.degrees(angular_step(essential_order(k * radius * sine))):.3g}°, not {np.degrees(step):.3g}°"
            )
        warnings += far_field_warnings(k, radius, distance)
    widest_gap = 1.2 * sine * max(step, angular_step(top))
    around = cut.directions(np.arange(0, 2 * np.pi, widest_gap / 8))
    coverage = Coverage(readings.poses.position, (radius or 0) + float(length(center)), widest_gap, among=around)
    far_field = FarField(
        freq_hz=readings.freq_hz,
        vectors=lambda directions: expansion.far_field(fit.solution, directions),
        supported=lambda directions: cut.contains(directions) & coverage(directions),
        order=top,
        polarisation=polarisation,
        cut=cut,
    )
    residual_db = decibels(np.sqrt(fit.unexplained)) if fit.determined < 0.9 * len(readings) else None
    return Outcome(far_field=far_field, transform="cut", residual_db=residual_db, warnings=tuple(warnings))


def far_field_warnings(k: float, radius: float, distance: float) -> list[str]:
    if distance >= (far := 4 * k * radius**2 / np.pi):
        return []
    return [
        f"the cut was taken at {distance:.3g} m, inside the far-field distance of {far:.3g} m, so it is "
        "right only if the antenna is small across the cut; move back, or scan a surface"
    ]


def _typical_step(angle: Array, polarisation: Polarisation) -> float:
    """Mean gap between angles, weighted by length, leaving out gaps that are holes in the cut."""
    gaps = np.diff(np.sort(unwrap_at_widest_gap(angle)))
    gaps = gaps[gaps > REPEAT]
    if len(gaps) < 2:
        raise DataError("the samples lie in fewer than three directions; a cut needs the AUT or the probe to turn")
    gaps = gaps[gaps <= 4 * np.quantile(gaps, 0.9)]
    step = float(np.sum(gaps**2) / np.sum(gaps))
    per_polarisation = len(angle) / (2 if polarisation is Polarisation.BOTH else 1)
    return max(step, float(np.sum(gaps)) / per_polarisation)


def sectoral_expansion(k: float, top: int, cut: Cut, center: Array) -> Expansion:
    """For each m, the degree whose radiation peaks on the cut, scaled to unit far field there."""
    m = np.repeat(np.arange(-top, top + 1), 2)
    n = np.maximum(1, np.rint(np.abs(m) / np.sin(cut.opening))).astype(int)
    modes = Modes(m, np.tile(SPINS, 2 * top + 1), n)
    return Expansion(k, modes, 1 / np.abs(modes.polar_table(np.array([cut.opening]))[:, 0]), center, cut.frame)
