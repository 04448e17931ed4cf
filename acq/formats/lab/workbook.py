"""Excel workbooks. A sheet becomes text with a line for each row, and is then read like any table."""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, suggest
from ...scanfile.table_section import TableSection
from ..registry import TABLE, format_in
from ..text import HEAD_BYTES, read_bytes
from .layouts.advice import Advice
from .layouts.header import NoRows, Piece
from .layouts.leftovers import POSITIONS
from .reading import Reading
from .text_table import read_text_table
from .workbook_archive import LARGEST_FILE, MOST_CELLS, Archive, Survey

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
LONGEST_CELL, MOST_CHARACTERS = 300, 200_000_000  # one long text may be shared by every cell
UNCOMPUTED = "has no stored result; open the file in a spreadsheet program and save it"
_BREAKS = re.compile(r'[\t\n\r"]')


def is_workbook(path: Path) -> bool:
    return read_bytes(path, count=4) in (b"PK\3\4", _OLD_EXCEL)


def read_workbook(path: Path, section: TableSection) -> Reading:
    """The sheet that [table] names, or the only one that can be read."""
    sheets = _sheets(path, section)
    readings, errors = dict[str, Reading](), dict[str, InputError]()
    for name, (piece, uncomputed) in sheets.items():
        chosen = section.model_copy(update={"sheet": name}) if len(sheets) > 1 else section
        try:
            if format_in(piece.text[:HEAD_BYTES].encode(), "") not in (TABLE, None):
                raise InputError(f"{piece.source} is in a format that is read only as text; save it as CSV")
            reading = read_text_table(piece, chosen)
            is_lacking = uncomputed and any(np.isnan(one.values).any() for one in reading.columns.values())
            notes = [f"some cells are empty, and the formula in {uncomputed} {UNCOMPUTED}"] if is_lacking else []
            readings[name] = reading._replace(notes=[*reading.notes, *notes])
        except InputError as error:
            if uncomputed and not isinstance(error, Advice):
                errors[name] = InputError(f"{error}. The formula in {uncomputed} {UNCOMPUTED}")
            elif len(sheets) == 1 or not isinstance(error, NoRows):
                errors[name] = error
    placed = {name: one for name, one in readings.items() if one.columns.keys() & {*POSITIONS}}
    readings = placed if placed or errors else readings  # a sheet of one sweep, such as the match, is no pattern
    if not readings and errors:
        raise errors[max(errors, key=lambda name: len(sheets[name][0].text))]
    if not readings:
        raise InputError(f"{path} has no sheet with rows of numbers; a table needs a position and a value in each row")
    name, reading = next(iter(readings.items()))
    if len(readings) > 1:
        keys = section.model_dump(exclude_unset=True) | {"sheet": name}
        missing = ["frequency"] * ("frequency" not in reading.columns and not reading.section.frequency)
        found = f"{path} has a table on each of the sheets {', '.join(map(repr, readings))}, and one must be chosen.\n"
        raise Advice(found, keys, section, missing)
    notes = [f"the sheet {name!r} was read, and not {', '.join(map(repr, errors))}; else give [table] sheet"]
    return reading._replace(notes=[*reading.notes, *notes * bool(errors)], kind="workbook")


def _sheets(path: Path, section: TableSection) -> dict[str, tuple[Piece, str | None]]:
    """Each with its first cell that is empty for want of a formula's result."""
    from openpyxl.reader.excel import ExcelReader

    if read_bytes(path, LARGEST_FILE, 4) == _OLD_EXCEL:
        raise InputError(f"{path} is an old Excel file, or has a password; save it as .xlsx without one, or as CSV")
    try:
        with Archive(path) as archive, path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if "[Content_Types].xml" not in archive.namelist() or "xl/workbook.bin" in archive.namelist():
                kind = (
                    "an OpenDocument file" if "mimetype" in archive.namelist() else "a zip file, but no .xlsx workbook"
                )
                raise InputError(f"{path} is {kind}; save the table as .xlsx or CSV")
            reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
            reader.archive = archive
            reader.read()
            sheets = {one: archive.surveys[one._worksheet_path] for one in _chosen(reader.wb.worksheets, section, path)}
            if sum(survey.rows * survey.columns for survey in sheets.values()) > MOST_CELLS:
                raise InputError(f"{path} has more than {MOST_CELLS:,} cells; choose one sheet with [table] sheet")
            return {
                one.title: (_as_text(one, survey, path), survey.uncomputed)
                for one, survey in sheets.items()
                if survey.rows
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises all manner of things on a damaged file, and wraps some of ours
        if isinstance(cause := error.__cause__, InputError):
            raise cause from None
        raise InputError(f"{path} is not a whole workbook ({str(cause or error)[:100]}); save it again") from None


def _chosen(sheets: list[Any], section: TableSection, path: Path) -> list[Any]:
    if (wanted := section.sheet) is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    for number, sheet in enumerate(sheets, start=1):
        if wanted == number or (sheet.title.lower() == str(wanted).lower() and isinstance(wanted, str)):
            return [sheet]
    raise InputError(f"{path} has no sheet {wanted!r}; {suggest(str(wanted), (sheet.title for sheet in sheets))}")


def _as_text(sheet: Any, survey: Survey, path: Path) -> Piece:
    """The sheet's name is its line 0, since it may give the frequency."""
    source = f"{path}, sheet {sheet.title!r}"
    lines, size, merged, reaching = [_text(sheet.title)], 0, _merged_down(survey), dict[int, tuple[int, str]]()
    for number, row in enumerate(sheet.iter_rows(1, survey.rows, 1, survey.columns, values_only=True), start=1):
        cells = [_text(value) for value in row]
        reaching = {place: one for place, one in reaching.items() if one[0] >= number}
        reaching |= {place: (last, cells[place]) for place, last in merged.get(number, ())}
        for place, (_, text) in reaching.items():
            cells[place] = text
        lines.append("\t".join(cells))
        if (size := size + len(lines[-1])) > MOST_CHARACTERS:
            raise InputError(f"{source} has more than {MOST_CHARACTERS:,} characters; delete its columns of text")
    return Piece(source, "\n".join(lines), 0, is_sheet=True)


def _merged_down(survey: Survey) -> dict[int, list[tuple[int, int]]]:
    """By first row: the column's place and the last row. The reader of headers sees to cells merged across."""
    from openpyxl.utils import range_boundaries

    merged: dict[int, list[tuple[int, int]]] = {}
    for text in survey.merged:
        with suppress(ValueError):
            column, first, _, last = range_boundaries(text)
            if column and first and last and last > first and column <= survey.columns:
                merged.setdefault(first, []).append((column - 1, last))
    return merged


def _text(value: object) -> str:
    if isinstance(value, float | int):
        return repr(value)
    return "" if value is None else _BREAKS.sub(" ", str(value)[:LONGEST_CELL])
