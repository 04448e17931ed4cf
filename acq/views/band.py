"""Figures over frequency, and the pattern as angle against frequency."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from processing.arrays import Array

from ..errors import InputError
from .bearings import Horizon, nearest_axis, spherical
from .choice import Choice
from .cuts import laid_along
from .maps import COLOURS, DEPTH_DB
from .overlay import Overlay, told_apart, warnings_of
from .panels import Axis, Grid, Line, Panel, View
from .paths import paths_for
from .styles import style_for
from .subjects import Subject
from .tidy import titled, wrapped

FREQUENCY = Axis("frequency", "GHz", key="freq_ghz")
MOST_DOTS = 25
# So that an axis does not blow rounding up into a trend.
LEAST_EXTENT = {"dBi": 2, "dB": 10, "°": 4, "%": 10}


class Series(NamedTuple):
    name: str
    freq_hz: Array
    values: Array
    doubt: Array | None = None
    axis: Axis | None = None  # if it needs a panel of its own


class Topic(NamedTuple):
    """`lack` is the cause and cure, for a subject that has no series."""

    axis: Axis
    series: Callable[[Subject, Sequence[Subject]], Iterator[Series]]
    lack: str


def _of_points(
    subject: Subject, name: str, values: Sequence[float | None], doubts: Sequence[float | None] = ()
) -> Series:
    freq_hz = np.array([point.freq_hz for point in subject.points])
    return Series(name, freq_hz, np.array(values, float), np.array(doubts, float) if any(doubts) else None)


def _gain(subject: Subject, _: Sequence[Subject]) -> Iterator[Series]:
    gains, doubts = [p.peak_gain_dbi for p in subject.points], [p.peak_gain_uncertainty_db for p in subject.points]
    yield (series := _of_points(subject, subject.gain_name, gains, doubts))
    if subject.match and subject.gain_name != "gain" and np.isfinite(series.values).any():
        yield series._replace(name="gain", values=series.values - subject.match.at(series.freq_hz))


def _directivity(subject: Subject, _: Sequence[Subject]) -> Iterator[Series]:
    metrics = [point.metrics for point in subject.points]
    yield _of_points(subject, "", [m.directivity_dbi for m in metrics], [m.directivity_uncertainty_db for m in metrics])


def _efficiency(subject: Subject, others: Sequence[Subject]) -> Iterator[Series]:
    (directivity,) = _directivity(subject, others)
    gains = list(_gain(subject, others))
    names = ("total", "radiation") if subject.gain_name != "gain" else ("gain over directivity",)
    for name, gain in zip(names, gains, strict=False):
        share = 100 * 10 ** ((gain.values - directivity.values) / 10)
        doubts = [one.doubt for one in (gain, directivity) if one.doubt is not None]
        doubt = share * (10 ** (np.linalg.norm(doubts, axis=0) / 10) - 1) if doubts else None
        yield Series(name, gain.freq_hz, share, doubt)


def _beamwidth(subject: Subject, _: Sequence[Subject]) -> Iterator[Series]:
    planes = [{plane.name: plane for plane in point.metrics.planes} for point in subject.points]
    for name in dict.fromkeys(name for named in planes for name in named):
        own = [named.get(name) for named in planes]
        widths = [None if plane is None else plane.beamwidth_deg for plane in own]
        doubts = [None if plane is None else plane.beamwidth_uncertainty_deg for plane in own]
        yield _of_points(subject, "" if name == "cut" else f"{name} plane", widths, doubts)


def _peaks(subject: Subject) -> Array:
    return (
        np.array([(p.metrics.peak_theta_deg, p.metrics.peak_phi_deg) for p in subject.points], float).reshape(-1, 2).T
    )


def _pointing(subject: Subject, others: Sequence[Subject]) -> Iterator[Series]:
    """Near a pole φ leaps about, so there it is azimuth and elevation."""
    peaks, everyone = _peaks(subject), np.nansum(spherical(*np.hstack([_peaks(one) for one in others])), axis=0)
    if nearest_axis(everyone)[2]:
        horizon = Horizon(is_z_up=False)
        azimuth, elevation = horizon.bearing(spherical(*peaks))
        axes = [Axis(name.replace(" from +z", ""), "°", key=f"peak_{name.split()[0]}_deg") for name in horizon.names]
        both = wrapped(azimuth, 0 if everyone[2] > 0 else 180), elevation
    else:
        axes = [Axis("θ", "°", key="peak_theta_deg"), Axis("φ", "°", key="peak_phi_deg")]
        both = peaks[0], wrapped(peaks[1], 0 if everyone[0] > abs(everyone[1]) else 180)
    is_cut = any(plane.name == "cut" for point in subject.points for plane in point.metrics.planes)
    spreads = [np.ptp(values[np.isfinite(values)]) if np.isfinite(values).any() else 0 for values in both]
    for axis, values, spread, other in zip(axes, both, spreads, spreads[::-1], strict=True):
        if not (is_cut and spread < 1e-6 < other):  # what a cut holds fixed was not measured
            yield _of_points(subject, "", values.tolist())._replace(axis=replace(axis, name=f"peak {axis.name}"))


def _s11(subject: Subject, _: Sequence[Subject]) -> Iterator[Series]:
    if mismatch := subject.match or subject.s11:
        reflected = -np.expm1(mismatch.db / 10 * np.log(10))
        yield Series("", mismatch.freq_hz, 10 * np.log10(np.maximum(reflected, 1e-10)))


WHOLE_SPHERE = "the whole sphere in both polarisations"
TOPICS = {
    "gain": Topic(Axis("peak gain", "dBi", key="gain_dbi"), _gain, "has no gain; give samples with --gain FILE"),
    "directivity": Topic(
        Axis("directivity", "dBi", key="directivity_dbi"), _directivity, f"has no directivity; measure {WHOLE_SPHERE}"
    ),
    "efficiency": Topic(
        Axis("efficiency", "%", key="efficiency_percent"),
        _efficiency,
        f"has no efficiency; measure {WHOLE_SPHERE}, and give --gain FILE",
    ),
    "beamwidth": Topic(
        Axis("half-power beamwidth", "°", key="beamwidth_deg"),
        _beamwidth,
        "has no beam that falls by 3 dB within its valid directions; scan further, or use the view waterfall",
    ),
    "pointing": Topic(Axis("peak", "°"), _pointing, "has no valid direction; scan more"),
    "s11": Topic(
        Axis("|S11|", "dB", key="s11_db"),
        _s11,
        "holds no calibrated S11; add it to [sweep] parameters, or give a Touchstone file with --match",
    ),
}


def topic_view(subjects: Sequence[Subject], topics: Sequence[str]) -> View:
    """Of several topics, those that the data support."""
    heading, names = told_apart([(subject.name, subject.state) for subject in subjects])
    panels = []
    for topic in topics:
        with suppress(*[InputError] * (len(topics) > 1)):
            panels += _topic_panels(subjects, names, TOPICS[topic])
    if not panels:
        raise InputError(f"{subjects[0].name or 'this pattern'} has no figure to draw over frequency; scan more")
    return View(tuple(panels), heading, warnings=_warnings(subjects, names) if [*topics] != ["s11"] else ())


def _topic_panels(subjects: Sequence[Subject], names: Sequence[str], topic: Topic) -> list[Panel]:
    lines: dict[Axis, list[Line]] = {}
    for place, (subject, own) in enumerate(zip(subjects, names, strict=True)):
        found = [one for one in topic.series(subject, subjects) if np.isfinite(one.values).any()]
        if not found:
            raise InputError(f"{subject.name or 'this pattern'} {topic.lack}")
        for series in found:
            axis = series.axis or topic.axis
            together = [one.name for one in found if one.axis == series.axis]
            style = style_for(place, len(subjects), together.index(series.name), len(together))
            lines.setdefault(axis, []).append(replace(_line(titled(own, series.name) or axis.name, series), **style))
    return [Panel(x=FREQUENCY, y=_fitted(axis, drawn), lines=tuple(drawn)) for axis, drawn in lines.items()]


def _line(name: str, series: Series) -> Line:
    values, doubt = series.values, series.doubt
    low, high = (None, None) if doubt is None else (values - doubt, values + doubt)
    is_known = np.r_[False, np.isfinite(values), False]
    has_lone_point = (is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]).any()
    return Line(name, series.freq_hz / 1e9, values, low, high, dot=float(len(values) <= MOST_DOTS or has_lone_point))


def _fitted(axis: Axis, lines: Sequence[Line]) -> Axis:
    values = np.concatenate([one for line in lines for one in (line.y, line.low, line.high) if one is not None])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    half = 0.55 * max(high - low, LEAST_EXTENT[axis.unit])
    return replace(axis, limits=((low + high) / 2 - half, (low + high) / 2 + half))


def waterfall_view(subjects: Sequence[Subject], choice: Choice) -> View:
    """A panel for each subject, cut and component. The middle frequency sets the cuts and the co-polar reference."""
    heading, names = told_apart([(subject.name, subject.state) for subject in subjects])
    for subject in subjects:
        if len(subject.beams) < 2:
            raise InputError(f"{subject.name or 'this pattern'} is valid at fewer than two frequencies; give a band")
    middles = [subject.beams[len(subject.beams) // 2] for subject in subjects]
    ends = [beam for subject in subjects for beam in (subject.beams[0], subject.beams[-1])]
    overlay = Overlay([beam for subject in subjects for beam in subject.beams], choice, leader=middles[0])
    paths, first = paths_for(middles, choice.cuts), np.cumsum([0, *(len(subject.beams) for subject in subjects)])
    laid_out = [laid_along(path, [*middles, *ends], replace(choice, cells=choice.cells // 5)) for path in paths]
    panels = []
    for shown in range(count := len(choice.show) or 1):
        curves = overlay.curves[shown::count]
        blocks = [
            np.array([overlay.read(curve, *path.angles(overlay.beams[curve.place], along)).values for curve in curves])
            for path, (_, along) in zip(paths, laid_out, strict=True)
        ]
        axis = overlay.axis(curves[0].kind, blocks, DEPTH_DB, is_fitted=True, top_step=1)
        for subject, name, start, stop in zip(subjects, names, first[:-1], first[1:], strict=True):
            part = overlay.part_name(curves[start])
            for path, (x, along), block in zip(paths, laid_out, blocks, strict=True):
                freq_hz, values = _with_blank_rows(subject, block[start:stop])
                grid = Grid(along, freq_hz / 1e9, values, axis, COLOURS[curves[0].kind])
                title = titled(name, path.title(middles), "" if part in ("total", axis.name) else part)
                panels.append(Panel(title=title, x=x, y=FREQUENCY, grid=grid))
    return replace(overlay.view(panels), heading=heading, warnings=_warnings(subjects, names))


def _warnings(subjects: Sequence[Subject], names: Sequence[str]) -> tuple[str, ...]:
    return warnings_of([subject.warnings for subject in subjects], names)


def _with_blank_rows(subject: Subject, rows: Array) -> tuple[Array, Array]:
    """For the frequencies at which nothing is valid, so that their neighbours do not cover them."""
    by_frequency = {p.freq_hz: np.full(len(rows[0]), np.nan) for p in subject.points if not p.metrics.valid_fraction}
    by_frequency |= {beam.point.freq_hz: row for beam, row in zip(subject.beams, rows, strict=True)}
    return np.array(sorted(by_frequency)), np.array([by_frequency[freq_hz] for freq_hz in sorted(by_frequency)])
