"""No output replaces an input."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import InputError
from .inputs import is_run, setup_for
from .scanfile.document import Document


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path | str | None], setup: Path | None = None) -> None:
    """`inputs` are all that the command line names to be read. A setup or scan file brings the files that it names."""
    existing = [out for out in outputs if _is_file(out)]
    if not existing:
        return
    paths = [Path(one) for one in inputs if one is not None]
    read = dict.fromkeys(paths, "an input")
    for path in filter(Path.is_dir, paths):
        read |= dict.fromkeys(path.glob("*.[sS]*[pP]"), f"part of the input {path}")
    for path in filter(None, {setup, *(setup_for(one, setup) for one in paths)}):
        read[path] = "the setup"
        if not is_run(path):
            read |= dict.fromkeys(_named_in(path), f"a file that {path} names")
    for path, role in read.items():
        for out in existing if _is_file(path) else ():
            if out.samefile(path):
                raise InputError(f"{out} is {role}, and writing to it would lose it; choose another name")


def _named_in(path: Path) -> Iterator[Path]:
    """Any text in it may be a file's name, so that no key is forgotten."""
    with suppress(InputError):  # which reading it will meet again
        yield from (path.parent / text for text in _texts(Document.read(path).tables()))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a text that is too long for a name
        return False
