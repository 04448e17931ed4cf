"""Methods that need to know only where the AUT is: mode and aperture filters, and beamforming."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft, sparse
from scipy.spatial import KDTree

from ..arrays import Array, dot, length
from ..directions import tangents
from ..errors import DataError
from ..fitting.aut import require_small
from ..fitting.scene import Scene
from ..fitting.treatment import Treatment
from ..geometry.lattice import fill_grid
from ..geometry.plane import find_plane
from ..transforms.aut_modes import aut_modes
from ..transforms.expansion import Expansion
from ..transforms.normal_equations import NormalEquations
from ..transforms.ridge import fit_ridge
from ..waves.modes import Modes

BEAM_WAVELENGTHS = 0.7  # the spread of the Gaussian weights


def mode_filter(scene: Scene) -> Treatment:
    """Move the far field's origin to the AUT's centre, and drop the modes that its size forbids (MARS).

    The plain transform has fitted every mode that the samples resolve, so irregular ones leak nothing.
    """
    ka, field = scene.k * scene.radius("mode-filter"), scene.plain.far_field
    # Keeping more modes lets in more echo, and fewer cuts the antenna: the quieter the room, the longer the tail.
    order = (
        math.ceil(ka + 1) if field.cut or (scene.plain.residual_db or -20) > -35 else math.ceil(ka + 2 * ka ** (1 / 3))
    )
    spread = field.order + math.ceil(scene.k * float(length(scene.center))) + order

    def centred(directions: Array) -> Array:
        return field.vectors(directions) * np.exp(-1j * scene.k * directions @ scene.center)[:, None]

    if cut := field.cut:
        top, angle = math.ceil(order * np.sin(cut.opening)), np.arange(4 * spread) * np.pi / (2 * spread)
        around = cut.directions(angle)
        components = dot(np.stack(tangents(np.array(cut.opening), angle)) @ cut.frame.T, centred(around))
        harmonics = np.arange(-top, top + 1)
        waves, valid = np.exp(1j * np.outer(angle, harmonics)), field.supported(around)
        amplitudes = np.linalg.lstsq(waves[valid], components.T[valid], rcond=1e-2)[0]

        def filtered(directions: Array) -> Array:
            along = cut.angle_along(directions)
            basis = np.stack(tangents(np.array(cut.opening), along)) @ cut.frame.T
            vectors = np.einsum("dc,cdx->dx", np.exp(1j * np.outer(along, harmonics)) @ amplitudes, basis)
            return vectors * np.exp(1j * scene.k * directions @ scene.center)[:, None]

    else:
        modes = Modes.up_to(order)
        solution = modes.coefficients_of(centred, spread + 1)

        def filtered(directions: Array) -> Array:
            return Expansion(scene.k, modes, np.ones(len(modes)), scene.center, np.eye(3)).far_field(
                solution, directions
            )

    outcome = replace(scene.plain, far_field=replace(field, vectors=filtered))
    return Treatment(
        outcome=outcome,
        steps={"mode-filter": f"kept what can come from within about {order / scene.k:.2g} m of the AUT's centre"},
    )


def aperture(scene: Scene) -> Treatment:
    """Carry the plane back to the AUT's, keep the field within the AUT's radius, and carry it out again."""
    outcome = scene.with_values(within_aperture(scene, scene.readings.values)).plain
    reach = scene.radius("aperture") + 2 * np.pi / scene.k
    return Treatment(outcome=outcome, steps={"aperture": f"kept the aperture field within {reach:.3g} m"})


def within_aperture(scene: Scene, values: Array) -> Array:
    radius, readings, k = scene.radius("aperture"), scene.readings, scene.k
    grid = find_plane(readings.poses, k, scene.center, scene.probe.has_boresight)
    if grid is None:
        raise DataError("aperture needs a regular plane; for other scans, mode-filter does the same job")
    indices, center = (grid.orientation, grid.x.index, grid.y.index), scene.center @ grid.frame
    planes, _ = fill_grid(values, indices)
    shape = [fft.next_fast_len(3 * size) for size in planes.shape[1:]]
    kx, ky = np.meshgrid(
        *(2 * np.pi * fft.fftfreq(n, a.step) for n, a in zip(shape, (grid.x, grid.y), strict=True)), indexing="ij"
    )
    kz = np.sqrt(np.maximum(k * k - kx * kx - ky * ky, 0))
    back = np.exp(1j * kz * (grid.z - center[2])) * (kz > 0)

    # The padded plane wraps round, so offsets from the AUT are taken the short way.
    x, y = (
        (a.start + a.step * np.arange(n) - c + n * a.step / 2) % (n * a.step) - n * a.step / 2
        for n, a, c in zip(shape, (grid.x, grid.y), center, strict=False)
    )
    wavelength = 2 * np.pi / k
    beyond = (np.hypot(x[:, None], y) - radius - scene.probe.radius - wavelength) / wavelength
    window = np.cos(np.pi / 2 * np.clip(beyond, 0, 1)) ** 2
    kept = fft.ifft2(fft.fft2(fft.ifft2(fft.fft2(planes, shape) * back) * window) * back.conj())
    return kept[indices]


def beamform(scene: Scene) -> Treatment:
    """Combine neighbouring samples into a large probe aimed at the AUT, and correct for that probe (Yinusa 6.2)."""
    readings = scene.readings
    expansion = aut_modes(scene.k, scene.radius_outside("beamform"), scene.center, scene.plain.far_field.cut)
    require_small(expansion, scene, "beamform")
    spread = BEAM_WAVELENGTHS * 2 * np.pi / scene.k
    tree = KDTree(readings.poses.position)
    here, there = np.vstack([tree.query_pairs(2.5 * spread, output_type="ndarray"), np.empty((0, 2), int)]).T
    alike = dot(readings.poses.pol[here], readings.poses.pol[there])
    if np.sum(np.abs(alike) > 0.7) < 2 * len(readings):
        raise DataError("beamform needs neighbouring samples about half a wavelength apart; use a finer step")
    gap = length(readings.poses.position[here] - readings.poses.position[there])
    weight = alike * np.exp(
        -((gap / spread) ** 2) / 2 + 1j * scene.k * (scene.distances[there] - scene.distances[here])
    )
    upper = sparse.csr_array((weight, (here, there)), shape=(len(readings),) * 2)
    beams = upper + upper.conj().T + sparse.eye_array(len(readings))
    beams = sparse.diags_array(1 / abs(beams).sum(axis=1)) @ beams

    rows = expansion.rows(readings.poses, scene.probe)
    as_taken, combined = NormalEquations(len(expansion.modes)), NormalEquations(len(expansion.modes))
    as_taken.add(rows, readings.values)
    combined.add(beams @ rows, beams @ readings.values)
    # Combined samples look cleaner than they are, so the damping comes from those as taken.
    solution = combined.solve(0.1 * fit_ridge(as_taken).ridge)[0]
    far_field = replace(scene.plain.far_field, vectors=lambda directions: expansion.far_field(solution, directions))
    steps = {
        "beamform": f"combined about {2 * np.sum(np.abs(alike) > 0.7) / len(readings):.0f} neighbours of each sample"
    }
    return Treatment(outcome=replace(scene.plain, far_field=far_field, transform="least-squares"), steps=steps)
