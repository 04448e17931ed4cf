"""Reading what follows a command's name."""

import re

from drivers.rigs.travel import Axis

from ..errors import InputError
from ..scanfile.units import ANGLE, LENGTH, Dimension


def quantity(text: str, dimension: Dimension) -> float:
    """A bare number is in the base unit, as in a scan file."""
    try:
        value: float | str = float(text)
    except ValueError:
        value = text
    try:
        return dimension(value)
    except ValueError as error:
        raise InputError(str(error)) from None


def axis_value(text: str, axis: Axis) -> float:
    """A length needs its unit: 10 could be meant in millimetres, and would be a crash in metres."""
    if axis.unit == "m" and re.fullmatch(r"[-+\d._]+(e[-+]?\d+)?", text) and re.search("[1-9]", text):
        raise InputError(f"give the unit of {axis.name}, as in `{axis.name} {text} mm`")
    return quantity(text, LENGTH if axis.unit == "m" else ANGLE)


def named_values(words: list[str]) -> list[tuple[str, str]]:
    """`x 10 mm pol 5` as names, each with the text of its value, which may be empty."""
    pairs: list[list[str]] = []
    for word in words:
        is_unit = word in (*LENGTH.units, *ANGLE.units) and pairs and len(pairs[-1]) == 2
        if pairs and (is_unit or not word[0].isalpha()):
            pairs[-1].append(word)
        else:
            pairs.append([word])
    return [(name, " ".join(value)) for name, *value in pairs]
