"""The quantities of a scan file: a bare number in the base unit, or a string with a unit."""

import math
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from processing.units import ANGLE as ANGLE
from processing.units import FREQUENCY as FREQUENCY
from processing.units import LENGTH as LENGTH
from processing.units import LEVEL as LEVEL
from processing.units import Dimension as Dimension

BANDWIDTH = Dimension("bandwidth", FREQUENCY.units, "kHz")
TIME = Dimension("time", {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}, "s")
DELAY = Dimension("delay", TIME.units, "ns", (0, 1e-3))
POWER = Dimension("power", {"dBm": 1.0}, "dBm")
SHARE = Dimension("share", {"of 1": 1.0, "%": 0.01}, "%", (0, 1.0001))
AREA = Dimension("area", {"m2": 1.0, "cm2": 1e-4}, "m2")
PER_SECOND, PER_SECOND_SQUARED = {"s": 1.0, "min": 60.0}, {"s2": 1.0}


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"{value:g} must be above zero")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError(f"{value:g} must not be negative")
    return value


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the first value is above the second; give [lowest, highest]")
    return pair


def _direction(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    size = math.hypot(*vector)
    if not 0 < size < math.inf:
        raise ValueError("this is not a direction; give three numbers that are not all zero")
    return (vector[0] / size, vector[1] / size, vector[2] / size)


Positive, NotNegative, Ascending = (
    AfterValidator(_positive),
    AfterValidator(_not_negative),
    AfterValidator(_ascending),
)
Length = Annotated[float, BeforeValidator(LENGTH)]
Size = Annotated[Length, Positive]
Angle = Annotated[float, BeforeValidator(ANGLE)]
AngleStep = Annotated[Angle, Positive]
Frequency = Annotated[float, BeforeValidator(FREQUENCY), Positive]
Bandwidth = Annotated[float, BeforeValidator(BANDWIDTH), Positive]
Duration = Annotated[float, BeforeValidator(TIME), NotNegative]
Delay = Annotated[float, BeforeValidator(DELAY), NotNegative]
Level = Annotated[float, BeforeValidator(LEVEL)]
Power = Annotated[float, BeforeValidator(POWER)]
Area = Annotated[float, BeforeValidator(AREA), Positive]
LevelPerHour = Annotated[float, BeforeValidator(LEVEL.per("drift", {"h": 1.0}))]
AnglePerHour = Annotated[float, BeforeValidator(ANGLE.per("drift", {"h": 1.0}))]
Point = tuple[Length, Length, Length]
Direction = Annotated[tuple[float, float, float], AfterValidator(_direction)]
LengthRange = Annotated[tuple[Length, Length], Ascending]
AngleRange = Annotated[tuple[Angle, Angle], Ascending]
