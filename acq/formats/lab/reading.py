"""What every reader of a lab's samples gives."""

from collections.abc import Sequence
from typing import NamedTuple

from ...scanfile.table_section import TableSection
from .columns import Column


class Reading(NamedTuple):
    columns: dict[str, Column]  # by role, with one entry for each value
    section: TableSection  # the user's, with what the file adds to it
    notes: Sequence[str] = ()
    kind: str = "text"  # or arrays, or folder; it decides which keys of the section have an effect
