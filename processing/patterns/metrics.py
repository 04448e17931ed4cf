"""The figures that engineers quote. Each is None where the scan cannot determine it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, decibels, length, unit
from ..directions import X, Z, angles, frame_about, ludwig3
from ..geometry.cut import Cut
from ..geometry.polarisation import Polarisation
from .climbing import climb
from .error_bars import amplitude_error, directivity_error_db, sidelobe_error_db
from .far_field import FarField
from .gap import allow_for_gap

CIRCULAR_BELOW_DB = 6
HIGHEST_AXIAL_RATIO_DB = 100.0
CROSS_POLAR_CONE = np.radians(45)
PEAK_CANDIDATES = 4
HALF_POWER = np.sqrt(0.5)
THROUGH_THE_BEAM = 10 ** (-1 / 20)  # a stored cut whose top is lower than this has missed the peak


@dataclass(frozen=True, kw_only=True)
class PlaneMetrics:
    """Along the great circle called `name` through the peak, or along a single cut."""

    name: str
    beamwidth_deg: float | None
    beamwidth_uncertainty_deg: float | None = None
    sidelobe_db: float | None
    sidelobe_uncertainty_db: float | None = None


@dataclass(frozen=True, kw_only=True)
class Metrics:
    directivity_dbi: float | None = None
    directivity_uncertainty_db: float | None = None
    directivity_upper_bound_dbi: float | None = None
    peak_theta_deg: float | None = None
    peak_phi_deg: float | None = None
    planes: tuple[PlaneMetrics, ...] = ()
    sidelobe_db: float | None = None
    sidelobe_uncertainty_db: float | None = None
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


def measure(
    far_field: FarField, error_db: float | None = None, round_the_aut: bool = False
) -> tuple[Metrics, tuple[Trace, ...]]:
    """The metrics, and the traces through the peak from which the widths and sidelobes were read.

    `error_db` is the pattern's error level, from which the ± figures follow. If the scan went `round_the_aut`,
    what is not valid is taken for a mast's gap, and the directivity allows for it.
    """
    directions, weights = far_field.quadrature()
    valid = far_field.supported(directions)
    if not valid.any():
        return Metrics(), ()
    power = np.zeros(len(directions))
    power[valid] = length(far_field.vectors(directions.compress(valid, axis=0))) ** 2
    along = [replace(far_field, cut=line, lines=()) for line in far_field.lines] or [far_field]
    tops = np.array([*map(_find_peak, along, np.split(directions, len(along)), np.split(power, len(along)))])
    heights = length(far_field.vectors(tops))
    peak = tops[np.argmax(heights)]
    field = far_field.vectors(peak[None])[0]
    both = far_field.polarisation is Polarisation.BOTH
    major, minor = _ellipse(field)
    axial_ratio_db = min(decibels(float(length(major) / max(length(minor), 1e-300))), HIGHEST_AXIAL_RATIO_DB)
    circular = axial_ratio_db < CIRCULAR_BELOW_DB
    has_ellipse = both and far_field.has_phase

    e_direction = None if circular or not far_field.has_phase else unit(major)
    traces = (
        _traces(far_field, peak, e_direction)
        if not far_field.lines
        else tuple(
            replace(_traces(one, top, None)[0], name=_name_of(line))
            for one, line, top, height in zip(along, far_field.lines, tops, heights, strict=True)
            if height >= THROUGH_THE_BEAM * heights.max()
        )
    )
    error = None if error_db is None else 10 ** (error_db / 20)
    planes = tuple(_plane_metrics(trace, error) for trace in traces)
    lobed = [plane for plane in planes if plane.sidelobe_db is not None]
    highest = max(lobed, key=lambda plane: plane.sidelobe_db or 0.0, default=None)

    directivity = upper_bound = uncertainty = None
    if not far_field.circles and both:
        directivity = decibels(float(length(field) / np.sqrt(weights @ power)))
        if not valid.all():
            upper_bound, top = directivity, float(length(field)) ** 2
            allowed = allow_for_gap(far_field, directions, weights, valid, power, top) if round_the_aut else None
            directivity, uncertainty = allowed or (None, None)
    if directivity is not None and error is not None:
        uncertainty = float(np.hypot(uncertainty or 0, directivity_error_db(directivity, error)))
    co_polar = unit(unit(major) + 1j * unit(minor)) if circular else unit(major)
    theta, phi = np.degrees(angles(peak))
    half_power = directions[power >= power.max() / 2]
    return Metrics(
        directivity_dbi=directivity,
        directivity_uncertainty_db=uncertainty,
        directivity_upper_bound_dbi=upper_bound,
        peak_theta_deg=round(float(theta), 2),
        peak_phi_deg=round(float(phi), 2) % 360 if 0.05 < theta < 179.95 else 0.0,
        planes=planes,
        sidelobe_db=highest.sidelobe_db if highest else None,
        sidelobe_uncertainty_db=highest.sidelobe_uncertainty_db if highest else None,
        cross_polar_db=_cross_polar(far_field, peak, co_polar, half_power) if has_ellipse else None,
        axial_ratio_db=axial_ratio_db if has_ellipse else None,
        valid_fraction=round(float(weights @ valid), 6),
    ), traces


def metric_warnings(metrics: Metrics, traces: tuple[Trace, ...]) -> list[str]:
    """Of beamwidths that are missing for want of valid directions, and not because the pattern has no beam."""
    warnings = []
    for plane, trace in zip(metrics.planes, traces, strict=True):
        unfinished = [len(side) for side in _sides(trace) if np.all(side >= HALF_POWER)]
        if plane.beamwidth_deg is None and unfinished and not trace.valid.all():
            where = "of the cut" if plane.name == "cut" else f"in the {plane.name} plane"
            warnings.append(
                f"there is no beamwidth {where}: invalid directions interrupt the beam "
                f"{min(unfinished) * 360 / len(trace.valid):.0f}° from its peak, before it has fallen by 3 dB; "
                "scan further or more finely there, or give a tighter [aut] radius"
            )
    return warnings


def _find_peak(far_field: FarField, directions: Array, power: Array) -> Array:
    """Climb the few highest lobes, since the grid may have missed the top of the highest."""
    spacing = np.pi / max(2 * far_field.order, 36)
    high = np.flatnonzero(power >= 0.6 * power.max())
    remaining, starts = directions[high[np.argsort(-power[high], kind="stable")]], list[Array]()
    while len(starts) < PEAK_CANDIDATES and len(remaining):
        starts.append(remaining[0])
        remaining = remaining[remaining @ starts[-1] <= np.cos(6 * spacing)]
    trials = np.array([*climb(far_field, np.array(starts), spacing), starts[0]])
    return trials[np.argmax(length(far_field.vectors(trials)) * far_field.supported(trials))]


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


def _name_of(line: Cut) -> str:
    theta, phi = line.restrict(np.zeros(1), np.zeros(1))
    return f"theta={theta[0]:g}" if line.axis[2] else f"phi={phi[0]:g}"


def _sides(trace: Trace) -> list[Array]:
    """Levels relative to the peak going round each way, as far as they are valid."""
    middle = len(trace.magnitude) // 2
    sides = []
    for way in (1, -1):
        walk = (middle + way * np.arange(len(trace.magnitude))) % len(trace.magnitude)
        sides.append(trace.magnitude[walk][np.cumprod(trace.valid[walk]) > 0] / trace.magnitude[middle])
    return sides


def _plane_metrics(trace: Trace, error: float | None) -> PlaneMetrics:
    width, lobe = _beamwidth(trace), _sidelobe(trace)
    return PlaneMetrics(
        name=trace.name,
        beamwidth_deg=width,
        beamwidth_uncertainty_deg=None if width is None or error is None else _beamwidth_error(trace, width, error),
        sidelobe_db=lobe,
        sidelobe_uncertainty_db=None if lobe is None or error is None else sidelobe_error_db(lobe, error),
    )


def _beamwidth(trace: Trace, threshold: float = HALF_POWER) -> float | None:
    width = 0.0
    for level in _sides(trace):
        below = np.flatnonzero(level < threshold)
        if not len(below) or not below[0]:
            return None
        i = below[0]
        width += i - (threshold - level[i]) / (level[i - 1] - level[i])
    return float(width * 360 / len(trace.magnitude))


def _beamwidth_error(trace: Trace, width: float, error: float) -> float | None:
    """The errors at the peak and at the two edges add up to about one such error in the level that is read off."""
    wide, narrow = (_beamwidth(trace, HALF_POWER + way * amplitude_error(error)) for way in (-1, 1))
    return None if wide is None or narrow is None else max(wide - width, width - narrow)


def _sidelobe(trace: Trace) -> float | None:
    """The highest maximum outside the main beam, a back lobe included."""
    level, middle = trace.magnitude / trace.magnitude[len(trace.magnitude) // 2], len(trace.magnitude) // 2
    is_lobe = (level > np.roll(level, 1)) & (level >= np.roll(level, -1))
    is_lobe &= trace.valid & np.roll(trace.valid, 1) & np.roll(trace.valid, -1)
    for way, side in zip((1, -1), _sides(trace), strict=True):
        in_beam = np.count_nonzero(np.cumprod(side >= HALF_POWER))
        is_lobe[(middle + way * np.arange(in_beam)) % len(level)] = False
    return decibels(level[is_lobe].max()) if is_lobe.any() else None


def _cross_polar(far_field: FarField, peak: Array, co_polar: Array, half_power: Array) -> float:
    """The highest Ludwig-3 cross-polar level within the half-power beam, relative to the peak."""
    beam = np.vstack([peak, half_power[half_power @ peak > np.cos(CROSS_POLAR_CONE)]])
    fields = far_field.vectors(beam)
    cross = ludwig3(beam, peak, np.cross(peak, co_polar))
    return decibels(np.abs(np.sum(fields * cross, axis=-1)).max() / float(length(fields[0])))
