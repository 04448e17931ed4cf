"""What a column's name says it holds, and in which unit."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..table import Array

ROLES = {
    "frequency": "f freq freqs frequency frequencies",
    "angle": "angle angles ang az azimuth",
    "theta": "theta θ",
    "phi": "phi φ",
    "pol": "pol polarisation polarization chi",
    "x": "x",
    "y": "y",
    "z": "z height",
    "re": "re real",
    "im": "im imag imaginary",
    "magnitude": "mag magnitude amp ampl amplitude level logmag gain rssi power",
    "phase": "phase ph pha arg",
}
_ROLE_OF = {word: role for role, words in ROLES.items() for word in words.split()}
_ANGLES = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0, "rad": 180 / np.pi, "radians": 180 / np.pi}
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "inch": 0.0254, "in": 0.0254}
UNITS = {
    "frequency": {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    "magnitude": {"db": 1.0, "dbm": 1.0, "dbi": 1.0, "dbd": 1.0, "lin": 1.0, "linear": 1.0},
    **dict.fromkeys(("angle", "theta", "phi", "elevation", "pol", "phase"), _ANGLES),
    **dict.fromkeys("xyz", LENGTHS),
}
ALL_UNITS = {unit for units in UNITS.values() for unit in units}
VALUES = ("re", "im", "magnitude", "phase", "value")
LOSSES = {"loss", "pathloss", "attenuation", "dämpfung", "daempfung", "atténuation", "atenuación", "attenuazione"}
_FILLERS = {"pos", "position", "probe", "turntable", "part"}


@dataclass(frozen=True, eq=False)
class Column:
    """One entry for each value. The role `component` holds codes of `Component`, and has no unit."""

    name: str
    unit: str | None  # of a magnitude: dbi or dbd for a gain, dbm for a received power, else db or lin
    values: Array
    paired: bool = False  # it comes of a pair of columns for each frequency


def words_of(name: str) -> list[str]:
    return re.findall(r"s\d\d|°|[^\W_]+", re.sub(r"(?i)s\(?(\d)[,_](\d)\)?", r"s\1\2", name).lower())


def is_called(given: str | int, name: str) -> bool:
    """Whether the user's key for a column is this name, however it is spaced or cased."""
    return isinstance(given, str) and words_of(given) == words_of(name) != []


def meaning(name: str, section: TableSection) -> tuple[str, str | None] | None:
    """The role and unit. None for a column of something else, or of another S-parameter."""
    words = words_of(name)
    unit = next((word for word in words if word in ALL_UNITS), None)
    unit = "dbi" if unit == "db" and "gain" in words else unit
    for role, given in section.columns.items():
        if is_called(given, name):
            return role, unit
    parameters = [word for word in words if re.fullmatch(r"s\d\d", word)]
    rest = [word for word in words if word not in (*parameters, unit, *_FILLERS, "db")]
    found = _ROLE_OF.get(rest[0]) if len(rest) == 1 else None
    if parameters and parameters != [section.parameter.lower()]:
        return None
    if not rest and unit in UNITS["magnitude"]:
        found = "magnitude"
    elif parameters and (found == "angle" or (not rest and unit in _ANGLES)):
        found = "phase"
    elif (parameters and not rest and not unit) or rest in (["values"], ["data"]):
        found = "value"
    return (found, unit) if found and found not in section.columns else None


def in_base_units(role: str, column: Column, section: TableSection, source: str) -> Array:
    """Hertz, degrees, metres, or a plain amplitude. A unit is inferred only where the values leave no doubt."""
    if role not in UNITS:
        return column.values
    unit = unit_of(role, column, section, source)
    if unit.startswith("db"):
        return 10 ** (np.where(column.values > 1000, np.nan, column.values) / 20)
    with np.errstate(over="ignore"):  # such a value is left out later
        return column.values * UNITS[role][unit]


def unit_of(role: str, column: Column, section: TableSection, source: str) -> str:
    """As [table] gives it, or the column's name, or its values."""
    given: dict[str, str] = {str(key): unit for key, unit in section.units.items()}
    unit = given.get(role, column.unit)
    if unit is None and len(finite := column.values[np.isfinite(column.values)]):
        certain = {
            "hz": finite.min() >= 1e8,
            "deg": np.abs(finite).max() > 2 * np.pi + 0.01 or not finite.any(),
            "db": finite.min() < 0,
            "m": not finite.any(),
        }
        unit = next((name for name in UNITS[role] if certain.get(name)), None)
    if (unit := (unit or "").lower()) not in UNITS[role]:
        raise InputError(
            f"{source}: {column.name!r} has no unit that suits a {role}; put one of {', '.join(UNITS[role])} in its "
            f'name, or give [table] units = {{ {role} = "…" }} in a setup file'
        )
    return unit


def is_loss(column: Column) -> bool:
    """Which rises where the level falls. One that is written as negative decibels is a level already."""
    is_positive = 2 * np.sum(column.values > 0) > np.sum(np.isfinite(column.values))
    return bool(LOSSES & {*words_of(column.name)} and column.unit in ("db", None) and is_positive)


def may_be_setting(column: Column) -> bool:
    """Beside other values, a gain or a power is more likely an amplifier's or the source's."""
    return bool({"gain", "rssi", "power"} & {*words_of(column.name)})


def add_column(columns: dict[str, Column], role: str, column: Column, source: str) -> None:
    if role in columns and may_be_setting(column) != may_be_setting(columns[role]):
        column = min(column, columns[role], key=may_be_setting)
    elif role in columns:
        raise InputError(
            f"{source}: both {columns[role].name!r} and {column.name!r} could be the {role}; "
            f'choose with [table] columns = {{ {role} = "…" }} in a setup file'
        )
    columns[role] = column
