"""The figures that engineers quote. Each is None where the scan cannot determine it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, decibels, length, unit
from ..directions import Z, angles, direction, ludwig3
from ..geometry.polarisation import Polarisation
from .climbing import climb
from .components import HIGHEST_AXIAL_RATIO_DB
from .error_bars import (
    DEEPEST_DB,
    beam_efficiency_error,
    directivity_error_db,
    front_to_back_error_db,
    sidelobe_error_db,
)
from .far_field import FarField
from .gap import allow_for_gap
from .main_beam import find_beam
from .nulls import first_nulls
from .phase_center import Coordinates, find_phase_center
from .traces import (
    HALF_POWER,
    Trace,
    beamwidth,
    beamwidth_error,
    principal_traces,
    sidelobe,
    trace_along,
    where_measured,
)

SCAN_MORE = "scan further or more finely there, or give a tighter [aut] radius"
CIRCULAR_BELOW_DB = 6
CROSS_POLAR_CONE = np.radians(45)
PEAK_CANDIDATES = 4
THROUGH_THE_BEAM = 10 ** (-1 / 20)  # a stored cut whose top is lower than this has missed the peak
Sides = tuple[float | None, float | None]


@dataclass(frozen=True, kw_only=True)
class PlaneMetrics:
    """Along the great circle called `name` through the peak, or along a single cut."""

    name: str
    beamwidth_deg: float | None
    beamwidth_uncertainty_deg: float | None = None
    sidelobe_db: float | None
    sidelobe_uncertainty_db: float | None = None
    first_nulls_deg: Sides = (None, None)
    first_nulls_db: Sides = (None, None)
    null_beamwidth_deg: float | None = None
    null_beamwidth_uncertainty_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """The group delay needs a band, and is filled in once that is solved."""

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
    front_to_back_db: float | None = None
    front_to_back_uncertainty_db: float | None = None
    beam_efficiency: float | None = None
    beam_efficiency_uncertainty: float | None = None
    phase_center_m: Coordinates | None = None
    phase_center_uncertainty_m: Coordinates | None = None
    phase_residual_deg: float | None = None
    group_delay_ns: float | None = None
    group_delay_uncertainty_ns: float | None = None
    group_delay_ambiguity_ns: float | None = None
    group_delay_theta_deg: float | None = None
    group_delay_phi_deg: float | None = None
    valid_fraction: float = 0.0


def measure(
    far_field: FarField, error_db: float | None = None, round_the_aut: bool = False
) -> tuple[Metrics, tuple[Trace, ...]]:
    """The metrics, and the traces through the peak from which the widths and sidelobes were read.

    `error_db` is the pattern's error level, from which the ± figures follow. If the scan went `round_the_aut`,
    what is not valid is taken for a mast's gap, and the directivity allows for it.
    """
    far_field = far_field.steadied or far_field
    directions, weights = far_field.quadrature()
    valid = far_field.supported(directions)
    if not valid.any():
        return Metrics(), ()
    power = np.zeros(len(directions))
    power[valid] = length(far_field.vectors(directions.compress(valid, axis=0))) ** 2
    if not power.any():
        return Metrics(), ()
    tops = _tops(far_field, directions, power)
    fields = far_field.vectors(tops)
    heights = length(fields)
    peak, field, top = tops[np.argmax(heights)], fields[np.argmax(heights)], float(heights.max())
    both = far_field.polarisation is Polarisation.BOTH
    co_polar, axial_ratio_db = polarisation_of(field)
    has_ellipse = both and far_field.has_phase

    if far_field.circles:
        through = np.flatnonzero(heights >= THROUGH_THE_BEAM * top)
        traces = tuple(trace_along(far_field, far_field.circles[i], tops[i]) for i in through)
    else:
        is_linear = far_field.has_phase and axial_ratio_db >= CIRCULAR_BELOW_DB
        traces = principal_traces(far_field, peak, co_polar.real if is_linear else None)
        if far_field.polarisation in (Polarisation.THETA, Polarisation.PHI):
            is_phi, along = far_field.polarisation is Polarisation.PHI, co_polar.real if is_linear else None
            traces = tuple(where_measured(trace, is_phi, along) for trace in traces)
    if _is_lost_in_a_pole(far_field, peak):
        return Metrics(valid_fraction=round(float(weights @ valid), 6)), traces
    error = None if error_db is None else 10 ** (error_db / 20)
    planes = tuple(_plane_metrics(far_field, trace, error) for trace in traces)
    lobed = [plane for plane in planes if plane.sidelobe_db is not None]
    highest = max(lobed, key=lambda plane: plane.sidelobe_db or 0.0, default=None)

    directivity = upper_bound = gap_db = None
    if not far_field.circles and both:
        directivity = decibels(float(top / np.sqrt(weights @ power)))
        if not valid.all():
            upper_bound = directivity
            allowed = allow_for_gap(far_field, directions, weights, valid, power, top**2) if round_the_aut else None
            directivity, gap_db = allowed or (None, None)
    uncertainty = gap_db
    if directivity is not None and error is not None:
        uncertainty = float(np.hypot(gap_db or 0, directivity_error_db(directivity, error)))

    beam = find_beam(far_field, peak, traces, is_whole=bool(valid.all()) and all(one.valid.all() for one in traces))
    efficiency = efficiency_error = None
    has_beam = all(plane.beamwidth_deg is not None for plane in planes)
    if directivity is not None and has_beam and (share := beam.share_of_sphere(top)) is not None:
        efficiency = min(share * 10 ** (directivity / 10), 1.0)
        if uncertainty is not None:
            efficiency_error = beam_efficiency_error(efficiency, directivity, error or 0.0, gap_db or 0.0)
    center = find_phase_center(beam, peak, co_polar, error)
    front_to_back, front_to_back_error = _front_to_back(traces, error)
    theta, phi = stated_angles(peak)
    half_power = directions[power >= power.max() / 2]
    return Metrics(
        directivity_dbi=directivity,
        directivity_uncertainty_db=uncertainty,
        directivity_upper_bound_dbi=upper_bound,
        peak_theta_deg=theta,
        peak_phi_deg=phi,
        planes=planes,
        sidelobe_db=highest.sidelobe_db if highest else None,
        sidelobe_uncertainty_db=highest.sidelobe_uncertainty_db if highest else None,
        cross_polar_db=_cross_polar(far_field, peak, co_polar, half_power) if has_ellipse else None,
        axial_ratio_db=axial_ratio_db if has_ellipse else None,
        front_to_back_db=front_to_back,
        front_to_back_uncertainty_db=front_to_back_error,
        beam_efficiency=efficiency,
        beam_efficiency_uncertainty=efficiency_error,
        phase_center_m=center.position_m,
        phase_center_uncertainty_m=center.uncertainty_m,
        phase_residual_deg=center.residual_deg,
        valid_fraction=round(float(weights @ valid), 6),
    ), traces


def metric_warnings(metrics: Metrics, traces: tuple[Trace, ...], cure: str = SCAN_MORE) -> list[str]:
    """Of beamwidths that are missing for want of valid directions, and not because the pattern has no beam."""
    if traces and metrics.peak_theta_deg is None:
        return [
            "the beam lies at a pole, where the level of Eθ or Eφ alone has no one value, so there is no peak, "
            "gain or beamwidth; give both polarisations, or one cut alone"
        ]
    warnings = []
    for plane, trace in zip(metrics.planes, traces, strict=True):
        unfinished = [len(side) for side in trace.sides if np.all(side >= HALF_POWER)]
        if plane.beamwidth_deg is None and unfinished and trace.lacks_component:
            warnings.append(
                f"there is no beamwidth in the {plane.name} plane, where the beam's field turns into the component "
                "that was not measured; give both polarisations"
            )
        elif plane.beamwidth_deg is None and unfinished and not trace.valid.all():
            where = "of the cut" if plane.name == "cut" else f"in the {plane.name} plane"
            warnings.append(
                f"there is no beamwidth {where}: invalid directions interrupt the beam "
                f"{min(unfinished) * trace.step_deg:.0f}° from its peak, before it has fallen by 3 dB; {cure}"
            )
    return warnings


def stated_angles(toward: Array) -> tuple[float, float]:
    """θ and φ in degrees, as they are reported."""
    theta, phi = np.degrees(angles(toward))
    return round(float(theta), 2), round(float(phi), 2) % 360 if 0.05 < theta < 179.95 else 0.0


def peak_direction(metrics: Metrics) -> Array:
    """Of metrics that have a peak."""
    return direction(*np.radians([metrics.peak_theta_deg or 0.0, metrics.peak_phi_deg or 0.0]))


def peak_level(far_field: FarField, metrics: Metrics) -> float | None:
    if metrics.peak_theta_deg is None:
        return None
    far_field, peak = far_field.steadied or far_field, peak_direction(metrics)[None]
    return float(length(far_field.measured(far_field.vectors(peak), peak))[0])


def polarisation_of(field: Array) -> tuple[Array, float]:
    """What is co-polar, which is the major axis or a circular field's own hand; and the axial ratio in dB."""
    aligned = field * np.exp(-0.5j * np.angle(field @ field))
    aligned *= np.sign(aligned.real[np.argmax(np.abs(aligned.real))])
    major, minor = aligned.real, aligned.imag
    axial_ratio_db = min(
        decibels(float(length(major) / max(length(minor), 1e-20 * length(major), 1e-300))), HIGHEST_AXIAL_RATIO_DB
    )
    return unit(unit(major) + 1j * unit(minor)) if axial_ratio_db < CIRCULAR_BELOW_DB else unit(major), axial_ratio_db


def _is_lost_in_a_pole(far_field: FarField, peak: Array) -> bool:
    """Levels of Eθ or Eφ alone are not valid there, and the highest on the rim of that hole is no peak."""
    if far_field.has_phase or far_field.circles or far_field.polarisation not in (Polarisation.THETA, Polarisation.PHI):
        return False
    nearer = unit(peak + 0.1 * np.sign(peak[2]) * Z)
    return bool(abs(peak[2]) > np.cos(np.radians(50)) and not far_field.supported(nearer[None])[0])


def _tops(far_field: FarField, directions: Array, power: Array) -> Array:
    """The peak, or that of each line."""
    along = [replace(far_field, cut=line, lines=()) for line in far_field.lines] or [far_field]
    return np.array([*map(_find_peak, along, np.split(directions, len(along)), np.split(power, len(along)))])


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


def _plane_metrics(far_field: FarField, trace: Trace, error: float | None) -> PlaneMetrics:
    width, lobe, (before, after) = (
        beamwidth(trace),
        sidelobe(trace, far_field.ripple_db),
        first_nulls(far_field, trace, error),
    )
    between = None if before.angle_deg is None or after.angle_deg is None else after.angle_deg - before.angle_deg
    doubts = [null.uncertainty_deg for null in (before, after) if null.uncertainty_deg is not None]
    return PlaneMetrics(
        name=trace.name,
        beamwidth_deg=width,
        beamwidth_uncertainty_deg=None if width is None or error is None else beamwidth_error(trace, width, error),
        sidelobe_db=lobe,
        sidelobe_uncertainty_db=None if lobe is None or error is None else sidelobe_error_db(lobe, error),
        first_nulls_deg=(before.angle_deg, after.angle_deg),
        first_nulls_db=(before.level_db, after.level_db),
        null_beamwidth_deg=between,
        null_beamwidth_uncertainty_deg=sum(doubts) if len(doubts) == 2 else None,
    )


def _front_to_back(traces: tuple[Trace, ...], error: float | None) -> tuple[float | None, float | None]:
    """With its ±. A trace begins half a turn from its top."""
    trace = max(traces, key=lambda one: one.magnitude[len(one.magnitude) // 2])
    ratio_db = 0.0 - max(decibels(trace.magnitude[0] / trace.magnitude[len(trace.magnitude) // 2]), DEEPEST_DB)
    doubt_db = None if error is None else front_to_back_error_db(ratio_db, error)
    return (None, None) if not trace.valid[0] or (error is not None and doubt_db is None) else (ratio_db, doubt_db)


def _cross_polar(far_field: FarField, peak: Array, co_polar: Array, half_power: Array) -> float:
    """The highest Ludwig-3 cross-polar level within the half-power beam, relative to the peak."""
    beam = np.vstack([peak, half_power[half_power @ peak > np.cos(CROSS_POLAR_CONE)]])
    fields = far_field.vectors(beam)
    cross = ludwig3(beam, peak, np.cross(peak, co_polar))
    return decibels(np.abs(np.sum(fields * cross, axis=-1)).max() / float(length(fields[0])))
