"""No output replaces an input."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from .errors import InputError
from .formats.folders import members
from .inputs import is_run, setup_for
from .scanfile.document import Document
from .store.run import load_run


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path | str | None], setup: Path | None = None) -> None:
    """`inputs` are all that the command line names to be read. A setup or scan file brings the files that it names."""
    existing = [out for out in outputs if _is_file(out)]
    if not existing:
        return
    paths = [Path(one) for one in inputs if one is not None]
    read = dict.fromkeys(paths, "an input")
    for path in filter(Path.is_dir, paths):
        read |= dict.fromkeys(_members_of(path), f"part of the input {path}")
    for path in filter(None, {setup, *(setup_for(one, setup) for one in paths)}):
        read[path] = "the setup"
        if not is_run(path):
            read |= dict.fromkeys(_named_in(path), f"a file that {path} names")
    for path in filter(is_run, filter(None, {setup, *paths})):
        read |= dict.fromkeys(_copied_into(path, existing), f"a file that {path} was measured with")
    for path, role in read.items():
        for out in existing if _is_file(path) else ():
            if out.samefile(path):
                raise InputError(f"{out} is {role}, and writing to it would lose it; choose another name")


def _members_of(folder: Path) -> list[Path]:
    try:
        return members(folder).paths
    except InputError:  # which reading it will meet again, but other inputs may still be written
        return list(folder.glob("*"))


def _copied_into(run: Path, files: list[Path]) -> Iterator[Path]:
    """A run keeps its probe and calibration files, but not where they were, so they are known by their content."""
    with suppress(InputError, OSError):
        kept = load_run(run)._header.scan.attached.values()
        yield from (one for one in files if one.stat().st_size in map(len, kept) and one.read_bytes() in kept)


def _named_in(path: Path) -> Iterator[Path]:
    """By its texts, so that no key is forgotten."""
    with suppress(InputError):  # which reading it will meet again
        yield from (path.parent / text for text in Document.read(path).texts())


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a text that is too long for a name
        return False
