"""`process` and `metrics`."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from processing.acceptance.rules import PASS
from processing.errors import DataError
from processing.gain import as_gain
from processing.patterns.export_step import STEPS_DEG, step_of, step_warnings
from processing.patterns.pattern import Pattern, angle_grid

from ..answers.numbers import Numbers, gathered
from ..batch.spreading import Input, Request, Solved
from ..errors import InputError
from ..formats.gain_files import read_system
from ..formats.metrics_table import Row, write_metrics
from ..formats.patterns import check_output, write_pattern
from ..formats.sheets import check_sheet
from ..inputs import holds_pattern, states_in
from ..outputs import protect_inputs
from ..states import chosen_states, named_for
from .console import note, show_json, show_result
from .drawing import DRAWN_SUFFIXES, draw, places_to_draw
from .solving import Workers, require_ratios, solving
from .stored import of_stored

NAME = "{name}"
WORKBOOK = ".xlsx"


def process_command(
    paths: list[Path],
    outputs: list[Path],
    request: Request,
    workers: Workers,
    *,
    state: str | None,
    gain: Path | None,
    as_json: bool,
    is_metrics: bool = False,
) -> bool:
    """Whether all limits are met. An input or a state that cannot be solved does not keep the others from it.

    All outputs of `metrics` are tables; of those of `process`, only workbooks are.
    """
    tables = [out for out in outputs if is_metrics or out.suffix.lower() == WORKBOOK]
    outputs = [out for out in outputs if out not in tables]
    targets = _targets(paths, state, outputs)
    listed_in = {one: {_named(out, one, False) for out in tables} for one in targets}
    protect_inputs(chain(*targets.values(), *listed_in.values()), [*paths, gain], request.setup_path)
    for out in chain(*targets.values()):
        check_output(out, (*DRAWN_SUFFIXES, WORKBOOK))
    for out in chain(*listed_in.values()):
        check_sheet(out)
    request = _completed(request, outputs, gain)
    stored = {path for path in paths if holds_pattern(path)}

    runs, parts, failed, rows = list[dict[str, Any]](), list[dict[str, Any]](), list[str](), dict[Path, list[Row]]()
    last_of = {one.path: one for one in targets}
    with closing(solving([one for one in targets if one.path not in stored], request, workers)) as outcomes:
        for one in targets:
            is_one_of_all = one.state is not None and state is None
            solved = None if one.path in stored else next(outcomes)[1]
            try:
                outs = targets[one]
                numbers = of_stored(one, outs, request) if solved is None else _written(solved, outs, request)
            except (InputError, DataError) as error:
                if len(targets) == 1:
                    raise
                failed.append(f"{one.path}" + f" in state {one.state!r}" * is_one_of_all)
                note(f"error: {failed[-1]}: {error}")
                numbers = Numbers.of_error(one, error, is_one_of_all)
            parts.append(numbers.summary)
            for table in listed_in[one]:
                rows.setdefault(table, []).extend(numbers.rows)
            if one == last_of[one.path]:
                summary, parts = gathered("states", parts) if is_one_of_all else parts[0], []
                runs.append({"input": str(one.path)} | summary if len(paths) > 1 else summary)
                if not as_json and "error" not in summary:
                    print(f"{one.path}: " * (len(paths) > 1), end="")
                    show_result(summary)
        next(outcomes, None)  # lets go of the last input's scratch file
    whole = gathered("runs", runs) if len(paths) > 1 else runs[0]
    if as_json:
        show_json(whole)
    elif "verdict" in whole and len(targets) > 1:
        print(f"all together: {whole['verdict'].upper()}")
    for table, own in sorted(rows.items()):
        write_metrics(table, own)
        note(f"wrote {table}")
    if failed:
        rest = "; the rest did" * (len(failed) < len(targets))
        raise InputError(f"{len(failed)} of {len(targets)} inputs gave no pattern: {', '.join(failed)}{rest}")
    return bool(whole.get("verdict", PASS) == PASS)


def _completed(request: Request, outputs: list[Path], gain: Path | None) -> Request:
    """With what the outputs need of the workers."""
    if isinstance(request.step_deg, float):
        angle_grid(request.step_deg)
    is_sampled = any(out.suffix.lower() not in DRAWN_SUFFIXES for out in outputs)
    return replace(
        request,
        drawn=partial(places_to_draw, outputs),
        step_deg=request.step_deg if is_sampled else None,
        system=read_system(gain) if gain else None,
    )


def _targets(paths: list[Path], wanted: str | None, outputs: list[Path]) -> dict[Input, list[Path]]:
    if len({*paths}) < len(paths):
        raise InputError("an input is given twice; name each once")
    targets = {}
    for path in paths:
        states: Sequence[str | None] = [wanted]
        with suppress(InputError):  # which solving it will meet again, and report in its turn
            states = chosen_states(states_in(path), wanted, path)
        for one in (Input(path, state) for state in states):
            targets[one] = [_named(out, one, len(states) > 1) for out in outputs]
    if len({out for outs in targets.values() for out in outs}) < len(targets) * len({*outputs}):
        raise InputError(
            f"these inputs would be written to the same file; put {NAME} in each -o, as in -o {NAME}.cut, "
            "and give inputs whose names differ"
        )
    return targets


def _named(out: Path, one: Input, by_state: bool) -> Path:
    return Path(str(named_for(out, one.state, by_state)).replace(NAME, one.path.resolve().stem))


def _written(solved: Solved | InputError | DataError, outputs: list[Path], request: Request) -> Numbers:
    if not isinstance(solved, Solved):
        raise solved
    pattern, system, notes = solved.pattern, request.system, list[str]()
    if system:
        require_ratios(solved.source)
    follows_beam = request.step_deg == "beam" and not all(one._keeps_angles for one in solved.result.frequencies)
    if pattern and follows_beam:
        notes += step_warnings(step_of(pattern), (entry.metrics for entry in solved.result.frequencies))
    for out in outputs:
        if out.suffix.lower() in DRAWN_SUFFIXES:
            draw(solved, out)
            note(f"wrote {out}")
        else:
            assert pattern is not None
            notes += write_pattern(as_gain(pattern, system) if system else pattern, out)
            note(wrote_pattern(out, pattern, not follows_beam))
    return Numbers.of_scan(solved, notes)


def wrote_pattern(out: Path, pattern: Pattern, has_given_step: bool) -> str:
    is_usual = has_given_step or step_of(pattern) == STEPS_DEG[0]
    return f"wrote {out}" + ("" if is_usual else f", every {step_of(pattern):g}° to follow the beam")
