"""The pictures and reports that `process` writes."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast

from processing.fitting.treater import fair_share
from processing.gain import Curve
from processing.result import FrequencyResult, Result

from ..batch.spreading import Solved
from ..figures.saving import PICTURE_SUFFIXES
from ..live.report import REPORT_SUFFIX, drawn_places, write_report

DRAWN_SUFFIXES = (*PICTURE_SUFFIXES, REPORT_SUFFIX)


def places_to_draw(outputs: Iterable[Path], count: int) -> list[int]:
    """The frequencies whose fields the workers must hand back."""
    suffixes = {out.suffix.lower() for out in outputs}
    for_picture = [count // 2] * bool(suffixes & {*PICTURE_SUFFIXES})
    return for_picture + (drawn_places(count) if REPORT_SUFFIX in suffixes else [])


def draw(solved: Solved, out: Path, system: Curve | None) -> None:
    source, columns, result = solved.source, solved.columns, solved.result
    if out.suffix.lower() == REPORT_SUFFIX:
        near_fields = (columns[place].at(columns.places) for place in drawn_places(len(result.frequencies)))
        some = source[fair_share(source)]
        write_report(out, result, some, near_fields, source.setup, source.path, source.run, source.warnings)
        return
    from ..figures.pattern import plot

    middle = cast(FrequencyResult, result.frequencies[len(result.frequencies) // 2])
    plot(Result(method=result.method, frequencies=(middle,), state=result.state), out)
