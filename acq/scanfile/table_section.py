"""[table]: what a lab's file does not say about itself."""

from typing import Annotated, Literal

from pydantic import Field

from .section import Section, one_of
from .units import Angle, Frequency, Length, Size

Role = Literal["frequency", "angle", "theta", "phi", "pol", "x", "y", "z", "re", "im", "magnitude", "phase", "value"]


class TableSection(Section):
    columns: dict[Role, str] = Field(default_factory=dict)
    units: dict[Role, str] = Field(default_factory=dict)
    axes: tuple[Role, ...] = ()
    pairs: Annotated[str, one_of(("re-im", "db-deg"))] | None = None
    parameter: Annotated[str, Field(pattern=r"^[sS][1-9][1-9]$")] = "S21"
    frequency: Frequency | None = None
    distance: Size | None = None
    origin: tuple[Length, Length] = (0.0, 0.0)
    polarisation: Angle | None = None
    clockwise: bool = False
    moving: Annotated[str, one_of(("probe", "aut"))] = "probe"
    conjugate: bool = False
