"""Cuts, on Cartesian or polar axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Array

from ..errors import InputError
from .choice import Choice
from .overlay import Curve, Overlay
from .panels import Axis, Line, Panel
from .paths import Path, own_paths, paths_for
from .quantities import Reading
from .styles import UNTREATED, colour_of, style_for
from .subjects import Beam, remembered
from .tidy import steps_over, tick_for, titled, widened

DEPTH_DB, POLAR_DEPTH_DB = 60, 40
POINTS_ON_A_LOBE = 12  # so that a null looks like one
POINTS_PER_CELL = 10  # a line costs far less than a map
FEWEST_POINTS = 240
SEARCH = np.arange(-1800, 1800) / 10


def cut_panels(overlay: Overlay, is_polar: bool = False) -> list[Panel]:
    panels, paths = [], paths_for(overlay.beams, overlay.choice.cuts, overlay.is_led)
    laid_out = [laid_along(path, overlay.beams, overlay.choice, is_polar) for path in paths]
    for kind, curves in overlay.by_kind():
        if is_polar and kind != "level":
            raise InputError(f"a polar plot shows levels, and not {kind.replace('-', ' ')}; use the view cut")
        rows = [
            [overlay.read(curve, *path.angles(overlay.beams[curve.place], along)) for curve in curves]
            for path, (_, along) in zip(paths, laid_out, strict=True)
        ]
        drawn = [reading.values for row in rows for reading in row]
        y = overlay.axis(kind, drawn, POLAR_DEPTH_DB if is_polar else DEPTH_DB, is_fitted=not is_polar)
        if kind == "level" and not is_polar and y.limits:
            y = replace(y, limits=(y.limits[0], y.limits[1] + (y.limits[1] - y.limits[0]) / 30))  # clear of the frame
        for path, (x, along), row in zip(paths, laid_out, rows, strict=True):
            panels.append(
                Panel(
                    kind="polar" if is_polar else "graph",
                    title=titled(
                        path.title(overlay.beams), overlay.common_part(kind) if len(overlay.beams) > 1 else ""
                    ),
                    x=x,
                    y=y,
                    lines=tuple(_line(overlay, curves, *pair, along) for pair in zip(curves, row, strict=True)),
                    gaps=_gaps(along, np.all([np.isnan(reading.values) for reading in row], axis=0)),
                    is_from_the_top=path.held not in ("theta", "az"),
                )
            )
    return panels


def laid_along(path: Path, beams: Sequence[Beam], choice: Choice, is_polar: bool = False) -> tuple[Axis, Array]:
    """The axis, which keeps the beam clear of its ends and leaves out what nothing is valid in, and the angles."""
    peak = path.place_of_peak(beams[0])
    if is_polar:
        middle = 180 if path.held == "theta" else 0
    else:
        # φ is quoted from 0 to 360, so it keeps to that unless the beam would be split.
        middle = 180 if path.held != "az" and abs(peak) > (90 if path.held == "theta" else 135) else 0
    bounds = (middle - 180.0, middle + 180.0)
    valid = SEARCH[np.any([_valid_along(beam, path, middle) for beam in beams], axis=0)] + middle
    margin = 0.1 + np.ptp(valid) / 100
    limits = widened(valid.min() - margin, valid.max() + margin, bounds)
    if choice.span_deg and not is_polar:
        peak = peak % 360 if middle else peak
        limits = max(peak - choice.span_deg / 2, bounds[0]), min(peak + choice.span_deg / 2, bounds[1])
    extent, order = limits[1] - limits[0], max(beam.far_field.order for beam in beams)
    wanted = min(180 / order / POINTS_ON_A_LOBE, extent / FEWEST_POINTS, 1)
    along = steps_over(limits, wanted, POINTS_PER_CELL * choice.cells)
    if not is_polar:
        return replace(path.axis(limits), limits=limits, step=tick_for(extent)), along
    # The rest of the circle is not valid, and two points on each side say so.
    ends = np.setdiff1d(np.clip([bounds[0], along[0] - 0.01, along[-1] + 0.01, bounds[1]], *bounds), along)
    return replace(path.axis(bounds), limits=bounds, step=30), np.sort(np.r_[along, ends])


@remembered
def _valid_along(beam: Beam, path: Path, middle: float) -> Array:
    far_field, directions = beam.far_field, path.directions(beam, SEARCH + middle)
    valid = far_field.supported(directions)
    if far_field.circles:
        if not any(cut.contains(directions).all() for cut in far_field.circles):
            held = ", ".join(f"{own.held}={own.value:g}" for own in own_paths(beam))
            raise InputError(f"{beam.name or 'this pattern'} holds no cut at {path.title([beam])}; cut at {held}")
        valid |= directions @ beam.peak >= (directions @ beam.peak).max()
    elif not valid.any():
        raise InputError(
            f"no direction of {beam.name or 'this pattern'} is valid at {path.title([beam])}; cut nearer to its beam"
        )
    return valid


def _line(overlay: Overlay, curves: Sequence[Curve], curve: Curve, reading: Reading, along: Array) -> Line:
    own = [one for one in curves if one.place == curve.place and one.part != "untreated"]
    arrays = [along, *(one for one in reading if one is not None)]
    if curve.kind == "phase":
        wraps = np.flatnonzero(np.abs(np.diff(reading.values)) > 180) + 1
        arrays = [np.insert(one, wraps, np.nan) for one in arrays]
    line, count = Line(overlay.name_of(curve), *arrays), len(overlay.beams)  # type: ignore[arg-type]
    if curve.part == "untreated":
        faint = replace(line, **UNTREATED)
        return faint if count == 1 else replace(faint, colour=colour_of(curve.place, count))
    return replace(line, **style_for(curve.place, count, own.index(curve), len(own)))


def _gaps(along: Array, is_missing: Array) -> tuple[tuple[float, float], ...]:
    """Each reaches to the valid angles beside it."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_missing, False])).reshape(-1, 2)
    return tuple((float(along[max(first - 1, 0)]), float(along[min(past, len(along) - 1)])) for first, past in edges)
