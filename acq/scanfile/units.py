"""Quantities: a bare number in the base unit, or a string with a unit."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

_NUMBER_AND_UNIT = re.compile(r"\s*([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*")
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048}
_ANGLES = {"deg": 1.0, "°": 1.0, "degrees": 1.0, "rad": 180 / math.pi}


@dataclass(frozen=True, eq=False)
class Dimension:
    """Bare numbers outside `plausible` are taken for a forgotten unit."""

    name: str
    units: dict[str, float]
    usual: str
    plausible: tuple[float, float] = (0.0, math.inf)

    def __call__(self, value: Any) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            if not abs(value) < 1e300:
                raise ValueError(f"{value} is not a usable {self.name}; give a finite number")
            if value and not self.plausible[0] <= abs(value) < self.plausible[1]:
                base = next(iter(self.units))
                raise ValueError(
                    f"{value:g} has no unit, and {value:g} {base} is unlikely; "
                    f'write the unit, as in "{value:g} {self.usual}"'
                )
            return float(value)
        match = _NUMBER_AND_UNIT.fullmatch(value.replace("−", "-")) if isinstance(value, str) else None
        if not match:
            raise ValueError(f'{value!r} is not a {self.name}; write a number and a unit, as in "10 {self.usual}"')
        number, unit = match.groups()
        if not unit:
            raise ValueError(f'"{value}" has no unit; write it as in "{number} {self.usual}"')
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", number):
            raise ValueError(f'the comma in "{value}" could mark decimals or thousands; use a point, or none')
        factors = {_plain(name): factor for name, factor in self.units.items()}
        if _plain(unit) not in factors:
            raise ValueError(f"{unit!r} is not a unit of {self.name}; use one of {', '.join(self.units)}")
        return self._finite(float(f"{float(number.replace(',', '.')) * factors[_plain(unit)]:.15g}"))

    def _finite(self, value: float) -> float:
        if not math.isfinite(value):
            raise ValueError(f"this {self.name} is too large; check its exponent")
        return value

    def per(self, name: str, times: dict[str, float]) -> "Dimension":
        units = {f"{unit}/{time}": a / b for unit, a in self.units.items() for time, b in times.items()}
        return Dimension(name, units, f"{self.usual}/{next(iter(times))}", self.plausible)


def _plain(unit: str) -> str:
    return unit.casefold().replace(" ", "").replace("^", "").replace("²", "2")


LENGTH = Dimension("length", _LENGTHS, "mm", (0, 50))
ANGLE = Dimension("angle", _ANGLES, "deg")
FREQUENCY = Dimension("frequency", {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}, "GHz", (1e5, math.inf))
BANDWIDTH = Dimension("bandwidth", FREQUENCY.units, "kHz")
TIME = Dimension("time", {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}, "s")
DELAY = Dimension("delay", TIME.units, "ns", (0, 1e-3))
LEVEL = Dimension("level", {"dB": 1.0}, "dB")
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
