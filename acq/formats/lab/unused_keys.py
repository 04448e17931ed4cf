"""The keys of [table] that do nothing for the input at hand, each of which gets a warning."""

from ...scanfile.table_section import TableSection
from .columns import UNITS, Column, words_of

_BECOMES = {"elevation": "theta", "pol": "component"}


def unused_on_own_file(section: TableSection, why: str, *used: str) -> list[str]:
    return [_warning(key, why) for key in _given(section) if key not in used]


def unused_on_lab_file(section: TableSection, columns: dict[str, Column], kind: str) -> list[str]:
    """`kind` is text, workbook, arrays or folder."""
    names_it = any(section.parameter.lower() in words_of(column.name) for column in columns.values())
    is_angular = bool({"theta", "phi"} & columns.keys())
    is_table = kind != "arrays"
    unused = {
        "axes": kind != "arrays" and "this is not a file of arrays",
        **dict.fromkeys(
            ("components", "ignore", "where", "lines", "across", "vertical"), not is_table and "this is not a table"
        ),
        "sheet": kind not in ("workbook", "folder") and "this is not a workbook",
        "pairs": not any(column.paired for column in columns.values()) and "no frequency has a pair of columns",
        "parameter": not names_it and "no column is named for that S-parameter",
        "frequency": "frequency" in columns and "the input has its own frequencies",
        "polarisation": "pol" in columns and "the input has its own polarisations",
        "origin": "x" not in columns and "the scan is not a plane",
        "clockwise": "angle" not in columns and "the input has no turntable angle",
        "moving": not is_angular and "the input has neither θ nor φ",
    }
    warnings = [_warning(key, why) for key in _given(section) if (why := unused.get(key))]
    for role, name in section.columns.items():
        column = columns.get(role) or columns.get(_BECOMES.get(role, ""))
        if column is None or (isinstance(name, str) and not set(words_of(name)) <= set(words_of(column.name))):
            warnings.append(_warning(f"columns.{role}", f"nothing in the input is called {name!r}"))
    for role in section.units:
        if not {role, _BECOMES.get(role)} & columns.keys() or role not in UNITS:
            why = "it is a plain number" if role in columns else "the input has no such column"
            warnings.append(_warning(f"units.{role}", why))
    return warnings


def _given(section: TableSection) -> list[str]:
    return [key for key in TableSection.model_fields if key in section.model_fields_set]


def _warning(key: str, why: str) -> str:
    return f"[table] {key} has no effect, since {why}"
