"""Solving inputs for a command, with its progress shown."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np

from processing.cores import thread_count
from processing.errors import DataError
from processing.methods import check_choices

from ..answers.gains import require_relative
from ..batch.cluster import ClusterPool
from ..batch.local import LocalPool, affordable_jobs
from ..batch.pool import Pool
from ..batch.source import Source
from ..batch.spreading import Input, Request, Solved, solve_all
from ..errors import InputError
from .console import note
from .progress import progress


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


def solving(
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


@contextmanager
def solved_alone(one: Input, request: Request) -> Iterator[Solved]:
    """Its columns can be read until the block ends."""
    with closing(solving([one], request, Workers())) as outcomes:
        _, solved = next(outcomes)
        if not isinstance(solved, Solved):
            raise solved
        yield solved


def require_ratios(source: Source) -> None:
    require_relative(str(source.path), source.is_absolute, source.levels_only)
