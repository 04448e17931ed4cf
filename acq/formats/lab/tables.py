"""The way in for workbooks, and for all text that no other format claims."""

from pathlib import Path

from ...scanfile.table_section import TableSection
from ..text import decode, read_bytes
from .layouts.header import Piece
from .reading import Reading
from .text_table import read_text_table
from .workbook import is_workbook, read_workbook


def read(path: Path, section: TableSection) -> Reading:
    if is_workbook(path):
        return read_workbook(path, section)
    return read_text_table(Piece(str(path), decode(read_bytes(path), str(path))), section)
