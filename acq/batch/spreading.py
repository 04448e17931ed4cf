"""Cutting inputs into tasks, keeping a pool busy with them, and putting their answers together."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from processing.cores import thread_count, use_threads
from processing.errors import DataError
from processing.gain import Curve
from processing.jobs import Study
from processing.patterns.export_step import step_of
from processing.patterns.pattern import Pattern, stack
from processing.result import Summary
from processing.review import Review, over_the_band
from processing.samples import nearest_frequencies

from ..errors import InputError
from .pool import Pool
from .source import Columns, Source
from .tasks import Answer, Step, Task

TASKS_FOR_A_CORE = 6  # enough to even out their times; more would repeat the study of the geometry
IN_FLIGHT = 3  # tasks for a core, whose columns are in memory
MOST_VALUES_IN_A_TASK = 2**22


class Input(NamedTuple):
    """Each state of a run is solved as an input of its own."""

    path: Path
    state: str | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """`drawn` gives, of so many frequencies, the places of those whose fields are kept."""

    setup_path: Path | None = None
    method: str = "auto"
    transform: str = "auto"
    freq_hz: Sequence[float] = ()  # the nearest are taken; none stands for all
    step_deg: Step = None
    system: Curve | None = None  # the gain calibration
    drawn: Callable[[int], list[int]] = lambda count: []


@dataclass(frozen=True, eq=False)
class Solved:
    source: Source
    columns: Columns
    result: Summary
    pattern: Pattern | None


@dataclass(eq=False)
class _Underway:
    input: Input
    method: str
    loaded: tuple[Source, Columns] | None = None
    tasks_for: Callable[[Sequence[int], Step], Iterator[Task]] | None = None  # of the frequencies at some places
    answers: Answer = field(default_factory=list)
    error: InputError | DataError | None = None

    def bring_to_one_grid(self, pool: Pool) -> None:
        """Those that chose a coarser step than another are solved again, since their fields are gone."""
        # A far field's own angles serve only if every frequency has kept them.
        steps = [math.inf if entry._keeps_angles else step_of(pattern) for entry, pattern in self.answers if pattern]
        if self.error or not self.tasks_for or len({*steps}) < 2:
            return
        coarse = [place for place, step in enumerate(steps) if step > min(steps)]
        tasks, again = self.tasks_for(coarse, min(steps)), []
        try:
            while some := [pool.submit(task) for task in islice(tasks, IN_FLIGHT * pool.size)]:
                again += [part for answer in some for part in answer()]
        except DataError as error:
            self.error = error
            return
        for place, part in zip(coarse, again, strict=True):
            self.answers[place] = part

    def outcome(self) -> Solved | InputError | DataError:
        if self.error:
            return self.error
        assert self.loaded is not None
        patterns = [pattern for _, pattern in self.answers if pattern]
        entries = over_the_band([entry for entry, _ in self.answers])
        result = Summary(method=self.method, frequencies=entries, state=self.loaded[0].state)
        return Solved(*self.loaded, result, stack(patterns) if patterns else None)


def solve_all(
    inputs: Sequence[Input], request: Request, pool: Pool, on_progress: Callable[[int, int, int], None]
) -> Generator[tuple[Input, Solved | InputError | DataError], None, None]:
    """Each input in turn, with what is wrong with it if it cannot be solved. A `Solved` holds until the next.

    `on_progress` is told the input's place, and how many of how many frequencies are done.
    """
    threads_before, pending = thread_count(), deque[tuple[_Underway, Callable[[], Answer] | None]]()

    def collect(keep: int) -> Iterator[tuple[Input, Solved | InputError | DataError]]:
        while len(pending) > keep:
            one, answer = pending.popleft()
            if answer is None:
                one.bring_to_one_grid(pool)
                yield one.input, one.outcome()
                if one.loaded:
                    one.loaded[1].close()
                one.tasks_for = None  # which refers back to it, and would keep it in memory
                continue
            try:
                one.answers += answer()
            except DataError as error:
                one.error = one.error or error
                continue
            assert one.loaded is not None
            on_progress(inputs.index(one.input), len(one.answers), len(one.loaded[1].indices))

    try:
        for one in (_Underway(each, request.method) for each in inputs):
            for task in _tasks(one, request, pool, len(inputs)):
                pending.append((one, pool.submit(task)))
                yield from collect(keep=IN_FLIGHT * pool.size)
            pending.append((one, None))
        yield from collect(keep=0)
    finally:
        use_threads(threads_before)


def _tasks(one: _Underway, request: Request, pool: Pool, inputs: int) -> Iterator[Task]:
    try:
        source = Source(one.input.path, request.setup_path, one.input.state, request.freq_hz)
        indices, notes = nearest_frequencies(source.freq_hz, request.freq_hz)
        indices, source.warnings = indices or list(range(len(source.freq_hz))), source.warnings + notes
        # The last bits of a result depend on the number of threads, so the study uses as many as the tasks.
        use_threads(threads := pool.threads_for(inputs * len(indices)))
        study = Study(source, source.setup, request.method, request.transform)
        one.loaded = source, (columns := Columns(source, indices, study.treater))
    except (InputError, DataError) as error:
        one.error = error
        return
    packed, even_share = cloudpickle.dumps(study), math.ceil(inputs * len(indices) / (TASKS_FOR_A_CORE * pool.size))
    step = max(1, min(even_share, MOST_VALUES_IN_A_TASK // max(1, len(source))))
    review = Review(len(indices), request.system, [rule for rule in source.rules if rule.holds_in(source.state)])

    def tasks_for(places: Sequence[int], step_deg: Step) -> Iterator[Task]:
        for first in range(0, len(places), step):
            if one.error:
                return
            yield Task(
                study=packed,
                places=columns.places,
                columns=[columns[place] for place in places[first : first + step]],
                drawn=frozenset(indices[place] for place in request.drawn(len(indices))),
                step_deg=step_deg,
                review=review,
                threads=threads,
            )

    one.tasks_for = tasks_for
    yield from tasks_for(range(len(indices)), request.step_deg)
