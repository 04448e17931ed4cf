"""[table]: what a lab's file does not say about itself."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveInt

from .section import Section, one_of, one_or_more, plain_word
from .units import ANGLE, Frequency, Length, Size

Role = Literal[
    "frequency", "angle", "theta", "phi", "elevation", "pol", "x", "y", "z", "re", "im", "magnitude", "phase", "value"
]
Coordinate = Literal["frequency", "angle", "theta", "phi", "elevation", "pol", "x", "y"]
ComponentName = Literal["theta", "phi", "co", "cross", "right", "left", "total"]
POLARISATION_WORDS = ("x", "y", "theta", "phi", "horizontal", "vertical")


def _word_or_angle(value: Any) -> str | float:
    word = plain_word(value)
    if not isinstance(word, str) or any(letter.isdigit() for letter in word):
        return ANGLE(value)
    word = {"θ": "theta", "φ": "phi", "h": "horizontal", "v": "vertical"}.get(word, word)
    if word not in POLARISATION_WORDS:
        raise ValueError(f'{value!r} is not known; give an angle such as "90 deg", or {", ".join(POLARISATION_WORDS)}')
    return word


def _name_or_number(value: Any) -> str | int:
    if isinstance(value, str) or (type(value) is int and value > 0):
        return value
    raise ValueError(f"{value!r} is neither a name in quotes nor a number from 1 up")


NameOrNumber = Annotated[str | int, BeforeValidator(_name_or_number)]
OneOrTwo = Annotated[tuple[NameOrNumber, ...], Field(max_length=2), one_or_more("[3, 4]")]


class TableSection(Section):
    columns: dict[Role, NameOrNumber] = Field(default_factory=dict)
    components: dict[ComponentName, OneOrTwo] = Field(default_factory=dict)
    ignore: Annotated[tuple[NameOrNumber, ...], one_or_more('["Remark"]')] = ()
    where: dict[str, float | str] = Field(default_factory=dict)
    lines: tuple[PositiveInt, PositiveInt] | None = None
    across: Coordinate | None = None
    sheet: NameOrNumber | None = None
    vertical: Annotated[str, one_of(("theta", "phi", "x", "y"))] | None = None
    units: dict[Role, str] = Field(default_factory=dict)
    axes: tuple[Role, ...] = ()
    pairs: Annotated[str, one_of(("re-im", "db-deg"))] | None = None
    parameter: Annotated[str, Field(pattern=r"^[sS][1-9][1-9]$")] = "S21"
    frequency: Frequency | None = None
    distance: Size | None = None
    origin: tuple[Length, Length] = (0.0, 0.0)
    polarisation: Annotated[float | str, BeforeValidator(_word_or_angle)] | None = None
    clockwise: bool = False
    moving: Annotated[str, one_of(("probe", "aut"))] = "probe"
    conjugate: bool = False
