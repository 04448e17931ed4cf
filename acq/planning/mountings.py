"""The same sphere with the AUT at several places on a slide or an arm, from which the room can be learnt."""

import math
from dataclasses import replace

import numpy as np

from drivers.rigs.kinds import Joint, RigKind
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array, X, slide
from processing.room.limits import beyond_limits
from processing.sampling import SPEED_OF_LIGHT, wavenumber

from ..scanfile.rig_sections import ROBOT_POSITIONER
from ..scanfile.scan import Scan
from .robot_positioner import RobotPositioner, moved_along_x

SLIDE = "slide"
RIGS = ("roll-over-azimuth", "azimuth-over-elevation")
SHIFT = 0.6  # wavelengths at the middle of the band: enough to mix the AUT's degrees, and a longer one costs samples
SHORTER_SHIFTS = (0.5, 0.4, 0.3)  # for an AUT that would reach too far for the fit; the last costs about 5 dB
LEAST_SHIFT = 0.25
KNOWN_APART = 0.3  # a known antenna's mountings: a standing wave that has a node at one then has none at the next


def offsets(scan: Scan) -> tuple[float, ...]:
    """Along the AUT's x axis, which lies across the axis that it turns about. Empty for an ordinary scan."""
    mountings = getattr(scan.grid, "mountings", ())
    if not isinstance(mountings, int):
        return tuple(mountings)
    freq_hz, aut = scan.file.sweep.to_sweep().freq_hz, scan.file.aut
    wavelength = SPEED_OF_LIGHT / float(freq_hz[[0, -1]].mean())
    digits = 3 if wavelength > 0.02 else 4
    if zone := zone_radius(scan):
        outer = max(SHIFT * wavelength, zone - (aut.radius or 0) + 10**-digits / 2)
        return tuple(round(outer - KNOWN_APART * wavelength * step, digits) for step in reversed(range(mountings)))
    shifts = [round(one * wavelength, digits) for one in (SHIFT, *SHORTER_SHIFTS)]
    shift = next((one for one in shifts if not _beyond_limits(scan, (0, one), 0)), shifts[0])
    return tuple(np.linspace(0, shift, mountings).round(digits).tolist())  # the far side would tell less than between


def zone_radius(scan: Scan) -> float | None:
    """Of the zone that the scan is to calibrate."""
    return getattr(scan.grid, "zone_radius", None)


def with_slide(scan: Scan, name: str, kind: RigKind) -> RigKind:
    """The grid is laid out with the slide at zero, and then repeated for each."""
    if name not in RIGS:
        problem = (
            f"the probe must stand still, and on the {name} rig it moves; use {', '.join(RIGS)} or {ROBOT_POSITIONER}"
        )
        raise scan.document.error(("grid", "zone_radius" if zone_radius(scan) else "mountings"), problem)
    return replace(
        kind,
        aut=(*kind.aut, Joint(SLIDE, slide, X)),
        solve=lambda goal: kind.solve(goal) | {SLIDE: np.zeros(len(goal.pose))},
    )


def on_each_mounting(scan: Scan, rig: Rig, stops: Array) -> Array:
    given = offsets(scan)
    if isinstance(rig, RobotPositioner):  # every other one backward, which spares the arm a swing through all its range
        repeated = np.vstack([moved_along_x(rig, stops[:: (-1) ** i], offset) for i, offset in enumerate(given)])
    else:
        repeated = np.tile(stops, (len(given), 1))
        repeated[:, rig.names.index(SLIDE)] = np.repeat(given, len(stops))
    for axis, low, high in zip(rig.axes, repeated.min(axis=0), repeated.max(axis=0), strict=True):
        if axis.name in (SLIDE, *"xyz") and not axis.limits[0] <= low <= high <= axis.limits[1]:
            problem = f"they take {axis.name} from {low:g} to {high:g} m, and it goes from {axis.limits[0]:g} to"
            cure = "give offsets within its limits"
            raise scan.document.error(("grid", "mountings"), f"{problem} {axis.limits[1]:g} m; {cure}")
    return repeated


def reach_of(scan: Scan, dimensions: int = 3) -> float | None:
    """How far the AUT comes from the origin on any mounting, or with two dimensions from the z axis."""
    return _reach(scan, offsets(scan) or (0,), dimensions)


def mounting_warnings(scan: Scan, samples: int) -> list[str]:
    if not (given := offsets(scan)) or zone_radius(scan):
        return []
    least = LEAST_SHIFT * SPEED_OF_LIGHT / scan.file.sweep.to_sweep().freq_hz[0]
    is_close = np.ptp(given) < least
    need = f"mountings at least {least * 1e3:.0f} mm apart" if is_close else _beyond_limits(scan, given, samples)
    return [f"learning the room needs {need}"] if need else []


def _reach(scan: Scan, given: tuple[float, ...], dimensions: int = 3) -> float | None:
    (x, *others), radius = scan.file.aut.center[:dimensions], scan.file.aut.radius
    return radius and radius + max(math.hypot(x + offset, *others) for offset in given)


def _beyond_limits(scan: Scan, given: tuple[float, ...], samples: int) -> str | None:
    if (reach := _reach(scan, given)) is None:
        return "[aut] radius"
    k = wavenumber(scan.file.sweep.to_sweep().freq_hz[-1])
    return beyond_limits(k, reach, min(getattr(scan.grid, "distance", ())), samples)
