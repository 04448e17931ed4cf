"""The planar transform by the plane-wave spectrum (Yinusa 2.3). It needs no AUT radius."""

from dataclasses import replace
from functools import cache, partial

import finufft
import numpy as np
from scipy import fft

from ..arrays import Array, dot, unit
from ..directions import Z, angles, ludwig3, tangents
from ..geometry.lattice import fill_grid
from ..geometry.plane import PlaneGrid
from ..geometry.polarisation import Polarisation
from ..patterns.far_field import FarField
from ..probes.dipoles import ProbeDipoles
from ..readings import Readings
from ..sampling import essential_order
from ..setup import Setup
from .outcome import LOUD_EDGE_DB, Outcome, edge_taper, grid_warnings
from .probe_correction import correct, spans_two_polarisations
from .repeats import compare_repeats

DIRECTIONS_PER_PASS = 2**15
MOST_SUMMED_DIRECTLY = 50
APERTURE_EDGE_DB = -15
WIDEST_ANGLE = np.radians(80)  # beyond it, probe correction divides by almost nothing


def planar_transform(readings: Readings, grid: PlaneGrid, setup: Setup, probe: ProbeDipoles) -> Outcome:
    k, x, y = readings.k, grid.x, grid.y
    indices = (grid.orientation, x.index, y.index)
    planes, present = fill_grid(readings.values, indices)
    repeats = compare_repeats(readings.values, indices, planes)
    if k * np.abs(grid.offset).max() > 1e-5:
        planes = _move_to_nodes(planes, [fill_grid(o, indices)[0].real for o in grid.offset.T], grid, k)
    two = spans_two_polarisations(grid.rotations)
    middle = np.array([x.nodes[x.count // 2], y.nodes[y.count // 2], grid.z])

    def vectors(directions: Array, planes: Array = planes) -> Array:
        local = directions @ grid.frame
        in_front = local[:, 2] > 1e-9
        out = np.zeros(local.shape, complex)
        if not in_front.any():
            return out
        travel, rows = local[in_front], np.flatnonzero(in_front)
        spectrum = _fourier_sum(planes, k * x.step * travel[:, 0], k * y.step * travel[:, 1])
        for first in range(0, len(rows), DIRECTIONS_PER_PASS):
            part = slice(first, first + DIRECTIONS_PER_PASS)
            out[rows[part]] = corrected(travel[part], spectrum[:, part]) @ grid.frame.T
        return out

    def corrected(travel: Array, spectrum: Array) -> Array:
        weight = 1j * k * travel[:, 2] * x.step * y.step / (2 * np.pi) * np.exp(1j * k * (travel @ middle))
        if two:
            basis = np.stack(tangents(*angles(travel)), axis=1)
        else:
            basis = ludwig3(travel, Z, unit(grid.rotations[0, :, 0] * [1, 1, 0]))[:, None]
        reception = probe.reception(k, travel[:, None], grid.rotations)
        amplitudes = correct(dot(reception[:, :, None], basis[:, None]), (spectrum * weight).T)
        return np.einsum("dc,dcx->dx", amplitudes, basis)

    edges = np.concatenate([planes[:, [0, -1]].ravel(), planes[:, :, [0, -1]].ravel()])
    warnings = grid_warnings(readings.freq_hz, max(x.step, y.step), planes, edges, present)
    warnings += repeats.warnings
    center = np.array(setup.aut_center) @ grid.frame
    distance = max(grid.z - center[2], 0.0)
    span = np.array([x.nodes[[0, -1]], y.nodes[[0, -1]]])
    aperture = center[:2, None] + np.array([-1, 1]) * (setup.aut_radius or np.inf)
    if np.any((aperture - span) * [1, -1] <= 0):
        aperture = _aperture_extent(planes, grid, k, distance)
        warnings.append(
            "the valid angle rests on an aperture of {:.0f} by {:.0f} mm estimated from the field; ".format(
                *np.ptp(aperture, axis=1) * 1e3
            )
            + ("[aut] radius reaches past the scan" if setup.aut_radius else "give [aut] radius to fix it")
        )
    low, high = (span - aperture).T
    alias_free = np.array([2 * np.pi / (k * a.step) - 1 for a in (x, y)])

    def supported(directions: Array) -> Array:
        local = directions @ grid.frame
        across, along = local[:, :2], local[:, 2:]
        hits = (distance * across >= low * along - 1e-12) & (distance * across <= high * along + 1e-12)
        return np.all(hits & (np.abs(across) <= alias_free), axis=1) & (along[:, 0] >= np.cos(WIDEST_ANGLE))

    far_field = FarField(
        freq_hz=readings.freq_hz,
        vectors=vectors,
        supported=supported,
        order=essential_order(k * float(np.hypot(*np.ptp(aperture, axis=1))) / 2),
        polarisation=Polarisation.BOTH if two else Polarisation.SINGLE,
    )
    # What the outermost samples contribute is a measure of what those beyond them would have.
    taper = np.outer(*map(edge_taper, planes.shape[1:]))
    tapered = replace(far_field, vectors=lambda directions: vectors(directions, planes * taper + repeats.noise()))
    return Outcome(
        far_field=far_field,
        transform="planar",
        residual_db=repeats.residual_db,
        estimate=cache(partial(far_field.distance_db, tapered)),
        warnings=tuple(warnings),
    )


def is_truncated(readings: Readings, grid: PlaneGrid) -> bool:
    on_edge = np.any([(axis.index == 0) | (axis.index == axis.count - 1) for axis in (grid.x, grid.y)], axis=0)
    level = np.abs(readings.values)
    return bool(level[on_edge].max() > level.max() * 10 ** (LOUD_EDGE_DB / 20))


def _fourier_sum(planes: Array, u: Array, v: Array) -> Array:
    """Σ value·exp(j(pu + qv)) for each plane, with p and q counted from its middle."""
    if len(u) > MOST_SUMMED_DIRECTLY:
        u, v = ((angle + np.pi) % (2 * np.pi) - np.pi for angle in (u, v))
        return finufft.nufft2d2(u, v, planes, isign=1, eps=1e-11, nthreads=1).reshape(len(planes), -1)
    along_x, along_y = (
        np.exp(1j * np.outer(np.arange(n) - n // 2, a)) for n, a in zip(planes.shape[1:], (u, v), strict=True)
    )
    return np.sum(along_x * (planes @ along_y), axis=1)


def _spectrum(planes: Array, grid: PlaneGrid, k: float) -> tuple[Array, list[Array]]:
    """Zero-padded plane-wave spectrum and its wave vectors; each wave varies as exp(−j k·r)."""
    shape = [fft.next_fast_len(size + max(16, size // 4)) for size in planes.shape[1:]]
    kx = -2 * np.pi * fft.fftfreq(shape[0], grid.x.step)[:, None]
    ky = -2 * np.pi * fft.fftfreq(shape[1], grid.y.step)[None]
    return fft.fft2(planes, shape), [kx, ky, np.sqrt(np.maximum(k**2 - kx**2 - ky**2, 0))]


def _move_to_nodes(planes: Array, offsets: list[Array], grid: PlaneGrid, k: float) -> Array:
    """Remove, to first order, the effect of each sample lying a little off its node."""
    corrected = planes
    for _ in range(3):
        spectrum, wave_vector = _spectrum(corrected, grid, k)
        slopes = (fft.ifft2(-1j * part * spectrum)[:, : grid.x.count, : grid.y.count] for part in wave_vector)
        corrected = planes - sum(offset * slope for offset, slope in zip(offsets, slopes, strict=True))
    return corrected


def carried_back(planes: Array, grid: PlaneGrid, k: float, distance: float) -> Array:
    spectrum, (_, _, kz) = _spectrum(planes, grid, k)
    return fft.ifft2(spectrum * (kz > 0) * np.exp(1j * kz * distance))[:, : grid.x.count, : grid.y.count]


def _aperture_extent(planes: Array, grid: PlaneGrid, k: float, distance: float) -> Array:
    """Limits in x and y of the strong part of the field, carried back to the AUT's plane."""
    field = carried_back(planes, grid, k, distance)
    power = np.sum(np.abs(field) ** 2, axis=0)
    strong = power >= power.max() * 10 ** (APERTURE_EDGE_DB / 10)
    return np.array([grid.x.nodes[strong.any(axis=1)][[0, -1]], grid.y.nodes[strong.any(axis=0)][[0, -1]]])
