"""Views of the samples themselves: the field at the probe, and its delays."""

import numpy as np

from processing.arrays import Array, dot, length
from processing.band.delays import Delays
from processing.directions import angles, tangents
from processing.errors import DataError
from processing.readings import Column
from processing.samples import Samples
from processing.setup import Setup

from ..views.panels import Axis, Grid, Line, Mark, Panel, View, levels_db, nothing
from ..views.styles import WHITE
from ..views.tidy import tick_for, wrapped

MOST_BINS, MOST_TRACES = 181, 150
SAME = 1 / 1000  # of an axis's extent, within which positions that were read back count as one
ALONG = 0.7  # a polarisation is along the nearer of two directions
ON_THE_AXIS = np.radians(0.9)  # from a pole, where φ is mostly the error of the positions
REACH = 0.6  # of the step in θ: a thinned ring has about that step along it, give or take its rounding


def near_field_view(samples: Samples) -> View:
    axes, x, y, maps = near_field_maps(samples)
    return View(tuple(_near_panel(title, axes, x, y, level) for title, level in maps.items()))


def near_field_maps(samples: Samples) -> tuple[tuple[Axis, Axis], Array, Array, dict[str, Array]]:
    """The first frequency's level over the scanned surface, for each polarisation, after the axes and their values."""
    readings = Column.taken_from(samples, 0).readings(samples)
    position, pol, look = readings.poses.position, readings.poses.rotation[:, :, 0], readings.poses.rotation[:, :, 2]
    magnitude = np.abs(readings.values) / max(np.abs(readings.values).max(), 1e-300)
    theta, phi = angles(position / np.maximum(length(position), 1e-12)[:, None])
    around = Axis("φ", "°")
    if np.ptp(look, axis=0).max() < 0.02 and abs(look[0, 2]) > 0.99:
        axes, places, along, names = (Axis("x", "m"), Axis("y", "m")), (position[:, 0], position[:, 1]), pol[:, 0], "xy"
    elif np.abs(look[:, 2]).max() < 0.02 and np.ptp(position[:, 2]) > 0.01:
        axes, places, along, names = (around, Axis("z", "m")), (_azimuth(phi), position[:, 2]), pol[:, 2], "zφ"
    else:
        rows, phi = _round_the_poles(theta, phi, pol)
        theta, magnitude = theta[rows], magnitude[rows]
        axes, places, names = (around, Axis("θ", "°")), (_azimuth(phi), np.degrees(theta)), "θφ"
        along = dot(pol[rows], tangents(theta, phi)[0])
    (x, column), (y, row) = (_bins(values) for values in places)
    maps = {}
    for name, chosen in zip(names, (np.abs(along) > ALONG, np.abs(along) <= ALONG), strict=True):
        if chosen.any():
            cells = np.full((len(y), len(x)), np.nan)
            np.fmax.at(cells, (row[chosen], column[chosen]), magnitude[chosen])
            cells = _spread_along_rings(cells, x, y) if names == "θφ" else cells
            maps[f"polarised along {name}"] = levels_db(cells)
    return axes, x, y, maps


def _azimuth(phi: Array) -> Array:
    """A φ that was read back just short of zero stays beside it."""
    return (np.degrees(phi) + 0.25) % 360 - 0.25


def _round_the_poles(theta: Array, phi: Array, pol: Array) -> tuple[Array, Array]:
    """Rows and their φ. A pole lies at every φ, so there each takes the samples that are most along its θ̂ and φ̂."""
    is_pole = np.sin(theta) < ON_THE_AXIS
    rows, azimuths = [np.flatnonzero(~is_pole)], [phi[~is_pole]]
    columns = np.radians(_bins(_azimuth(azimuths[0]))[0]) if len(rows[0]) else np.zeros(1)
    for pole in filter(len, (np.flatnonzero(is_pole & side) for side in (theta < 1, theta > 1))):
        for tangent in tangents(np.zeros(len(columns)), columns):
            likeness = np.abs(tangent @ pol[pole].T)
            has_one = likeness.max(axis=1) > ALONG
            rows.append(pole[likeness.argmax(axis=1)][has_one])
            azimuths.append(columns[has_one])
    return np.concatenate(rows), np.concatenate(azimuths)


def _spread_along_rings(cells: Array, phi_deg: Array, theta_deg: Array) -> Array:
    """A sample stands for the cells that are as near to it as the next ring's are, since a ring may have few."""
    if len(theta_deg) < 2:
        return cells
    reach, apart = REACH * np.median(np.diff(theta_deg)), np.abs(wrapped(phi_deg[:, None] - phi_deg))
    for ring, sine in zip(cells, np.sin(np.radians(theta_deg)), strict=True):
        away = np.where(np.isfinite(ring), apart, np.inf)
        is_near = away.min(axis=1) <= min(reach / max(sine, 1e-9), 45)
        ring[is_near] = ring[away.argmin(axis=1)[is_near]]
    return cells


def _bins(values: Array) -> tuple[Array, Array]:
    """Their middles, and each value's. A grid keeps its own steps, since even ones may leave stripes."""
    rising, span = np.sort(values), np.ptp(values)
    firsts = rising[np.r_[True, np.diff(rising) > max(SAME * span, 1e-4)]]
    if len(firsts) <= MOST_BINS and (len(firsts) > 1 or span < 1e-3):
        index = np.searchsorted(firsts, values, side="right") - 1
        middles = np.bincount(index, values) / np.bincount(index)
        if np.abs(values - middles[index]).max() <= 10 * SAME * span + 1e-3:
            return middles, index
    count = MOST_BINS // 2
    return np.linspace(rising[0], rising[-1], count), ((values - rising[0]) / span * (count - 1)).round().astype(int)


def _near_panel(title: str, axes: tuple[Axis, Axis], x: Array, y: Array, level: Array) -> Panel:
    if len(y) == 1 or len(x) <= 2:
        axis, along, curves = (axes[0], x, level) if len(y) == 1 else (axes[1], y, level.T)
        lines = tuple(Line("", along, curve, dot=0.7) for curve in curves)
        return Panel(title=title, x=axis, y=Axis("level", "dB", (-60, 3)), lines=lines)
    across, up = axes
    if across.name == "φ":
        across = Axis("φ", "°", step=tick_for(np.ptp(x)))
    if up.name == "θ":
        up = Axis("θ", "°", (y[-1], y[0]), tick_for(np.ptp(y)))
    grid = Grid(x, y, level, Axis("level", "dB", (-50, 0)))
    return Panel(title=title, x=across, y=up, grid=grid, is_to_scale=across.name == "x")


def delays_view(samples: Samples, setup: Setup, gate_s: tuple[float, float] | None) -> View:
    if samples.levels_only:
        return nothing("Delays need phase")
    some = samples[:: 1 + len(samples) // MOST_TRACES]
    try:
        delays = Delays(some, setup)
    except DataError:
        return nothing("Delays need a sweep of 12 frequencies or more")
    span = min(delays.period, 100 / delays.bandwidth)
    delay, freq_hz = np.linspace(-0.15 * span, 0.85 * span, 300), delays.freq_hz
    response = np.abs(delays.traces * delays.window @ np.exp(2j * np.pi * np.outer(freq_hz, delay)))
    numbers, ns = some.seq[delays.whole] + 1.0, 1e9 * delay
    grid = Grid(ns, numbers, levels_db(response / max(response.max(), 1e-300)), Axis("level", "dB", (-70, 0)))
    ends = np.array([numbers.min(), numbers.max()])
    edges = tuple(Line("", np.full(2, 1e9 * edge), ends, colour=WHITE, dash="dash") for edge in gate_s or ())
    marks = (Mark(1e9 * float(np.mean(gate_s)), float(ends.mean()), "gate", colour=WHITE),) if gate_s else ()
    x = Axis("delay (ns); 1 ns is 0.3 m of extra path", limits=(ns[0], ns[-1]))
    return View(
        (Panel(x=x, y=Axis("sample", limits=(ends[0] - 0.5, ends[1] + 0.5)), grid=grid, lines=edges, marks=marks),)
    )
