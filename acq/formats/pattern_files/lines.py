"""Reading a file that mixes lines of text and lines of numbers."""

import re
from contextlib import suppress

import numpy as np

from processing.wording import counted

from ...errors import InputError
from ..table import Array
from ..text import decode

_FREQUENCY = re.compile(
    r"freq(?:uency)?\s*(?:\[(\w+)\])?\s*[=:]?\s*(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*([kmg]?hz)?", re.I
)
MOST_LINES = 5_000_000  # of a listing: 75 frequencies of a sphere in steps of 1°
MOST_LETTERS = 100_000  # of a line, which would otherwise be split into cells without end
_STARTS_ROW = re.compile(r'"?[-+−]?[.,]?\d')
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


class Lines:
    """A cursor over the lines that are not blank."""

    def __init__(self, data: bytes, name: str, most: float = np.inf) -> None:
        text = decode(data, name)
        if (count := text.count("\n")) > most:
            raise InputError(f"{name} has {count:,} lines, and such a file may have {most:,}; export fewer frequencies")
        numbered = enumerate(text.split("\n"), start=1)
        self._lines = [(number, line.strip()) for number, line in numbered if line.strip().strip(" \t;,")]
        self.name, self._at = name, 0
        if long := next((number for number, line in self._lines if len(line) > MOST_LETTERS), None):
            raise InputError(f"{name}, line {long} has over {MOST_LETTERS:,} characters; export the file again")

    def __len__(self) -> int:
        """Of the lines that are left."""
        return len(self._lines) - self._at

    def error(self, problem: str) -> InputError:
        where = f", line {self._lines[max(self._at - 1, 0)][0]}" if self._lines else ""
        return InputError(f"{self.name}{where}: {problem}")

    @property
    def next_line(self) -> str:
        return self._lines[self._at][1]

    def peek(self) -> list[float] | None:
        """The next line's numbers, or None if it is text or there is none."""
        return numbers_in(self.next_line) if len(self) else None

    def line(self) -> str:
        self._at += 1
        return self._lines[self._at - 1][1]

    def text(self) -> list[str]:
        """All lines up to the next line of numbers."""
        found = []
        while len(self) and self.peek() is None:
            found.append(self.line())
        return found

    def numbers(self, count: int, what: str) -> list[float]:
        if not len(self):
            raise self.error(f"the file ends where {what} should follow; export it again")
        values = numbers_in(self.line())
        if values is None or len(values) != count or not np.isfinite(values).all():
            cure = "mend the line or export the file again"
            raise self.error(f"{what} should stand here, as {counted(count, 'number')}; {cure}")
        return values

    def count(self, value: float, what: str) -> int:
        """A count from a header, which is not believed beyond the lines that follow."""
        if value != int(value) or not 1 <= value <= len(self):
            raise self.error(f"the header claims {value:.12g} {what}, and {len(self):,} lines follow; export it again")
        return int(value)

    def rows(self, count: float, width: int, what: str) -> Array:
        count = self.count(count, "rows")
        with suppress(ValueError):  # plain rows are much faster this way; the other finds the faulty line
            plain = np.loadtxt((line for _, line in self._lines[self._at : self._at + count]), ndmin=2, comments=None)
            if plain.shape == (count, width) and np.isfinite(plain).all():
                self._at += count
                return plain
        return np.array([self.numbers(width, what) for _ in range(count)])

    def table(self, width: int, what: str) -> Array:
        """The rows up to the next line of text."""
        ends = (at for at in range(self._at, len(self._lines)) if not _STARTS_ROW.match(self._lines[at][1]))
        return self.rows(max(next(ends, len(self._lines)) - self._at, 1), width, what)


def numbers_in(line: str) -> list[float] | None:
    cells = line.replace(";", " ").split()
    if "," in line:
        is_decimal = "." not in line and not any(cell.endswith(",") or cell.count(",") > 1 for cell in cells)
        cells = [cell.replace(",", ".") for cell in cells] if is_decimal else " ".join(cells).replace(",", " ").split()
    try:
        return [float(cell.lower().replace("d", "e").replace("−", "-")) for cell in cells]
    except ValueError:
        return None


def frequency_in(text: list[str], unit: str | None = None) -> float:
    """NaN unless some line states one with its unit, or the format implies the `unit`."""
    for found in filter(None, map(_FREQUENCY.search, text)):
        if (stated := (found[1] or found[3] or unit or "").lower()) in _HERTZ:
            return float(found[2].replace(",", ".")) * _HERTZ[stated]
    return np.nan


def formatted(rows: Array) -> str:
    return "".join(" ".join(f"{value:.16E}" for value in row) + "\n" for row in rows.tolist())
