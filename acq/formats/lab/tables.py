"""The way in for workbooks, and for all text that no other format claims."""

from pathlib import Path

from ...scanfile.table_section import TableSection
from ..text import decode, read_bytes
from .reading import Reading
from .text_table import read_text_table


def read(path: Path, section: TableSection) -> Reading:
    return Reading(*read_text_table(decode(read_bytes(path), str(path)).split("\n"), str(path), section))
