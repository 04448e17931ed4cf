"""The columns in which our own tables say what their values stand for. Each is the same in every row."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from processing.patterns.pattern import Pattern
from processing.quantity import Quantity
from processing.samples import Samples

from .table import Array, Table

MARKS = ("is_gain", "is_eirp", "polarisations", "pol_deg")
ALLOWED = {"polarisations": (1, 2), "pol_deg": (0, 90)}
SAMPLE_MARKS = ("is_gain", "is_eirp", "is_total", "is_circular")
Marks = dict[str, int]


def read_marks(table: Table, names: Iterable[str]) -> Marks:
    marks = {}
    for name in (name for name in names if name in table):
        values, allowed = table.finite(name)[:, 0], ALLOWED.get(name, (0, 1))
        problem = "{} must be {} or {}, and the same in every row".format(name, *allowed)
        table.require((values == values[0]) & np.isin(values, allowed), problem)
        marks[name] = int(values[0])
    return marks


def as_columns(marks: Marks, rows: int) -> dict[str, Array]:
    return {name: np.full(rows, value) for name, value in marks.items() if value or name == "pol_deg"}


def marks_of(pattern: Pattern) -> Marks:
    """Only what was stated, and what the other columns do not show."""
    is_stated = pattern.levels is not None or pattern.polarisations is not None
    marks = {"is_gain": int(pattern.is_gain and is_stated), "is_eirp": int(pattern.is_eirp)}
    if pattern.levels is not None:
        return marks | {"polarisations": int(pattern.polarisations == 1)} | component_of(pattern)
    parts = (pattern.e_theta, pattern.e_phi)
    is_empty, is_zero = any(np.isnan(one).all() for one in parts), any(not np.nan_to_num(one).any() for one in parts)
    is_plain = is_empty if pattern.polarisations == 1 else not is_zero
    return marks if is_plain and not any(marks.values()) else marks | {"polarisations": pattern.polarisations or 0}


def component_of(pattern: Pattern) -> Marks:
    return {} if pattern.pol_deg is None else {"pol_deg": pattern.pol_deg}


def with_marks(pattern: Pattern, marks: Marks) -> Pattern:
    is_gain, is_eirp, polarisations, pol_deg = (marks.get(name) for name in MARKS)
    return replace(
        pattern,
        is_gain=bool(is_gain),
        is_eirp=bool(is_eirp),
        polarisations=polarisations or None,
        pol_deg=pol_deg if pol_deg in ALLOWED["pol_deg"] else None,
    )


def marks_of_samples(samples: Samples) -> Marks:
    named = (samples._quantity.unit, samples._quantity.reads)
    return {name: int(name.removeprefix("is_") in named) for name in SAMPLE_MARKS}


def quantity_of(marks: Marks) -> Quantity:
    return Quantity(
        "gain" if marks.get("is_gain") else "eirp" if marks.get("is_eirp") else None,
        "total" if marks.get("is_total") else "circular" if marks.get("is_circular") else "linear",
    )
