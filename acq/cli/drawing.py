"""The pictures and reports that `process` writes."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from processing.fitting.treater import fair_share
from processing.patterns.pattern import Pattern

from ..batch.spreading import Solved
from ..figures.saving import PICTURE_SUFFIXES
from ..figures.writing import write_view
from ..live.report import drawn_places, write_report
from ..live.standalone import PAGE_SUFFIX
from ..views.catalogue import view_of
from ..views.choice import Choice
from ..views.subjects import of_pattern, of_result

DRAWN_SUFFIXES = (*PICTURE_SUFFIXES, PAGE_SUFFIX)


def places_to_draw(outputs: Iterable[Path], count: int) -> list[int]:
    """The frequencies whose fields the workers must hand back."""
    suffixes = {out.suffix.lower() for out in outputs}
    for_picture = [count // 2] * bool(suffixes & {*PICTURE_SUFFIXES})
    return for_picture + (drawn_places(count) if PAGE_SUFFIX in suffixes else [])


def draw(solved: Solved, out: Path) -> None:
    source, columns, result = solved.source, solved.columns, solved.result
    if out.suffix.lower() == PAGE_SUFFIX:
        near_fields = (columns[place].at(columns.places) for place in drawn_places(len(result.frequencies)))
        some = source[fair_share(source)]
        write_report(out, result, some, near_fields, source.setup, source.path, source.run, source.warnings)
        return
    middle = replace(result, frequencies=(result.frequencies[len(result.frequencies) // 2],))
    write_view(view_of([of_result(middle, source.path.resolve().stem, warnings=source.warnings)], Choice()), out)


def draw_pattern(pattern: Pattern, source: Path, out: Path) -> None:
    """A report is about samples, so a page holds the picture alone."""
    middle = pattern.at(pattern.freq_hz[len(pattern.freq_hz) // 2])
    write_view(view_of([of_pattern(middle, source.resolve().stem)], Choice()), out)
