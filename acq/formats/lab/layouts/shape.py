"""What a table's rows look like: their delimiter, and which of their cells are numbers."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from ....errors import InputError
from ...cells import DELIMITERS, MISSING, holds_nothing, split
from .headings import NUMBER
from .vocabulary import UNIT_WORDS

MOST_COLUMNS = 100_000
SAMPLED_ROWS, SAMPLED_CHARACTERS = 40, 400_000
_REAL = re.compile(rf"([^\W\d][^:=]{{0,40}}[:=])?\s*{NUMBER}\s*([^\W\d]{{1,7}}|°)?", re.I)
_COMPLEX = re.compile(rf"\(?{NUMBER}\s*[-+]\s*{NUMBER}[ij]\)?", re.I)
_NO_NUMBER = {*MISSING, "nan", "-nan", "inf", "-inf", "+inf"}


class Kind(NamedTuple):
    """A number may stand between a label and a unit, as in "RSSI: -40 dBm"."""

    holds: Literal["nothing", "number", "complex", "text"]
    prefix: str = ""
    suffix: str = ""

    @property
    def is_numeric(self) -> bool:
        return self.holds in ("number", "complex")


@dataclass(frozen=True, eq=False)
class Shape:
    delimiter: str
    kinds: list[Kind]
    sample: list[list[str]]  # some rows

    @cached_property
    def filled_width(self) -> int:
        return max(place for place, kind in enumerate(self.kinds) if kind.holds != "nothing") + 1

    def is_row(self, line: str) -> bool:
        cells = split(line, self.delimiter)
        numeric = self._numeric(cells)
        return (
            (len(cells) == len(self.kinds) or (self.delimiter != " " and len(cells) >= self.filled_width))
            and any(found == kind for found, kind in numeric)
            and all(found == kind or found.holds == "nothing" for found, kind in numeric)
        )

    def is_nearly_row(self, line: str) -> bool:
        same = sum(found == kind for found, kind in self._numeric(split(line, self.delimiter)))
        return 2 * same >= sum(kind.is_numeric for kind in self.kinds)

    def _numeric(self, cells: list[str]) -> list[tuple[Kind, Kind]]:
        return [(kind_of(cell), kind) for cell, kind in zip(cells, self.kinds, strict=False) if kind.is_numeric]


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if cell.lower() in _NO_NUMBER:
        return Kind("nothing")
    if len(cell) < 100:
        if (match := _REAL.fullmatch(cell)) and (not match[2] or match[2].lower() in (*UNIT_WORDS, "º")):
            return Kind("number", match[1] or "", match[2] or "")
        if _COMPLEX.fullmatch(cell):
            return Kind("complex")
    return Kind("text")


def shape_of(lines: list[str], source: str, delimiters: str = DELIMITERS) -> Shape | None:
    """Judged by some of these lines, spread evenly. The later ones settle a tie, since a title comes first."""
    filled = [line for line in reversed(lines) if not holds_nothing(line, DELIMITERS)]
    count = min(SAMPLED_ROWS, max(3, SAMPLED_CHARACTERS // max(map(len, filled), default=1)), len(filled))
    last = [filled[i * len(filled) // count] for i in range(count)]
    shapes = [found for delimiter in delimiters if (found := _with_delimiter(last, delimiter, source))]
    return max(shapes, key=lambda found: found[0])[1] if shapes else None


def _with_delimiter(lines: list[str], delimiter: str, source: str) -> tuple[tuple[int, int], Shape] | None:
    """With a merit: many numbers, and then little text."""
    rows = []
    for line in lines:
        if len(cells := split(line, delimiter)) > MOST_COLUMNS:
            raise InputError(f"{source} has more than {MOST_COLUMNS:,} columns; save fewer, or one value in each row")
        kinds = [kind_of(cell) for cell in cells]
        if sum(kind.is_numeric for kind in kinds) >= 2:
            rows.append((cells, kinds))
    if not rows:
        return None
    width = Counter(len(cells) for cells, _ in rows).most_common(1)[0][0]
    sample, by_row = zip(*(row for row in rows if len(row[0]) == width), strict=True)
    kinds = [
        Counter([kind for kind in column if kind.holds != "nothing"] or column).most_common(1)[0][0]
        for column in zip(*by_row, strict=True)
    ]
    numbers, texts = sum(kind.is_numeric for kind in kinds), sum(kind.holds == "text" for kind in kinds)
    if not numbers:
        return None
    return (len(sample) * numbers, -texts), Shape(delimiter, kinds, list(sample[::-1]))
