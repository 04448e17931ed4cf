"""[instruments], [drift] and [recovery]."""

from typing import Annotated

from pydantic import ConfigDict, Field

from .section import Section
from .units import Angle, Direction, Duration, Level, Point, Positive


class PlacementSection(Section):
    """`rotation` is rx, ry and rz, applied as Rz·Ry·Rx."""

    position: Point = (0.0, 0.0, 0.0)
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)


class InstrumentSection(Section):
    """Other keys are the driver's options."""

    model_config = ConfigDict(extra="allow")

    driver: str
    address: str = ""
    timeout: Annotated[Duration, Positive] = 3.0
    base: PlacementSection = PlacementSection.model_construct()
    tool: PlacementSection = PlacementSection.model_construct()


class DriftSection(Section):
    interval: Annotated[Duration, Positive]
    toward: Direction | None = None


class RecoverySection(Section):
    retries: Annotated[int, Field(ge=0, le=100)] = 8
    tolerance: Level = -26.0
