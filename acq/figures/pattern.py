"""`echorange.plot`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from processing.gain import Curve
from processing.patterns.pattern import Pattern
from processing.result import Result
from processing.review import Review
from processing.samples import frequency_index
from processing.units import LEVEL, Amount, Amounts, degrees, hertz, in_units

from ..answers.gains import match_in
from ..errors import InputError
from ..formats.gain_files import read_system
from ..outputs import protect_inputs
from ..views.catalogue import OVER_FREQUENCY, check_choice, view_of
from ..views.choice import Choice
from ..views.subjects import Subject, default_frequencies, of_pattern, of_result
from .notebook import shown
from .views import figure_of
from .writing import check_view_file, write_view

Plottable = Result | Pattern


def plot(
    result: Plottable | Sequence[Plottable] | Mapping[str, Plottable],
    path: str | PathLike[str] | None = None,
    *,
    freq_hz: Amounts | None = None,
    view: str | None = None,
    show: str | Sequence[str] = (),
    cut: str | Sequence[str] = (),
    unit: str | None = None,
    reference: str | float | None = None,
    range_db: Amount | None = None,
    span_deg: Amount | None = None,
    fit: bool = False,
    gain: str | PathLike[str] | None = None,
    match: str | PathLike[str] | None = None,
    bare: bool = False,
) -> Figure:
    """Draw as `echorange plot` does, and give the matplotlib figure.

    Args:
        result: a `Result` or a `Pattern`, or several. The keys of a mapping name the curves.
        path: a picture (.png, .svg, .pdf), page (.html) or table (.csv, .xlsx) to write.
        freq_hz: by default the middle frequency, or all of them for a view over frequency.
        view: such as "summary", "cut", "polar", "map", "uv", "3d", "difference" or "band".
        show: such as "total", "co", "cross", "rhcp", "axial-ratio" or "phase".
        cut: such as "phi=0", "theta=90", "xz" or "E".
        unit: "dBi" or "dB"; by default dBi, where the data give it.
        reference: the co-polar direction: "x", "y", "z" or an angle in degrees.
        range_db, span_deg: the depth of the level axis, and the width of the angles round the peak.
        fit: turn and move a difference's reference to fit.
        gain: a gain calibration's file.
        match: a Touchstone file, or a run that holds S11.
        bare: for a paper: no heading, notes or warnings.

    >>> truth = er.true_pattern(scan, step_deg=5)
    >>> figure = er.plot({"measured": result, "simulated": truth}, "horn.svg", view="polar", cut="phi=0")
    """
    choice = Choice(
        view=view,
        show=(show,) if isinstance(show, str) else tuple(show),
        cuts=(cut,) if isinstance(cut, str) else tuple(cut),
        unit=unit,
        reference=None if reference is None else str(reference),
        range_db=in_units(LEVEL, range_db, "range_db"),
        span_deg=degrees(span_deg, "span_deg"),
        fit=fit,
    )
    check_choice(choice, has_match=match is not None)
    if path is not None:
        check_view_file(Path(path))
        protect_inputs([Path(path)], [Path(one) for one in (gain, match) if one is not None])
    named = _named(result)
    if gain is not None and all(isinstance(one, Pattern) for _, one in named):
        raise InputError("a gain calibration is for results, and a pattern has its own level; leave out gain=")
    system, wanted = None if gain is None else read_system(Path(gain)), [hertz(freq_hz)] * len(named)
    if freq_hz is None and view not in OVER_FREQUENCY:
        wanted = [*default_frequencies([_frequencies(one) for _, one in named])]
    subjects = [_subject(name, one, hz, system) for (name, one), hz in zip(named, wanted, strict=True)]
    if match is not None:
        if len({one.name for one in subjects}) > 1:
            raise InputError("a match is that of one antenna; plot one, or leave out match=")
        subjects = [replace(one, match=match_in(match, one.state)) for one in subjects]
    drawn = view_of(subjects, choice)
    if path is not None:
        write_view(drawn, Path(path), bare)
    return shown(figure_of(drawn, bare))


def _named(given: Plottable | Sequence[Plottable] | Mapping[str, Plottable]) -> list[tuple[str, Plottable]]:
    """Results whose states tell them apart are taken for one antenna."""
    named: list[tuple[str, Any]]
    if isinstance(given, Mapping):
        named = [(str(name), one) for name, one in given.items()]
    else:
        several = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        states = {getattr(one, "state", None) for one in several}
        is_one = len(several) == 1 or (None not in states and len(states) == len(several))
        named = [("" if is_one else f"pattern {place}", one) for place, one in enumerate(several, start=1)]
    if not named or not all(isinstance(one, Result | Pattern) for _, one in named):
        raise InputError(
            "plot takes a Result or a Pattern, or a list or dict of them; get one from echorange.process or "
            "echorange.read_pattern"
        )
    return named


def _frequencies(one: Plottable) -> np.ndarray:
    return one.freq_hz if isinstance(one, Pattern) else np.array([entry.freq_hz for entry in one.frequencies])


def _subject(name: str, one: Plottable, freq_hz: float | Sequence[float] | None, system: Curve | None) -> Subject:
    available = _frequencies(one)
    places = np.unique(
        [frequency_index(available, hz) for hz in np.atleast_1d(available if freq_hz is None else freq_hz)]
    )
    if isinstance(one, Pattern):
        return of_pattern(one._select(places), name)
    entries = [one.frequencies[place] for place in places]
    if system:
        if not entries[0]._far_field.has_phase:
            raise InputError("these are received levels only, and a gain calibration is for S21; leave out gain=")
        system.at(available[places])  # which names the whole band if it falls short
        entries = [*map(Review(1, system), entries)]
    return of_result(replace(one, frequencies=tuple(entries)), name, source=(name,))
