"""The cylindrical transform by cylindrical waves (Yinusa 2.4), for long antennas whose sphere the scan cuts."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import hankel2

from ..arrays import Array, dot
from ..directions import angles, direction, tangents
from ..geometry.cylinder import CylinderGrid
from ..geometry.lattice import fill_grid
from ..geometry.polarisation import Polarisation, find_polarisation
from ..patterns.far_field import FarField
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..sampling import essential_order, full_order
from ..setup import Setup
from .outcome import Outcome, edge_taper, grid_warnings
from .probe_correction import correct, spans_two_polarisations
from .repeats import compare_repeats

NEAREST_TO_AXIS = np.radians(10)  # cylindrical waves are singular along the axis
STRONG_DB = -15
ANGLES_PER_PASS = 256


def cylindrical_transform(readings: Readings, grid: CylinderGrid, setup: Setup, probe: ProbeDipoles) -> Outcome:
    k, z, phi = readings.k, grid.z, grid.phi
    indices = (grid.orientation, z.index, phi.index)
    values, present = fill_grid(readings.values, indices)
    repeats = compare_repeats(readings.values, indices, values)
    top = int(np.pi / phi.step - 0.5 + 1e-6)
    n = np.arange(-top, top + 1)
    to_harmonics = np.exp(-1j * np.outer(phi.nodes, n)) * (phi.step * z.step / (2 * np.pi) ** 2)
    harmonics = values @ to_harmonics
    two = spans_two_polarisations(grid.rotations)
    pol = grid.rotations[0, :, 0]
    unknowns = np.eye(2) if two else np.array([[-pol[2]], [pol[1]]])  # in terms of θ̂ and φ̂

    def pattern_harmonics(theta: Array, harmonics: Array) -> Array:
        spectrum = np.exp(1j * k * np.outer(np.cos(theta), z.nodes)) @ harmonics
        response = _wave_response(theta, n, k, grid, probe) @ unknowns
        return correct(response, np.moveaxis(spectrum, 0, -1)) @ unknowns.T

    def vectors(directions: Array, harmonics: Array = harmonics) -> Array:
        theta, azimuth = angles(directions @ grid.frame)
        clipped = np.clip(theta, NEAREST_TO_AXIS, np.pi - NEAREST_TO_AXIS)
        distinct, which = np.unique(clipped.round(12), return_inverse=True)
        passes = np.split(distinct, range(ANGLES_PER_PASS, len(distinct), ANGLES_PER_PASS))
        table = np.concatenate([pattern_harmonics(part, harmonics) for part in passes])
        field = sum(table[which, i] * np.exp(1j * n[i] * azimuth)[:, None] for i in range(len(n)))
        return np.einsum("dc,cdx->dx", field, np.stack(tangents(theta, azimuth))) @ grid.frame.T

    closed = phi.count * phi.step > 2 * np.pi - phi.step / 2
    edges = values[:, [0, -1]].ravel() if closed else np.r_[values[:, [0, -1]].ravel(), values[..., [0, -1]].ravel()]
    warnings = grid_warnings(readings.freq_hz, z.step, values, edges, present) + repeats.warnings
    power = np.sum(np.abs(harmonics) ** 2, axis=(0, 1))
    if max(power[0], power[-1]) > 1e-3 * power.max():
        warnings.append(
            f"undersampled: the field varies as fast as the {np.degrees(phi.step):.3g}° step can follow, "
            "so the pattern may alias; use a finer step"
        )

    center = np.array(setup.aut_center) @ grid.frame
    extent = center[2] + np.array([-1, 1]) * (setup.aut_radius or np.inf)
    if extent[0] <= z.start or extent[1] >= z.nodes[-1]:
        profile = np.sum(np.abs(values) ** 2, axis=(0, 2))
        extent = z.nodes[profile >= profile.max() * 10 ** (STRONG_DB / 10)][[0, -1]]
        warnings.append(
            f"the valid angle rests on an antenna height of {np.ptp(extent) * 1e3:.0f} mm estimated from the "
            "field; " + ("[aut] radius reaches past the scan" if setup.aut_radius else "give [aut] radius to fix it")
        )
    lowest, highest = np.arctan((z.nodes[[0, -1]] - extent) / grid.radius)
    steepest = np.arcsin(np.clip(2 * np.pi / (k * z.step) - 1, 0, np.cos(NEAREST_TO_AXIS)))
    width = np.abs(n[power > 1e-3 * power.max()]).max() / k if setup.aut_radius is None else setup.aut_radius
    margin = np.arcsin(min(1.0, (width + np.hypot(*center[:2])) / grid.radius))

    def supported(directions: Array) -> Array:
        theta, azimuth = angles(directions @ grid.frame)
        elevation, along = np.pi / 2 - theta, (azimuth - phi.start) % (2 * np.pi)
        within_arc = closed | ((along >= margin) & (along <= (phi.count - 1) * phi.step - margin))
        return within_arc & (elevation >= max(lowest, -steepest)) & (elevation <= min(highest, steepest))

    far_field = FarField(
        freq_hz=readings.freq_hz,
        vectors=vectors,
        supported=supported,
        order=max(top, essential_order(k * float(np.ptp(extent)) / 2)),
        polarisation=Polarisation.BOTH if two else _single_polarisation(readings),
    )
    disturbed = (values * edge_taper(z.count)[:, None] + repeats.noise()) @ to_harmonics
    tapered = replace(far_field, vectors=partial(vectors, harmonics=disturbed))
    return Outcome(
        far_field=far_field,
        transform="cylindrical",
        residual_db=repeats.residual_db,
        estimate=partial(far_field.distance_db, tapered),
        warnings=tuple(warnings),
    )


def _single_polarisation(readings: Readings) -> Polarisation:
    found = find_polarisation(readings.poses)
    return Polarisation.SINGLE if found is Polarisation.BOTH else found


def _wave_response(theta: Array, n: Array, k: float, grid: CylinderGrid, probe: ProbeDipoles) -> Array:
    """Readings of the waves whose far fields are θ̂ or φ̂ times exp(jnφ): (θ, n, orientation, component).

    By Graf's theorem, harmonic l of the probe's reception turns the wave's Hankel function n into n + l.
    """
    reach = full_order(k * probe.radius) + 1
    shifts = np.arange(-reach, reach + 1)
    around = np.arange(len(shifts)) * 2 * np.pi / len(shifts)
    travel = direction(theta[:, None], around)
    reception = np.stack([probe.reception(k, travel, rotation) for rotation in grid.rotations], axis=2)
    by_component = dot(reception[:, :, :, None], np.stack(tangents(theta[:, None], around), axis=2)[:, :, None])
    weights = np.einsum("la,taoc->tloc", np.exp(-1j * np.outer(shifts, around)) / len(around), by_component)
    weights[np.abs(weights) < 1e-11 * np.abs(weights).max()] = 0  # round-off would meet huge Hankel values

    degrees = np.arange(n[-1] + reach + 1)
    waves = (-1j) ** (degrees % 4) * hankel2(degrees, k * grid.radius * np.sin(theta)[:, None])
    waves = np.where(np.abs(waves) < 1e100, waves, 1e100)
    return -0.5j * np.einsum("tnl,tloc->tnoc", waves[:, np.abs(n[:, None] + shifts)], weights, optimize=True)
