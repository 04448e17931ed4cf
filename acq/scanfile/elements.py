"""The elements of an array, from [aut] elements."""

import numpy as np

from processing.errors import DataError
from processing.setup import Elements

from ..errors import InputError
from ..formats.table import LEVEL, read_table
from .aut_section import AutSection
from .document import Document
from .units import LENGTH

PHASE = "phase_deg"
MISNAMED = dict.fromkeys(("z", "z_mm", "z_cm"), "z_m") | dict.fromkeys(("amplitude", "amplitude_db"), LEVEL)


def elements_of(aut: AutSection, document: Document) -> Elements | None:
    if aut.elements is None:
        return None
    if name := aut.elements_file:
        return parse_elements(document.attachment(name, ("aut", "elements")), name)
    return Elements.lattice(aut.elements.count, aut.elements.spacing, aut.center)


def parse_elements(data: bytes, name: str) -> Elements:
    table = read_table(data, name, ("x_m", "y_m"), ("z_m", LEVEL, PHASE, *MISNAMED))
    for column in sorted(MISNAMED.keys() & table.columns.keys()):
        if MISNAMED[column] not in table:
            raise InputError(f"{name}: column {column} would go unused; give {MISNAMED[column]}, in that unit")
    x, y, z, level_db, phase_deg = (
        table.finite(column)[:, 0] if column in table else np.zeros(len(table))
        for column in ("x_m", "y_m", "z_m", LEVEL, PHASE)
    )
    position = np.column_stack([x, y, z])
    table.require(np.abs(position).max(axis=1) < LENGTH.plausible[1], "that is too far out; give positions in metres")
    table.require(np.abs(level_db) <= 400, f"{LEVEL} is beyond reason; give it in decibels")
    try:
        return Elements(position, level_db if LEVEL in table else None, phase_deg if PHASE in table else None)
    except DataError as error:
        raise InputError(f"{name}: {error}") from None
