"""[echoes]: the method that a scan is planned for."""

from typing import Annotated, Self

from pydantic import model_validator

from processing.methods import METHODS

from .section import KeyProblem, Section, one_of
from .units import Size


class EchoSection(Section):
    """`shortest` and `longest` are extra lengths of path, of the earliest and the latest echo that matter."""

    method: Annotated[str, one_of(METHODS)] = "auto"
    shortest: Size = 1.0
    longest: Size = 15.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.longest <= self.shortest:
            raise KeyProblem("longest", f"must be more than shortest, which is {self.shortest:g} m")
        return self
