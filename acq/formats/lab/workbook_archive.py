"""A workbook's zip file, which looks each part over before openpyxl may load it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NoReturn
from xml.parsers import expat
from zipfile import ZipFile

from ...errors import InputError
from ..sheets import MOST_COLUMNS, MOST_ROWS

MB = 2**20
LARGEST_FILE, LARGEST_UNPACKED = 100 * MB, 400 * MB
LARGEST_LOADED = 4 * MB  # a part that is not streamed, such as the styles, takes a hundred times its size
TIGHTEST_PACKING = 100  # sheets of numbers reach about 20
MOST_PARTS, MOST_CELLS, MOST_STRINGS = 2000, 20_000_000, 1_000_000
MOST_KEPT = 200_000  # elements that a parser holds at once: those of one row, and all that are outside the rows
LONGEST_TEXT = 32_767  # Excel's own limit
_CELL = re.compile(r"([A-Z]{1,3})(\d{1,9})")


@dataclass
class Survey:
    """Of one part. Only cells with a value count toward its rows and columns."""

    rows: int = 0
    columns: int = 0
    merged: list[str] = field(default_factory=list)
    uncomputed: str | None = None  # the first cell with a formula and no result


class Archive(ZipFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.source, self.surveys, self._opened, self._streamed = str(path), dict[str, Survey](), 0, 0
        unpacked = sum(part.file_size for part in self.infolist())
        if len(self.infolist()) > MOST_PARTS:
            self.refuse(f"has more than {MOST_PARTS:,} parts")
        if unpacked > LARGEST_UNPACKED:
            self.refuse(f"unpacks to {unpacked / MB:,.0f} MB, and the limit is {LARGEST_UNPACKED // MB} MB")
        if any(one.file_size > max(LARGEST_LOADED, TIGHTEST_PACKING * one.compress_size) for one in self.infolist()):
            self.refuse(f"unpacks to more than {TIGHTEST_PACKING} times its size")

    def refuse(self, problem: str) -> NoReturn:
        self.close()
        raise InputError(f"{self.source} {problem}; save the sheet with the table as CSV")

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        if self.getinfo(name).file_size > LARGEST_LOADED:
            self.refuse(f"has more than {LARGEST_LOADED // MB} MB in {name}")
        return super().read(name, pwd)

    def open(self, name: Any, *arguments: Any, **keywords: Any) -> IO[bytes]:
        self._opened, self._streamed = self._opened + 1, self._streamed + self.getinfo(name).file_size
        if self._opened > MOST_PARTS or self._streamed > 3 * LARGEST_UNPACKED:  # sheets may share one part
            self.refuse("has too many sheets")
        if name not in self.surveys:
            with super().open(name) as part:
                self.surveys[name] = _Surveyor(self).of(part)
        return super().open(name, *arguments, **keywords)


class _Surveyor:
    def __init__(self, archive: Archive) -> None:
        self.refuse, self.found = archive.refuse, Survey()
        self.row = self.column = self.kept = self.outside = self.strings = self.letters = self.events = 0
        self.tag, self.place, self.is_formula, self.is_text = "", "", False, False

    def of(self, part: IO[bytes]) -> Survey:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = lambda *_: self.refuse("defines XML entities, as no spreadsheet does")
        quiet = 0
        while block := part.read(MB):
            self.events = 0
            parser.Parse(block)
            if (quiet := 0 if self.events else quiet + 1) > 1:
                self.refuse("has a tag of more than 1 MB")
        return self.found

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.tag = tag = name.rpartition(":")[2]
        self.events, self.kept = 1, self.kept + 1 + len(attributes) // 8
        if tag == "c":
            self.place, self.column, self.letters = attributes.get("r", ""), self.column + 1, 0
            self.is_formula, self.is_text = False, attributes.get("t") == "str"
        elif tag == "f":
            self.is_formula = True
        elif tag in ("row", "si"):
            self.outside, self.column, self.letters, self.strings = self.kept - 1, 0, 0, self.strings + (tag == "si")
            self.row = int(float(attributes.get("r", self.row + 1))) if tag == "row" else 0
            if self.row > MOST_ROWS or self.strings > MOST_STRINGS:
                self.refuse(
                    f"has more than {MOST_ROWS:,} rows" if self.row else f"has more than {MOST_STRINGS:,} texts"
                )
        elif tag == "mergeCell":
            self.found.merged.append(attributes.get("ref", ""))
        if self.kept > MOST_KEPT or self.column > MOST_COLUMNS:
            self.refuse(f"has a row of more than {MOST_COLUMNS:,} cells, or too much besides its cells")

    def _end(self, name: str) -> None:
        tag, self.tag = name.rpartition(":")[2], ""
        if tag in ("row", "si"):
            self.kept = self.outside
        elif tag == "c" and self.letters:
            if match := _CELL.fullmatch(self.place):
                self.column = _column_number(match[1])
            found = self.found
            found.rows, found.columns = max(found.rows, self.row), max(found.columns, self.column)
            if found.rows * found.columns > MOST_CELLS:
                self.refuse(f"has a sheet that reaches to {self.place}, and so spans more than {MOST_CELLS:,} cells")
        elif tag == "c" and self.is_formula and not self.is_text:
            self.found.uncomputed = self.found.uncomputed or self.place

    def _text(self, text: str) -> None:
        if self.tag in ("v", "t"):
            self.events, self.letters = 1, self.letters + len(text)
            if self.letters > LONGEST_TEXT:
                self.refuse(f"has a text of more than {LONGEST_TEXT:,} characters")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
