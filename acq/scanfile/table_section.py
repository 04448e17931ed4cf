"""[table]: what a lab's file does not say about itself."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .section import Section, one_of, plain_word
from .units import ANGLE, Frequency, Length, Size

Role = Literal["frequency", "angle", "theta", "phi", "pol", "x", "y", "z", "re", "im", "magnitude", "phase", "value"]
POLARISATION_WORDS = ("x", "y", "theta", "phi", "horizontal", "vertical")


def _word_or_angle(value: Any) -> str | float:
    word = plain_word(value)
    if not isinstance(word, str) or any(letter.isdigit() for letter in word):
        return ANGLE(value)
    word = {"θ": "theta", "φ": "phi", "h": "horizontal", "v": "vertical"}.get(word, word)
    if word not in POLARISATION_WORDS:
        raise ValueError(f'{value!r} is not known; give an angle such as "90 deg", or {", ".join(POLARISATION_WORDS)}')
    return word


class TableSection(Section):
    columns: dict[Role, str] = Field(default_factory=dict)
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
