"""`aperture`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from processing.errors import DataError
from processing.inside.look import Inside, inside_of_pattern, sight_of_scan
from processing.inside.sight import Choices
from processing.result import FrequencyResult
from processing.setup import Setup

from ..batch.spreading import Input, Request
from ..errors import InputError
from ..formats.patterns import load_stored, nearest_in
from ..inputs import holds_pattern, is_run, load_setup, setup_for, states_in
from ..outputs import protect_inputs
from ..states import chosen_states
from .aperture_console import show_inside
from .aperture_outputs import Outputs
from .console import note, show_json, show_warnings_of_states
from .solving import solved_alone

Seen = tuple[Inside, list[str]]  # with the input's own warnings


def aperture_command(
    path: Path, request: Request, choices: Choices, outputs: Outputs, state: str | None, as_json: bool
) -> None:
    """A state that cannot be solved does not keep the others from it."""
    is_pattern = holds_pattern(path)
    states = chosen_states(() if is_pattern else states_in(path), state, path)
    targets = {name: outputs.named_for(name, len(states) > 1) for name in states}
    protect_inputs((one.path for own in targets.values() for one in own.files), [path], request.setup_path)
    setup_path = setup_for(path, request.setup_path) or (path if is_run(path) and not is_pattern else None)
    setup = load_setup(setup_path) if setup_path else Setup()
    for own in targets.values():
        own.check(setup)

    parts, failed = list[dict[str, Any]](), list[str]()
    for name, own in targets.items():
        try:
            inside, notes = (
                _of_pattern(path, request, setup, choices)
                if is_pattern
                else _of_scan(Input(path, name), request, choices)
            )
            lost = own.write(inside, notes)
        except (InputError, DataError) as error:
            if len(targets) == 1:
                raise
            failed.append(repr(name))
            note(f"error: state {name!r}: {error}")
            parts.append({"state": name, "error": str(error)})
            continue
        parts.append(summary := inside.summary() | {"warnings": notes + inside.warnings + lost})
        if not as_json:
            show_inside(summary)
    if as_json:
        show_json({"states": parts} if state is None and states[0] is not None else parts[0])
    else:
        show_warnings_of_states([part for part in parts if "error" not in part])
    if failed:
        raise InputError(f"{len(failed)} of {len(targets)} states of {path} showed nothing: {', '.join(failed)}")


def _of_pattern(path: Path, request: Request, setup: Setup, choices: Choices) -> Seen:
    if request.method != "auto":
        raise InputError(f"{path} is a pattern, and holds no samples for --method to treat; leave that out")
    pattern, notes = nearest_in(load_stored(path), str(path), request.freq_hz)
    return inside_of_pattern(pattern, setup, choices), notes


def _of_scan(one: Input, request: Request, choices: Choices) -> Seen:
    with solved_alone(one, replace(request, drawn=lambda count: list(range(count)))) as solved:
        source, columns, sights = solved.source, solved.columns, []
        for place, entry in enumerate(solved.result.frequencies):
            readings = columns[place].readings(columns.places)
            sights.append(sight_of_scan(cast(FrequencyResult, entry), readings, source.setup, choices))
        return Inside(method=request.method, frequencies=tuple(sights), state=source.state), source.warnings
