"""Polarisations that are given as words, in a column or in the header."""

import numpy as np

from ....scanfile.table_section import TableSection
from ...cells import number
from ..columns import Column
from ..components import Component
from .advice import Unclear
from .vocabulary import COMPONENTS, COORDINATES, POLARISATIONS, words_in

_ANGLES = {Component.THETA: 0.0, Component.PHI: 90.0, "x": 0.0, "y": 90.0}


def pol_or_component(
    column: Column,
    words: list[str],
    roles: set[str],
    has_phase: bool,
    section: TableSection,
    notes: list[str],
    is_part: bool = False,
) -> tuple[str, Column]:
    """`column` holds codes into `words`, and `roles` are those of the table's coordinates.

    If it `is_part` of a table, θ and φ are components too, since another part may hold the total.
    """
    meant = {code: _meaning(words[code]) for code in np.unique(column.values).tolist()}
    for code, one in meant.items():
        if one is None:
            raise Unclear(
                f"{column.name!r} has {words[code][:40]!r}, which is not a polarisation; write an angle, or "
                "theta, phi, x, y, h, v, co, cross, rhcp, lhcp or total"
            )
    table = np.full(len(words), np.nan)
    if all(isinstance(one, Component) for one in meant.values()) and (
        is_part or not {*meant.values()} <= _ANGLES.keys()
    ):
        table[list(meant)] = list(meant.values())
        return "component", Column(column.name, None, table[column.values])
    angles: dict[object, float] = {**_ANGLES}
    if {"horizontal", "vertical"} & {*meant.values()}:
        vertical = _vertical_deg(roles, has_phase, section, notes)
        angles |= {"vertical": vertical, "horizontal": 90 - vertical}
    if any(isinstance(one, Component) and one not in angles for one in meant.values()):
        raise Unclear(f"{column.name!r} mixes {', '.join(words[code] for code in meant)}; keep one pair of them")
    table[list(meant)] = [one if isinstance(one, float) else angles[one] for one in meant.values()]
    return "pol", Column(column.name, column.unit or "deg", table[column.values])


def _meaning(cell: str) -> Component | str | float | None:
    try:
        return number(cell, ";")
    except ValueError:
        words = [word for word in words_in(cell) if COORDINATES.get(word) != "pol" and word not in ("e", "polar")]
    if len(words) != 1:
        return None
    return COMPONENTS[words[0]] if words[0] in COMPONENTS else POLARISATIONS.get(words[0])


def _vertical_deg(roles: set[str], has_phase: bool, section: TableSection, notes: list[str]) -> float:
    """A turntable's axis is upright. The polar axis of a sphere may as well lie level."""
    if section.vertical:
        return 0.0 if section.vertical in ("theta", "x") else 90.0
    if "x" in roles:
        notes.append("horizontal is taken to be along x; else give [table] vertical")
        return 90.0
    if "theta" in roles:
        if has_phase:
            raise Unclear("it does not say whether vertical is along θ or along φ", vertical="theta")
        notes.append("vertical is taken to be along θ, which does not affect the total; else give [table] vertical")
    return 0.0
