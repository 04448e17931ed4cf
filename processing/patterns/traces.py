"""The far field round circles through its peak, and the beamwidths and sidelobes that are read there."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import binary_opening

from ..arrays import Array, decibels, dot, length
from ..directions import X, Z, angles, frame_about, tangents
from ..geometry.cut import Cut
from .error_bars import amplitude_error
from .far_field import FarField

HALF_POWER = np.sqrt(0.5)
MOSTLY_MEASURED = 10 ** (-0.25 / 20)  # of the co-polar field; a loss that narrows a beam by 4 %
PAST_A_POLE_DEG = 4  # a plane that just misses a pole sees θ̂ swing round there


@dataclass(frozen=True, eq=False)
class Trace:
    """The far field round a circle; `angle_deg` runs from −180 up to 180 and is zero at the peak."""

    name: str
    angle_deg: Array
    directions: Array
    magnitude: Array
    valid: Array
    lacks_component: bool = False

    @property
    def step_deg(self) -> float:
        return 360 / len(self.angle_deg)

    def toward(self, angle_deg: Array) -> Array:
        """The directions at any angles."""
        back, down, peak, up = self.directions[:: len(self.directions) // 4]
        middle, angle = (peak + back) / 2, np.radians(angle_deg)[..., None]
        return middle + np.cos(angle) * (peak - middle) + np.sin(angle) * (up - down) / 2

    @cached_property
    def sides(self) -> list[Array]:
        """Levels relative to the peak toward rising and falling angles, as far as they are valid."""
        middle = len(self.magnitude) // 2
        sides = []
        for way in (1, -1):
            walk = (middle + way * np.arange(len(self.magnitude))) % len(self.magnitude)
            sides.append(self.magnitude[walk][np.cumprod(self.valid[walk]) > 0] / self.magnitude[middle])
        return sides


def angles_round(far_field: FarField) -> Array:
    """From −π up to π, with two dozen on each lobe."""
    half = max(720, 12 * far_field.order)
    return np.arange(-half, half) * np.pi / half


def principal_traces(far_field: FarField, peak: Array, e_direction: Array | None) -> tuple[Trace, ...]:
    if e_direction is not None:
        names, reference = ("E", "H"), e_direction
    elif abs(peak[2]) > np.cos(np.pi / 4):
        names, reference = ("xz", "yz"), X
    else:
        names, reference = ("elevation", "azimuth"), Z
    angle, frame = angles_round(far_field), frame_about(peak, reference)
    return tuple(
        _trace(far_field, name, np.outer(np.cos(angle), peak) + np.outer(np.sin(angle), frame[:, i]))
        for i, name in enumerate(names)
    )


def where_measured(trace: Trace, is_phi: bool, co_polar: Array | None) -> Trace:
    """With Eθ or Eφ alone, a plane is valid only where the peak's polarisation, carried along it, is that one."""
    _, down, peak, up = trace.directions[:: len(trace.directions) // 4]
    ahead, measured = (up - down) / 2, tangents(*angles(trace.directions))[is_phi]
    co_polar = tangents(*angles(peak))[is_phi] if co_polar is None else co_polar
    normal = np.cross(peak, ahead)
    carried = (co_polar @ normal) * normal + (co_polar @ ahead) * np.cross(normal, trace.directions)
    is_lost = np.abs(dot(carried, measured)) < MOSTLY_MEASURED * length(carried)
    is_lost = binary_opening(is_lost, np.ones(round(PAST_A_POLE_DEG / trace.step_deg)), border_value=1)
    is_lost[len(is_lost) // 2] = False
    return replace(trace, valid=trace.valid & ~is_lost, lacks_component=bool(is_lost.any()))


def trace_along(far_field: FarField, cut: Cut, top: Array) -> Trace:
    """One of several lines is named after its constant angle."""
    theta, phi = cut.restrict(np.zeros(1), np.zeros(1))
    name = "cut" if far_field.cut else f"theta={theta[0]:g}" if cut.axis[2] else f"phi={phi[0]:g}"
    return _trace(far_field, name, cut.directions(cut.angle_along(top) + angles_round(far_field)))


def _trace(far_field: FarField, name: str, circle: Array) -> Trace:
    angle_deg = np.degrees(angles_round(far_field))
    return Trace(name, angle_deg, circle, length(far_field.vectors(circle)), far_field.supported(circle))


def beamwidth(trace: Trace, threshold: float = HALF_POWER) -> float | None:
    width = 0.0
    for level in trace.sides:
        below = np.flatnonzero(level < threshold)
        if not len(below) or not below[0]:
            return None
        i = below[0]
        width += i - (threshold - level[i]) / (level[i - 1] - level[i])
    return float(width * trace.step_deg)


def beamwidth_error(trace: Trace, width: float, error: float) -> float | None:
    """The errors at the peak and at the two edges add up to about one such error in the level that is read off."""
    wide, narrow = (beamwidth(trace, HALF_POWER + way * amplitude_error(error)) for way in (-1, 1))
    return None if wide is None or narrow is None else max(wide - width, width - narrow)


def sidelobe(trace: Trace, ripple_db: float = 0.0) -> float | None:
    """The highest maximum outside the main beam, a back lobe included, that stands out by more than the ripple."""
    level, middle = trace.magnitude / trace.magnitude[len(trace.magnitude) // 2], len(trace.magnitude) // 2
    is_lobe = (level > np.roll(level, 1)) & (level >= np.roll(level, -1))
    is_lobe &= trace.valid & np.roll(trace.valid, 1) & np.roll(trace.valid, -1)
    for way, side in zip((1, -1), trace.sides, strict=True):
        in_beam = np.count_nonzero(np.cumprod(side >= HALF_POWER))
        if ripple_db:
            in_beam = np.count_nonzero(np.cumprod((side >= HALF_POWER) | ~_has_risen(side, ripple_db)))
        is_lobe[(middle + way * np.arange(in_beam)) % len(level)] = False
    return decibels(level[is_lobe].max()) if is_lobe.any() else None


def _has_risen(side: Array, ripple_db: float) -> Array:
    return side > np.minimum.accumulate(side) * 10 ** (ripple_db / 20)
