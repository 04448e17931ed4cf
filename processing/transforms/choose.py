"""Recognising the geometry of a scan and running the transform that suits it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import length
from ..errors import DataError
from ..geometry.cut import find_cut
from ..geometry.cylinder import find_cylinder
from ..geometry.lattice import cluster
from ..geometry.plane import find_plane
from ..geometry.rings import find_rings
from ..geometry.sphere import find_sphere
from ..poses import Poses, remembered
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..sampling import full_order
from ..setup import Setup
from .cut import cut_transform
from .cylindrical import cylindrical_transform
from .dense import ModelCache
from .modal import (
    HIGHEST_DENSE_ORDER,
    QUICK_DENSE_ORDER,
    AutSphere,
    dense_order,
    least_squares_transform,
    ring_transform,
)
from .outcome import POOR_FIT_DB, Outcome
from .planar import is_truncated, planar_transform
from .probe_correction import spans_two_polarisations
from .spherical import equiangular_transform, scattered_transform

# Radians of phase or angle by which a pose may miss its circle.
EXACT_RINGS = 1e-4
ROUGH_RINGS = 0.03
QUICK_DENSE_SAMPLES = 30_000
QUICK_RING_ORDER = 130
NEEDS = {
    "spherical": "both polarisations, sampled finely enough all over one sphere about the origin",
    "rings": "fully sampled circles about an axis of the AUT frame",
    "planar": "a rectangular grid in one plane, with the probe in up to four fixed orientations",
    "cylindrical": "a regular grid on one cylinder about an axis of the AUT frame",
    "cut": "one circle of directions, at a constant θ or through the poles",
}


def transform(readings: Readings, setup: Setup, name: str, cache: ModelCache) -> tuple[str, Outcome]:
    """The scan's geometry in a word, and the far field."""
    probe = setup.probe.dipoles(readings.freq_hz)
    geometry, outcome = _dispatch(readings, setup, probe, name, cache)
    return geometry, replace(outcome, warnings=(*probe.warnings, *outcome.warnings))


def _dispatch(
    readings: Readings, setup: Setup, probe: ProbeDipoles, name: str, cache: ModelCache
) -> tuple[str, Outcome]:
    k, poses, radius, center = readings.k, readings.poses, setup.aut_radius, np.array(setup.aut_center)
    nearest = float(length(poses.position - center).min())
    if name in ("auto", "cut") and (cut := find_cut(poses)):
        _require_outside(nearest, radius or 0.0)
        return "cut", cut_transform(readings, cut, setup, probe, cache)

    plane = find_plane(poses, k, center, probe.has_boresight)
    cylinder = None if plane else find_cylinder(poses, k, probe.has_boresight)
    geometry = "planar" if plane else "cylindrical" if cylinder else _curved_geometry(poses)

    # Modes are preferred where they are affordable, since they do not suffer from the scan's edge.
    modal = radius is not None and nearest > radius
    quick = modal and dense_order(k * (radius or 0)) <= QUICK_DENSE_ORDER and len(poses) <= QUICK_DENSE_SAMPLES
    if plane and (name == "planar" or (name == "auto" and not (quick and spans_two_polarisations(plane.rotations)))):
        if name == "auto" and quick and is_truncated(readings, plane):
            fitted = least_squares_transform(readings, _aut(setup), probe, cache, plane)
            if (fitted.residual_db or 0) <= POOR_FIT_DB:  # else the radius is in doubt, which the spectrum does without
                return geometry, fitted
        return geometry, planar_transform(readings, plane, setup, probe)
    if modal and (outcome := _try_fast_modes(readings, setup, probe, name)):
        return geometry, outcome
    if cylinder and (name == "cylindrical" or (name == "auto" and not quick)):
        return geometry, cylindrical_transform(readings, cylinder, setup, probe)

    if name in ("auto", "spherical", "rings", "least-squares"):
        if radius is None:
            raise DataError(
                f"this scan is {geometry}, and its transform needs the AUT's size; "
                "give [aut] radius, of the smallest sphere round the antenna, in the setup"
            )
        _require_outside(nearest, radius)
        too_large = dense_order(k * radius) > HIGHEST_DENSE_ORDER
        rough = name == "rings" or (name == "auto" and too_large)
        if rough and (outcome := _try_rings(readings, setup, probe, ROUGH_RINGS)):
            warning = "the poses stray from exact circles, by up to a hundredth of a wavelength; this was ignored"
            return geometry, replace(outcome, warnings=(*outcome.warnings, warning))
        if name in ("auto", "least-squares"):
            return geometry, least_squares_transform(readings, _aut(setup), probe, cache)
    raise DataError(f"the {name} transform needs {NEEDS[name]}, and this scan is not that; use auto")


def _aut(setup: Setup) -> AutSphere:
    assert setup.aut_radius is not None
    return AutSphere(setup.aut_radius, np.array(setup.aut_center))


def _try_fast_modes(readings: Readings, setup: Setup, probe: ProbeDipoles, name: str) -> Outcome | None:
    aut = _aut(setup)
    order = full_order(readings.k * aut.radius)
    attempts = [partial(_try_rings, readings, setup, probe, EXACT_RINGS)] if name in ("auto", "rings") else []
    wants_sphere = name == "spherical" or (name == "auto" and order > QUICK_DENSE_ORDER)
    if wants_sphere and (sphere := find_sphere(readings.poses, readings.k, probe.has_boresight)):
        direct, iterated = (
            partial(one, readings, sphere, aut, probe) for one in (equiangular_transform, scattered_transform)
        )
        # Where rings are quick they come first, as they weigh all samples alike and reach further into the tail.
        attempts = [direct, *attempts, iterated] if order <= QUICK_RING_ORDER else [direct, iterated, *attempts]
    return next((outcome for attempt in attempts if (outcome := attempt())), None)


def _try_rings(readings: Readings, setup: Setup, probe: ProbeDipoles, tolerance: float) -> Outcome | None:
    rings = find_rings(readings.poses, readings.k, probe.has_boresight, tolerance)
    return ring_transform(readings, rings, _aut(setup), probe) if rings else None


@remembered
def _curved_geometry(poses: Poses) -> str:
    distance = length(poses.position)
    shells = cluster(distance, 0.003 * distance.mean())
    return "spherical" if shells is not None and shells.max() < min(8, len(poses) // 20) else "irregular"


def _require_outside(nearest: float, radius: float) -> None:
    if nearest <= radius:
        raise DataError(
            f"a sample lies {nearest:.4g} m from the AUT's centre, within its radius of {radius:g} m, which only "
            "regular planes and cylinders may do; check [aut] radius and center, and that lengths are in metres"
        )
