"""The piece of work that is handed to a core or a cluster: some frequencies of one input."""

from dataclasses import dataclass
from typing import Literal

import cloudpickle

from processing.cores import use_threads
from processing.jobs import Job
from processing.patterns.export_step import fitting_step
from processing.patterns.pattern import Pattern, check_size
from processing.readings import Column
from processing.result import Figures
from processing.review import Review
from processing.samples import Samples

Step = float | Literal["beam"] | None  # "beam" follows the width of the beam
Answer = list[tuple[Figures, Pattern | None]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Only the columns whose index is in `drawn` keep their fields. Without a `step_deg` no pattern is sampled."""

    study: bytes  # packed beforehand, so that no task sees the caches that another fills
    places: Samples
    columns: list[Column]
    drawn: frozenset[int]
    step_deg: Step
    review: Review
    threads: int

    def __call__(self) -> Answer:
        use_threads(self.threads)
        job, answer = Job(cloudpickle.loads(self.study), self.places), []
        for column in self.columns:
            entry, pattern = self.review(job.solve(column)), None
            if self.step_deg == "beam" and entry._keeps_angles:
                pattern = entry._far_field.given
            elif self.step_deg is not None:
                far_field, count = entry._far_field, self.review.frequencies
                step_deg = fitting_step(far_field, entry.metrics, count) if self.step_deg == "beam" else self.step_deg
                check_size(count, *(grid := far_field.grid(step_deg)))
                pattern = far_field.sample(*grid)
            answer.append((entry if column.index in self.drawn else entry._figures(), pattern))
        return answer
