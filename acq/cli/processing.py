"""`process`."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, cast

import numpy as np

from processing.cores import thread_count
from processing.errors import DataError
from processing.gain import Curve, as_gain
from processing.methods import check_choices
from processing.patterns.pattern import angle_grid
from processing.result import Summary

from ..batch.cluster import ClusterPool
from ..batch.local import LocalPool, affordable_jobs
from ..batch.pool import Pool
from ..batch.source import Source
from ..batch.spreading import Input, Request, Solved, solve_all
from ..errors import InputError
from ..formats.gain_files import read_system
from ..formats.patterns import check_output, write_pattern
from ..inputs import states_in
from ..outputs import protect_inputs
from ..states import chosen_states, named_for
from .console import note, show_json, show_result
from .drawing import DRAWN_SUFFIXES, draw, places_to_draw
from .progress import progress

NAME = "{name}"


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None

    def pool(self) -> Pool:
        if self.scheduler is None:
            return LocalPool(self.jobs or affordable_jobs(thread_count()))
        if self.jobs:
            raise InputError("--jobs counts this machine's cores, and --scheduler uses a cluster's; give one")
        return ClusterPool(self.scheduler, note)


def solve_for_gain(one: Input, request: Request) -> tuple[Summary, list[str]]:
    """With the warnings of both input and result."""
    with closing(_solving([one], request, Workers())) as outcomes:
        _, solved = next(outcomes)
        if not isinstance(solved, Solved):
            raise solved
        _require_ratios(solved.source)
        return solved.result, solved.source.warnings + solved.result.warnings


def process_command(
    paths: list[Path],
    outputs: list[Path],
    request: Request,
    workers: Workers,
    *,
    state: str | None,
    gain: Path | None,
    as_json: bool,
) -> None:
    """An input or a state that cannot be solved does not keep the others from it."""
    angle_grid(cast(float, request.step_deg))
    targets, system = _targets(paths, state, outputs), read_system(gain) if gain else None
    protect_inputs(chain(*targets.values()), [*paths, gain], request.setup_path)
    for out in chain(*targets.values()):
        check_output(out, DRAWN_SUFFIXES)
    is_sampled = any(out.suffix.lower() not in DRAWN_SUFFIXES for out in outputs)
    request = replace(
        request, drawn=partial(places_to_draw, outputs), step_deg=request.step_deg if is_sampled else None
    )
    runs, parts, failed = list[dict[str, Any]](), list[dict[str, Any]](), list[str]()
    last_of = {one.path: one for one in targets}
    with closing(_solving(list(targets), request, workers)) as outcomes:
        for one, solved in outcomes:
            is_one_of_all = one.state is not None and state is None
            try:
                if not isinstance(solved, Solved):
                    raise solved
                parts.append(_write(solved, targets[one], system))
                for out in targets[one]:
                    note(f"wrote {out}")
            except (InputError, DataError) as error:
                if len(targets) == 1:
                    raise
                failed.append(f"{one.path}" + f" in state {one.state!r}" * is_one_of_all)
                note(f"error: {failed[-1]}: {error}")
                parts.append(({"state": one.state} if is_one_of_all else {}) | {"error": str(error)})
            if one == last_of[one.path]:
                summary, parts = {"states": parts} if is_one_of_all else parts[0], []
                runs.append({"input": str(one.path)} | summary if len(paths) > 1 else summary)
                if not as_json and "error" not in summary:
                    print(f"{one.path}: " * (len(paths) > 1), end="")
                    show_result(summary)
    if as_json:
        show_json({"runs": runs} if len(paths) > 1 else runs[0])
    if failed:
        rest = "; the rest did" * (len(failed) < len(targets))
        raise InputError(f"{len(failed)} of {len(targets)} inputs gave no pattern: {', '.join(failed)}{rest}")


def _targets(paths: list[Path], wanted: str | None, outputs: list[Path]) -> dict[Input, list[Path]]:
    if len({*paths}) < len(paths):
        raise InputError("an input is given twice; name each once")
    targets = {}
    for path in paths:
        states: Sequence[str | None] = [wanted]
        with suppress(InputError):  # which solving it will meet again, and report in its turn
            states = chosen_states(states_in(path), wanted, path)
        for state in states:
            named = (named_for(out, state, len(states) > 1) for out in outputs)
            targets[Input(path, state)] = [Path(str(out).replace(NAME, path.resolve().stem)) for out in named]
    if len({out for outs in targets.values() for out in outs}) < len(targets) * len({*outputs}):
        raise InputError(
            f"these inputs would be written to the same file; put {NAME} in each -o, as in -o {NAME}.cut, "
            "and give inputs whose names differ"
        )
    return targets


def _solving(
    inputs: list[Input], request: Request, workers: Workers
) -> Generator[tuple[Input, Solved | InputError | DataError], None, None]:
    check_choices(request.method, request.transform)
    with closing(workers.pool()) as pool, ExitStack() as bar:
        advances = {}

        def show(place: int, done: int, count: int) -> None:
            if place not in advances:
                label = "solving" if len(inputs) == 1 else f"solving {place + 1} of {len(inputs)}"
                advances[place] = bar.enter_context(progress(label, np.ones(count), transient=True))
            advances[place](done)

        with closing(solve_all(inputs, request, pool, show)) as outcomes:
            for outcome in outcomes:
                bar.close()
                yield outcome


def _write(solved: Solved, outputs: list[Path], system: Curve | None) -> dict[str, Any]:
    source, summary = solved.source, solved.result.summary()
    summary["warnings"] = source.warnings + summary["warnings"]
    if system:
        _require_ratios(source)
    for out in outputs:
        if out.suffix.lower() in DRAWN_SUFFIXES:
            draw(solved, out, system)
        else:
            assert solved.pattern is not None
            summary["warnings"] += write_pattern(as_gain(solved.pattern, system) if system else solved.pattern, out)
    return summary


def _require_ratios(source: Source) -> None:
    if source.levels_only:
        raise InputError(
            f"{source.path} holds received levels only, and a gain calibration is for a network analyser's S21; "
            "measure with one, or do without gain"
        )
