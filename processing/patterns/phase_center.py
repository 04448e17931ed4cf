"""The point about which the co-polar phase varies least over the half-power beam."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, length
from ..directions import ludwig3
from ..geometry.polarisation import Polarisation
from ..sampling import wavenumber
from .error_bars import phase_error
from .main_beam import MainBeam

MOST_RESIDUAL_DEG = 22.5  # RMS: a sixteenth of a wave, beyond which the front is no sphere
NUDGE = 1e-5  # radians, over which the phase cannot wrap within 50,000 wavelengths of the origin
FLAT = 1e-9  # of the directions' spread: along such an axis, as across a cut, nothing is known
BY_A_POLE = np.cos(np.radians(15))
NODES = 4  # along each ray, over which the phase is smooth
MEAN_LEVEL = 0.85  # within the half-power beam
Coordinates = tuple[float | None, float | None, float | None]


@dataclass(frozen=True)
class PhaseCenter:
    position_m: Coordinates | None = None
    uncertainty_m: Coordinates | None = None
    residual_deg: float | None = None


def find_phase_center(beam: MainBeam, peak: Array, co_polar: Array, error: float | None) -> PhaseCenter:
    """By least squares, in which equal solid angles count alike. `co_polar` is the polarisation at the `peak`."""
    far_field, inside = beam.far_field, beam.within(np.minimum(beam.edge, np.pi / 2), NODES)
    if inside is None or not far_field.has_phase:
        return PhaseCenter()
    angle, rays, weights = inside
    directions, weights = rays.reshape(-1, 3), weights.ravel() / weights.sum()
    is_one_component = far_field.polarisation in (Polarisation.THETA, Polarisation.PHI) and not far_field.circles
    if is_one_component and np.abs(directions[:, 2]).max() > BY_A_POLE:
        return PhaseCenter()  # round a pole, θ̂ and φ̂ are co-polar and cross-polar in turn

    # Slopes place it first, since they need no unwrapping however far it is from the origin.
    ring = NODES // 2
    here, beside = rays[:, ring], beam.toward(angle[:, [ring]] + NUDGE)[:, 0]
    both = np.vstack([directions, beside])
    fields = dot(far_field.measured(far_field.vectors(both), both), ludwig3(both, peak, co_polar).conj())
    co, nudged = fields[: len(directions)], fields[len(directions) :]
    slopes = np.angle(nudged * co.reshape(angle.shape)[:, ring].conj())
    place = np.linalg.lstsq(beside - here, slopes, rcond=1e-7)[0]

    level = co * np.exp(-1j * directions @ place)
    phase = np.angle(level * (weights @ level).conj())
    spread, root = directions - weights @ directions, np.sqrt(weights)
    solving = np.linalg.pinv(root[:, None] * spread, rcond=FLAT)
    shift = solving @ (root * phase)
    residual_deg = float(np.degrees(length(root * (phase - weights @ phase - spread @ shift))))
    if residual_deg > MOST_RESIDUAL_DEG:
        return PhaseCenter(residual_deg=residual_deg)

    k, is_known = wavenumber(far_field.freq_hz), np.diag(solving @ (root[:, None] * spread)) > 1 - 1e-6
    # The error may be as smooth as the beam, so nothing is gained by averaging over it.
    doubt = None if error is None else _known(length(solving) * phase_error(error, MEAN_LEVEL) / k, is_known)
    return PhaseCenter(_known((place + shift) / k, is_known), doubt, residual_deg)


def _known(values: Array, is_known: Array) -> Coordinates:
    x, y, z = (float(value) if known else None for value, known in zip(values, is_known, strict=True))
    return x, y, z
