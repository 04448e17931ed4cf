"""The files that `aperture` writes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from processing.inside.look import Inside
from processing.inside.sight import Sight
from processing.patterns.pattern import angle_grid
from processing.setup import Setup
from processing.units import metres

from ..errors import InputError, suggest
from ..figures.saving import PICTURE_SUFFIXES
from ..formats.aperture_tables import TABLES
from ..formats.patterns import FORMATS, check_output, write_pattern
from ..formats.sheets import SHEET_SUFFIXES, write_sheet
from ..formats.text import check_writable
from ..states import named_for
from .console import note

SHOWN_SUFFIXES = (*PICTURE_SUFFIXES, *SHEET_SUFFIXES)
KINDS = (*TABLES, "pattern")


class Output(NamedTuple):
    """Without a `kind`, a picture has the field and any elements, and a table has the elements or else the field."""

    kind: str | None
    path: Path

    @classmethod
    def of(cls, text: str) -> "Output":
        """A name such as f=28GHz.png is a file's, unless its first word is much like a kind."""
        kind: str | None
        word, sign, name = text.partition("=")
        if sign and word.lower() in KINDS:
            kind, path = word.lower(), Path(name).expanduser()
        elif sign and (cure := suggest(word.lower(), KINDS)).startswith("did"):
            raise InputError(f"-o {text}: there is no {word} to write; {cure} If this is the file's name, put ./ first")
        else:
            path = Path(text)
            kind = None if path.suffix.lower() in SHOWN_SUFFIXES or path.suffix.lower() not in FORMATS else "pattern"
        if path.suffix.lower() not in (suffixes := tuple(FORMATS) if kind == "pattern" else SHOWN_SUFFIXES):
            also = "" if kind else f", or for the pattern in {', '.join(one for one in FORMATS if one not in suffixes)}"
            raise InputError(f"cannot tell which format {path} should have; end it in {', '.join(suffixes)}{also}")
        return cls(kind, path)


@dataclass(frozen=True)
class Outputs:
    files: tuple[Output, ...]
    step_deg: float | None
    distance_m: float | None
    is_bare: bool

    @classmethod
    def of(cls, texts: list[str], step_deg: float | None, distance: str | None, is_bare: bool) -> "Outputs":
        files = tuple(map(Output.of, texts))
        if len({one.path.resolve() for one in files}) < len(files):
            raise InputError("two outputs have the same name; give each its own")
        for flag, value in (("--step", step_deg), ("--distance", distance)):
            if value is not None and all(one.kind != "pattern" for one in files):
                raise InputError(f"{flag} is for a written pattern; add one, as in -o pattern=antenna.csv")
        if is_bare and all(one.path.suffix.lower() not in PICTURE_SUFFIXES for one in files):
            raise InputError("--bare is for a picture; add one, as in -o antenna.pdf")
        if step_deg is not None:
            angle_grid(step_deg)
        return cls(files, step_deg, None if distance is None else metres(distance, "--distance"), is_bare)

    def named_for(self, state: str | None, is_one_of_several: bool) -> "Outputs":
        files = (one._replace(path=named_for(one.path, state, is_one_of_several)) for one in self.files)
        return replace(self, files=tuple(files))

    def check(self, setup: Setup) -> None:
        for kind, path in self.files:
            if kind == "elements" and setup.elements is None:
                raise InputError(f"there are no elements to write to {path}; give [aut] elements in the setup")
            (check_output if kind == "pattern" else check_writable)(path)

    def write(self, inside: Inside, notes: list[str]) -> list[str]:
        """Gives warnings of what a format could not hold. A picture is of the middle frequency, and shows `notes`."""
        middle, lost = inside.frequencies[len(inside.frequencies) // 2], []
        # Whatever may be refused comes before the first file.
        writers = [self._writer(inside, middle, one, notes) for one in self.files]
        for write, (_, path) in zip(writers, self.files, strict=True):
            lost += write() or []
            note(f"wrote {path}")
        return lost

    def _writer(
        self, inside: Inside, middle: Sight, output: Output, notes: list[str]
    ) -> Callable[[], list[str] | None]:
        kind, path = output
        if kind == "pattern":
            return partial(write_pattern, inside.pattern(self.step_deg, self.distance_m), path)
        if path.suffix.lower() in SHEET_SUFFIXES:
            kind = kind or ("elements" if middle.elements else "field")
            return partial(write_sheet, path, TABLES[kind](inside.frequencies), kind)
        from ..figures.aperture import view_of
        from ..figures.writing import write_view

        if not (view := view_of(middle, kind, inside.state, notes)).panels:
            raise InputError(f"there is nothing to draw in {path}: {'; '.join(middle.warnings)}")
        return partial(write_view, view, path, self.is_bare)
