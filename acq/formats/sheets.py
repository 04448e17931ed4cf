"""Named columns of numbers and words, written for a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .text import check_writable, replacing

SHEET_SUFFIXES = (".csv", ".xlsx")
MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384  # of a worksheet
Cell = str | float | bool | None
Columns = Mapping[str, Iterable[Any]]
_LIKE_A_FORMULA = re.compile(r"\s*[=+@-]")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")  # which a workbook cannot hold


def check_sheet(path: Path) -> None:
    if path.suffix.lower() not in SHEET_SUFFIXES:
        raise InputError(f"this is a table; end {path} in {' or '.join(SHEET_SUFFIXES)}")
    check_writable(path)


def write_sheet(path: Path, columns: Columns, title: str = "echorange") -> None:
    """The columns are equally long. None, NaN and infinities are left empty. `title` names a workbook's sheet."""
    check_sheet(path)
    rows = [[_cell(value) for value in row] for row in (columns, *zip(*columns.values(), strict=True))]
    if path.suffix.lower() == ".xlsx" and (len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS):
        raise InputError(f"{len(rows):,} rows of {len(columns):,} columns do not fit in {path}; write .csv instead")
    with replacing(path) as scratch:
        if path.suffix.lower() == ".csv":
            _write_csv(scratch, rows)
        else:
            _write_workbook(scratch, rows, title)


def _cell(value: Any) -> Cell:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str):
        return _CONTROL.sub(" ", value)
    return value if value is not None and math.isfinite(value) else None


def _write_csv(path: Path, rows: list[list[Cell]]) -> None:
    # Excel takes a file for UTF-8 only by its mark, which plain ASCII can do without.
    is_ascii = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    with path.open("w", newline="", encoding="utf-8" if is_ascii else "utf-8-sig") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_as_text, rows))


def _as_text(row: list[Cell]) -> Iterator[str]:
    for cell in row:
        if isinstance(cell, str):
            yield f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
        else:
            yield "" if cell is None else repr(cell).removesuffix(".0").lower()


def _write_workbook(path: Path, rows: list[list[Cell]], title: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for place, name in enumerate(rows[0], start=1):
        sheet.column_dimensions[get_column_letter(place)].width = max(14, len(str(name)) + 2)

    def word(text: str) -> Any:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"  # or one that begins with = is a formula
        return cell

    for row in rows:
        sheet.append([word(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(path)
