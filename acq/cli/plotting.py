"""`plot`."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from processing.arrays import Array
from processing.errors import DataError
from processing.gain import Curve
from processing.patterns.pattern import Pattern
from processing.wording import counted

from ..batch.source import Source
from ..batch.spreading import Input, Request, Solved
from ..errors import InputError, NoFrequency
from ..figures.writing import check_view_file, write_view
from ..formats.gain_files import read_match, read_system
from ..formats.patterns import load_stored, nearest_in
from ..formats.registry import is_touchstone
from ..formats.sheets import SHEET_SUFFIXES
from ..inputs import holds_pattern, is_run, states_in
from ..live.report import drawn_places, s11_of
from ..outputs import protect_inputs
from ..states import state_called
from ..store.run import load_run
from ..views.catalogue import OVER_FREQUENCY, check_choice, view_of
from ..views.choice import Choice
from ..views.subjects import Subject, default_frequencies, of_pattern, of_result
from .console import note, show_warnings
from .solving import Workers, require_ratios, solving

MOST_ROWS = 201  # frequencies of a waterfall, each of whose fields is held in memory


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """`request`, `states` and `gain` are for those that hold samples."""

    paths: Sequence[Path]
    labels: Sequence[str]
    request: Request
    states: Sequence[str]
    gain: Path | None
    match: Sequence[str]


def plot_command(inputs: Inputs, outputs: Sequence[Path], choice: Choice, is_bare: bool) -> None:
    check_choice(choice, has_match=bool(inputs.match))
    protect_inputs(outputs, [*inputs.paths, inputs.gain, *inputs.match], inputs.request.setup_path)
    for out in outputs:
        check_view_file(out)
    if choice.view is None and any(out.suffix.lower() in SHEET_SUFFIXES for out in outputs):
        choice = replace(choice, view="cut")
    view = view_of(_subjects(inputs, choice.view), choice)
    if not view.panels:
        raise InputError(f"{view.heading} has no valid direction to draw: {'; '.join(view.warnings) or 'give another'}")
    for out in outputs:
        write_view(view, out, is_bare)
        note(f"wrote {out}")
    for text in filter(None, ("; ".join(view.facts), *view.notes)):
        print(text)
    show_warnings(view.warnings)


def _subjects(inputs: Inputs, view: str | None) -> list[Subject]:
    names, matches = _names(inputs), _one_each(inputs.match, inputs, "--match") or [None] * len(inputs.paths)
    stored = {path: load_stored(path) for path in inputs.paths if holds_pattern(path)}
    _check_flags(inputs, [path for path in inputs.paths if path not in stored and not is_touchstone(path)], view)
    system = read_system(inputs.gain) if inputs.gain else None
    wanted = _frequencies(inputs, stored, view)
    subjects = []
    for path, name, match, freq_hz in zip(inputs.paths, names, matches, wanted, strict=True):
        run = path if path not in stored and is_run(path) else None
        states = _states(run, inputs.states)
        if view == "s11":
            own = [Subject(name=name, state=state, s11=_s11(path, run, state)) for state in states]
        elif path in stored:
            pattern, notes = nearest_in(stored[path], str(path), freq_hz)
            show_warnings([f"{path}: {text}" for text in notes])
            own = [of_pattern(pattern, name)]
        else:
            request = replace(inputs.request, freq_hz=freq_hz, drawn=partial(_drawn, view), system=system)
            own = _solved([Input(path, state) for state in states], request, name)
        subjects += [replace(one, match=read_match(match, run, one.state)) if match else one for one in own]
    return subjects


def _check_flags(inputs: Inputs, of_samples: list[Path], view: str | None) -> None:
    if view != "s11" and (sweep := next(filter(is_touchstone, inputs.paths), None)):
        raise InputError(f"{sweep} is one sweep and has no pattern; use the view s11, or give a folder of them")
    given = {"--gain": inputs.gain, "--setup": inputs.request.setup_path, "--method": inputs.request.method != "auto"}
    if not of_samples and (flag := next((flag for flag, value in given.items() if value), None)):
        raise InputError(f"{flag} is for samples, and these inputs hold none; leave it out")
    if inputs.states and not any(map(states_in, of_samples)):
        raise InputError("none of these inputs has states; leave out --state")


def _states(run: Path | None, wanted: Sequence[str]) -> list[str | None]:
    if not (names := states_in(run) if run else ()):
        return [None]
    return list(dict.fromkeys(state_called(names, one, run) for one in wanted or names))


def _one_each(values: Sequence[str], inputs: Inputs, flag: str) -> list[str | None]:
    if values and len(values) != len(inputs.paths):
        raise InputError(
            f"{flag} is given {counted(len(values), 'time')} for {counted(len(inputs.paths), 'input')}; "
            "give it once for each"
        )
    return list(values)


def _names(inputs: Inputs) -> list[str]:
    """The labels, or else as little of the files' names as tells them apart."""
    paths = inputs.paths
    if len({*paths}) < len(paths):
        raise InputError("an input is given twice; name each once")
    if labels := _one_each(inputs.labels, inputs, "--label"):
        return [str(label) for label in labels]
    ways = ([path.resolve().stem for path in paths], [path.name for path in paths], [*map(str, paths)])
    return next(names for names in ways if len({*names}) == len(paths))


def _frequencies(inputs: Inputs, stored: dict[Path, Pattern], view: str | None) -> list[Sequence[float]]:
    """For each input. A file that states no frequency is taken to have that of the others."""
    if inputs.request.freq_hz or view in OVER_FREQUENCY:
        return [inputs.request.freq_hz] * len(inputs.paths)
    available = {path: _available(path, stored, inputs.request.setup_path) for path in inputs.paths}
    stated = {path: own for path, own in available.items() if np.isfinite(own).all()}
    chosen = dict(zip(stated, default_frequencies([*stated.values()]), strict=True)) if stated else {}
    return [[chosen[path]] if path in chosen else [*chosen.values()][:1] for path in inputs.paths]


def _available(path: Path, stored: dict[Path, Pattern], setup: Path | None) -> Array:
    if path in stored:
        return stored[path].freq_hz
    try:
        return load_run(path).freq_hz if is_run(path) else Source(path, setup).freq_hz
    except NoFrequency:
        return np.array([np.nan])


def _drawn(view: str | None, count: int) -> list[int]:
    if view == "waterfall":
        return drawn_places(count, MOST_ROWS)
    return [] if view in OVER_FREQUENCY else list(range(count))


def _s11(path: Path, run: Path | None, state: str | None) -> Curve | None:
    if is_touchstone(path):
        return read_match(str(path), None)
    return s11_of(load_run(run), state) if run else None


def _solved(inputs: list[Input], request: Request, name: str) -> list[Subject]:
    subjects = []
    with closing(solving(inputs, request, Workers())) as outcomes:
        for one, solved in outcomes:
            if isinstance(solved, DataError):
                raise InputError(f"{one.path}" + f" in state {one.state!r}" * (one.state is not None) + f": {solved}")
            if not isinstance(solved, Solved):
                raise solved
            if request.system:
                require_ratios(solved.source)
            subject = of_result(solved.result, name, one.path, solved.source.warnings)
            subjects.append(replace(subject, s11=s11_of(solved.source.run, one.state)))
    return subjects
