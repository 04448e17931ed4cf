"""[aut]: what the user knows of the antenna beforehand."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, SerializerFunctionWrapHandler, model_serializer, model_validator

from processing.setup import MOST_ELEMENTS

from .section import KeyProblem, Section
from .units import Length, NotNegative, Point, Size

Count = Annotated[int, Field(ge=1, strict=True)]
Pitch = Annotated[Length, NotNegative]


class LatticeSection(Section):
    count: tuple[Count, Count]
    spacing: tuple[Pitch, Pitch]

    @model_validator(mode="after")
    def _is_an_array(self) -> Self:
        if not 2 <= (total := self.count[0] * self.count[1]) <= MOST_ELEMENTS:
            raise KeyProblem("count", f"that makes {total} elements; an array may have 2 to {MOST_ELEMENTS}")
        if any(count > 1 and not pitch for count, pitch in zip(self.count, self.spacing, strict=True)):
            raise KeyProblem("spacing", "the elements would lie on each other; give their distance, centre to centre")
        return self


def _lattice_or_file(value: Any) -> LatticeSection | str:
    if isinstance(value, str) and value:
        return value
    if not isinstance(value, dict):
        raise ValueError('give a file of positions, or a table like { count = [8, 6], spacing = ["5 mm", "5 mm"] }')
    return LatticeSection.model_validate(value)


class AutSection(Section):
    radius: Size | None = None
    center: Point = (0.0, 0.0, 0.0)
    elements: Annotated[Any, PlainValidator(_lattice_or_file)] = None

    @property
    def elements_file(self) -> str | None:
        return self.elements if isinstance(self.elements, str) else None

    @model_serializer(mode="wrap")
    def _as_earlier_releases_know_it(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Their subscribers refuse an unknown key, even an empty one."""
        return {key: value for key, value in dump(self).items() if key != "elements" or value}
