"""What every reader of a lab's samples gives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from .columns import Column


class Reading(NamedTuple):
    columns: dict[str, Column]  # by role, with one entry for each value
    section: TableSection  # the user's, with what the file adds to it
    notes: Sequence[str] = ()
    kind: str = "text"  # or arrays, or folder; it decides which keys of the section have an effect


def together(parts: Mapping[Any, dict[str, Column]], prefix: str = "") -> dict[str, Column]:
    """The columns of several files or packages, one after another. The keys name those in a message."""
    (first_name, first), *others = parts.items()
    for name, part in others:
        if {role: one.unit for role, one in part.items()} != {role: one.unit for role, one in first.items()}:
            raise InputError(f"{prefix}{name} has other columns or units than {first_name}; save them all alike")
    return {
        role: replace(one, values=np.concatenate([part[role].values for part in parts.values()]))
        for role, one in first.items()
    }
