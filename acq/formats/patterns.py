"""Reading and writing patterns, in the format that the file's extension names."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from processing.patterns.pattern import Pattern

from ..errors import InputError
from .pattern_table import read_pattern_table, write_pattern_table
from .text import check_writable, read_bytes

READERS: dict[str, Callable[[bytes, str], Pattern]] = {".csv": read_pattern_table}
WRITERS: dict[str, Callable[[Pattern, Path], None]] = {".csv": write_pattern_table}


def read_pattern(path: str | PathLike[str]) -> Pattern:
    return parse_pattern(read_bytes(Path(path)), str(path))


def parse_pattern(data: bytes, name: str) -> Pattern:
    reader = READERS.get(Path(name).suffix.lower())
    if reader is None:
        raise InputError(f"{name} is not a pattern file; those end in {', '.join(READERS)}")
    return reader(data, name)


def write_pattern(pattern: Pattern, path: str | PathLike[str]) -> None:
    path = Path(path)
    check_output(path)
    WRITERS[path.suffix.lower()](pattern, path)


def check_output(path: Path, also: tuple[str, ...] = ()) -> None:
    if path.suffix.lower() not in (*WRITERS, *also):
        raise InputError(f"cannot tell which format {path} should have; end it in {', '.join((*WRITERS, *also))}")
    check_writable(path)
