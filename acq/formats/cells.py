"""A line of a table as cells, and a cell as a number."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

DELIMITERS = ",;\t| "
LONGEST_LINE = 4_000_000  # characters: room for 100,000 columns
MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
Convert = Callable[[str], complex]  # raises ValueError
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?)")
_WORDS = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True, eq=False)
class Body:
    """The rows of a table, which run from `start` to the end of `text`."""

    source: str
    text: str
    start: int
    first_line: int  # its number in the file
    delimiter: str
    names: Sequence[str]
    header: str | None = None  # a line that is skipped wherever it comes again
    optional: int = 0  # how many cells a row may lack at its end


def first_lines(text: str, most: int) -> Iterator[tuple[int, str]]:
    """Each with its offset, and without the cost of splitting the rest."""
    start = 0
    for _ in range(most):
        stop = text.find("\n", start)
        yield start, text[start : min(len(text) if stop < 0 else stop, start + LONGEST_LINE)]
        if stop < 0:
            return
        start = stop + 1


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    line = line.replace('"', "") if len(line) > csv.field_size_limit() else line
    return (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )


def holds_nothing(line: str, delimiter: str) -> bool:
    """A blank row or a comment."""
    content = line.strip(f'{delimiter} \t"\xa0')
    return not content or (content.startswith("#") and not _SPREADSHEET_ERROR.match(content))


def number(cell: str, delimiter: str) -> float:
    """NaN if it is missing. Between commas, "1,234" could be either of two numbers, and is refused."""
    text = cell.strip().lower().replace("−", "-")
    if delimiter != "," or not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        text = text.replace(",", ".")
    return float("nan") if text in MISSING else _WORDS[text] if text in _WORDS else float(text)
