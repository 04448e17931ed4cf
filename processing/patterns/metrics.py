"""The figures that engineers quote. Each is None where the scan cannot determine it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array, decibels, length, unit
from ..directions import X, Z, angles, frame_about, ludwig3, tangents
from ..geometry.polarisation import Polarisation
from .far_field import FarField

CIRCULAR_BELOW_DB = 6
HIGHEST_AXIAL_RATIO_DB = 100.0
CROSS_POLAR_CONE = np.radians(45)
PEAK_CANDIDATES = 4


@dataclass(frozen=True, kw_only=True)
class PlaneMetrics:
    """Along the great circle called `name` through the peak, or along a single cut."""

    name: str
    beamwidth_deg: float | None
    sidelobe_db: float | None


@dataclass(frozen=True, kw_only=True)
class Metrics:
    directivity_dbi: float | None = None
    directivity_upper_bound_dbi: float | None = None
    peak_theta_deg: float | None = None
    peak_phi_deg: float | None = None
    planes: tuple[PlaneMetrics, ...] = ()
    sidelobe_db: float | None = None
    cross_polar_db: float | None = None
    axial_ratio_db: float | None = None
    valid_fraction: float = 0.0


@dataclass(frozen=True, eq=False)
class Trace:
    """The far field round a circle; `angle_deg` runs from −180 up to 180 and is zero at the peak."""

    name: str
    angle_deg: Array
    directions: Array
    magnitude: Array
    valid: Array


def measure(far_field: FarField) -> tuple[Metrics, tuple[Trace, ...]]:
    """The metrics, and the traces through the peak from which the widths and sidelobes were read."""
    directions, weights = far_field.quadrature()
    valid = far_field.supported(directions)
    if not valid.any():
        return Metrics(), ()
    power = np.zeros(len(directions))
    power[valid] = length(far_field.vectors(directions[valid])) ** 2
    peak = _find_peak(far_field, directions, power)
    field = far_field.vectors(peak[None])[0]
    both = far_field.polarisation is Polarisation.BOTH
    major, minor = _ellipse(field)
    axial_ratio_db = min(decibels(float(length(major) / max(length(minor), 1e-300))), HIGHEST_AXIAL_RATIO_DB)
    circular = axial_ratio_db < CIRCULAR_BELOW_DB

    traces = _traces(far_field, peak, None if circular else unit(major))
    planes = tuple(
        PlaneMetrics(name=trace.name, beamwidth_deg=_beamwidth(trace), sidelobe_db=_sidelobe(trace)) for trace in traces
    )
    directivity = None
    if far_field.cut is None and both:
        directivity = decibels(float(length(field) / np.sqrt(weights @ power)))
    co_polar = unit(unit(major) + 1j * unit(minor)) if circular else unit(major)
    theta, phi = np.degrees(angles(peak))
    return Metrics(
        directivity_dbi=directivity if valid.all() else None,
        directivity_upper_bound_dbi=None if valid.all() else directivity,
        peak_theta_deg=round(float(theta), 2),
        peak_phi_deg=round(float(phi), 2) % 360 if 0.05 < theta < 179.95 else 0.0,
        planes=planes,
        sidelobe_db=max((p.sidelobe_db for p in planes if p.sidelobe_db is not None), default=None),
        cross_polar_db=_cross_polar(far_field, peak, co_polar, directions[power >= power.max() / 2]) if both else None,
        axial_ratio_db=axial_ratio_db if both else None,
        valid_fraction=round(float(weights @ valid), 6),
    ), traces


def _find_peak(far_field: FarField, directions: Array, power: Array) -> Array:
    """Climb the few highest lobes, since the grid may have missed the top of the highest."""
    spacing = np.pi / max(2 * far_field.order, 36)
    remaining = power.copy()
    peaks: list[Array] = []
    while len(peaks) < PEAK_CANDIDATES and remaining.max() >= 0.6 * power.max():
        start = directions[np.argmax(remaining)]
        remaining[directions @ start > np.cos(6 * spacing)] = -1
        peaks.append(_climb(far_field, start, spacing))
    trials = np.array([*peaks, directions[np.argmax(power)]])
    return trials[np.argmax(length(far_field.vectors(trials)) * far_field.supported(trials))]


def _climb(far_field: FarField, start: Array, spacing: float) -> Array:
    cut, across = far_field.cut, np.stack(tangents(*angles(start)))

    def moved(shifts: Array) -> Array:
        if cut:
            return cut.directions(cut.angle_along(start) + spacing * shifts[:, 0])
        return unit(start + spacing * shifts @ across)

    def loss_and_slope(shift: Array) -> tuple[float, Array]:
        nudges = 1e-3 * np.eye(len(shift))
        level = length(far_field.vectors(moved(np.vstack([shift, shift + nudges, shift - nudges]))))
        loss = -np.log(level + 1e-300)
        return loss[0], np.subtract(*loss[1:].reshape(2, -1)) / 2e-3

    best = minimize(loss_and_slope, np.zeros(1 if cut else 2), jac=True, options={"gtol": 1e-7, "maxiter": 200})
    return moved(best.x[None])[0]


def _ellipse(field: Array) -> tuple[Array, Array]:
    """Major and minor half-axes, such that the field is major + j·minor up to a phase."""
    aligned = field * np.exp(-0.5j * np.angle(field @ field))
    sign = np.sign(aligned.real[np.argmax(np.abs(aligned.real))])
    return sign * aligned.real, sign * aligned.imag


def _traces(far_field: FarField, peak: Array, e_direction: Array | None) -> tuple[Trace, ...]:
    half = max(720, 12 * far_field.order)
    angle = np.arange(-half, half) * np.pi / half
    if far_field.cut:
        circles = {"cut": far_field.cut.directions(far_field.cut.angle_along(peak) + angle)}
    else:
        if e_direction is not None:
            names, reference = ("E", "H"), e_direction
        elif abs(peak[2]) > np.cos(np.pi / 4):
            names, reference = ("xz", "yz"), X
        else:
            names, reference = ("elevation", "azimuth"), Z
        frame = frame_about(peak, reference)
        circles = {n: np.outer(np.cos(angle), peak) + np.outer(np.sin(angle), frame[:, i]) for i, n in enumerate(names)}
    return tuple(
        Trace(name, np.degrees(angle), circle, length(far_field.vectors(circle)), far_field.supported(circle))
        for name, circle in circles.items()
    )


def _sides(trace: Trace) -> list[Array]:
    """Levels relative to the peak going round each way, as far as they are valid."""
    middle = len(trace.magnitude) // 2
    sides = []
    for way in (1, -1):
        walk = (middle + way * np.arange(len(trace.magnitude))) % len(trace.magnitude)
        sides.append(trace.magnitude[walk][np.cumprod(trace.valid[walk]) > 0] / trace.magnitude[middle])
    return sides


def _beamwidth(trace: Trace) -> float | None:
    width = 0.0
    for level in _sides(trace):
        below = np.flatnonzero(level < np.sqrt(0.5))
        if not len(below):
            return None
        i = below[0]
        width += i - (np.sqrt(0.5) - level[i]) / (level[i - 1] - level[i])
    return float(width * 360 / len(trace.magnitude))


def _sidelobe(trace: Trace) -> float | None:
    """The highest maximum outside the main beam, a back lobe included."""
    level, middle = trace.magnitude / trace.magnitude[len(trace.magnitude) // 2], len(trace.magnitude) // 2
    is_lobe = (level > np.roll(level, 1)) & (level >= np.roll(level, -1))
    is_lobe &= trace.valid & np.roll(trace.valid, 1) & np.roll(trace.valid, -1)
    for way, side in zip((1, -1), _sides(trace), strict=True):
        in_beam = np.count_nonzero(np.cumprod(side >= np.sqrt(0.5)))
        is_lobe[(middle + way * np.arange(in_beam)) % len(level)] = False
    return decibels(level[is_lobe].max()) if is_lobe.any() else None


def _cross_polar(far_field: FarField, peak: Array, co_polar: Array, half_power: Array) -> float:
    """The highest Ludwig-3 cross-polar level within the half-power beam, relative to the peak."""
    beam = np.vstack([peak, half_power[half_power @ peak > np.cos(CROSS_POLAR_CONE)]])
    fields = far_field.vectors(beam)
    cross = ludwig3(beam, peak, np.cross(peak, co_polar))
    return decibels(np.abs(np.sum(fields * cross, axis=-1)).max() / float(length(fields[0])))
