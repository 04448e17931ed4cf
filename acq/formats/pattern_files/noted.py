"""A pattern with what its reader has to say of the file."""

from dataclasses import dataclass, fields
from typing import Any

from processing.patterns.pattern import Pattern


@dataclass(frozen=True, eq=False, repr=False)
class NotedPattern(Pattern):
    notes: tuple[str, ...] = ()


def noted(pattern: Pattern, *notes: str) -> Pattern:
    if not notes:
        return pattern
    kind = type(pattern) if isinstance(pattern, NotedPattern) else NotedPattern
    values: dict[str, Any] = {field.name: getattr(pattern, field.name) for field in fields(pattern)}
    values["notes"] = (*notes_of(pattern), *notes)
    return kind(**values)


def notes_of(pattern: Pattern) -> list[str]:
    return list(pattern.notes) if isinstance(pattern, NotedPattern) else []
