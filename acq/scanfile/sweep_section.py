"""[sweep]: linear, segmented or listed frequencies."""

import re
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.sweep import Segment, Sweep

from .section import KeyProblem, Section, one_or_more
from .units import Bandwidth, Duration, Frequency, Power

MOST_POINTS = 100_001
Points = Annotated[int, Field(ge=1, le=MOST_POINTS)]


def _parameter(name: str) -> str:
    if not re.fullmatch(r"[sS][1-4][1-4]", name):
        raise ValueError(f'{name!r} is not an S-parameter; write it as in "S21"')
    return name.upper()


class SegmentSection(Section):
    start: Frequency
    stop: Frequency
    points: Points

    @model_validator(mode="after")
    def _rises(self) -> Self:
        _check_segment(Segment(self.start, self.stop, self.points))
        return self


class SweepSection(Section):
    start: Frequency | None = None
    stop: Frequency | None = None
    points: Points | None = None
    frequencies: Annotated[tuple[Frequency, ...], one_or_more('["2.4 GHz"]')] = ()
    segments: tuple[SegmentSection, ...] = ()
    parameters: Annotated[tuple[Annotated[str, AfterValidator(_parameter)], ...], one_or_more('["S21"]')] = ("S21",)
    if_bandwidth: Bandwidth = 1000.0
    power: Power | None = None
    averages: Annotated[int, Field(ge=1, le=1000)] = 1
    trigger_delay: Duration = 0.0
    levels_only: bool = False

    @model_validator(mode="after")
    def _one_rising_list(self) -> Self:
        linear = {"start": self.start, "stop": self.stop, "points": self.points}
        if sum(map(bool, (any(linear.values()), self.frequencies, self.segments))) != 1:
            raise ValueError("give exactly one of: start, stop and points; frequencies; segments")
        for key, value in linear.items():
            if value is None and any(linear.values()):
                raise KeyProblem(key, "missing; a linear sweep needs start, stop and points")
        segments = self.to_sweep().segments
        _check_segment(segments[0])
        if any(a.stop_hz >= b.start_hz for a, b in pairwise(segments)):
            raise KeyProblem("segments" if self.segments else "frequencies", "these repeat or overlap; keep them apart")
        if sum(segment.points for segment in segments) > MOST_POINTS:
            raise ValueError(f"there are more than {MOST_POINTS:,} frequencies; use fewer")
        if len(set(self.parameters)) < len(self.parameters):
            raise KeyProblem("parameters", "one is named twice; keep one")
        return self

    def to_sweep(self) -> Sweep:
        segments = [Segment(f, f, 1) for f in self.frequencies] + [
            Segment(s.start, s.stop, s.points) for s in self.segments
        ]
        if self.start and self.stop and self.points:
            segments = [Segment(self.start, self.stop, self.points)]
        return Sweep(
            segments=tuple(sorted(segments)),
            parameters=self.parameters,
            if_bandwidth_hz=self.if_bandwidth,
            power_dbm=self.power,
            averages=self.averages,
        )


def _check_segment(segment: Segment) -> None:
    if segment.stop_hz < segment.start_hz:
        raise KeyProblem("stop", "lies below start; swap them")
    if (segment.points == 1) != (segment.start_hz == segment.stop_hz):
        raise KeyProblem("points", "must be 1 where start equals stop, and more than 1 where it does not")
