"""The piece of work that is handed to a core or a cluster: some frequencies of one input."""

from dataclasses import dataclass

import cloudpickle

from processing.cores import use_threads
from processing.jobs import Job
from processing.patterns.pattern import Pattern, check_size
from processing.result import Figures
from processing.samples import Column, Samples

Answer = list[tuple[Figures, Pattern | None]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Only the columns whose index is in `drawn` keep their fields. Without a `step_deg` no pattern is sampled."""

    study: bytes  # packed beforehand, so that no task sees the caches that another fills
    places: Samples
    columns: list[Column]
    drawn: frozenset[int]
    step_deg: float | None
    frequencies: int  # of the whole pattern
    threads: int

    def __call__(self) -> Answer:
        use_threads(self.threads)
        job, answer = Job(cloudpickle.loads(self.study), self.places), []
        for column in self.columns:
            entry, pattern = job.solve(column), None
            if self.step_deg is not None:
                check_size(self.frequencies, *(grid := entry._far_field.grid(self.step_deg)))
                pattern = entry._far_field.sample(*grid)
            answer.append((entry if column.index in self.drawn else entry._figures(), pattern))
        return answer
