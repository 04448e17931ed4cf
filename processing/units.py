"""The one parser of quantities: a bare number in the base unit, or a string with a unit."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .errors import DataError

Amount = float | str  # 2.45e9 or "2.45 GHz"
Amounts = Amount | Sequence[Amount]

NUMBER = r"[+−-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+−-]?\d+)?"
_NUMBER_AND_UNIT = re.compile(rf"\s*({NUMBER})\s*(.*?)\s*")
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

    def of_text(self, text: str) -> float:
        """As typed in a flag or an argument, where a bare number is in the base unit."""
        value: Amount = text
        with suppress(ValueError):
            value = float(text)
        return self(value)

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
LEVEL = Dimension("level", {"dB": 1.0}, "dB")


def in_units(dimension: Dimension, given: Any, name: str) -> Any:
    """An argument of the Python interface with its strings parsed, also within lists. Numbers pass as they are."""
    if isinstance(given, list | tuple):
        return (tuple if isinstance(given, tuple) else list)(in_units(dimension, one, name) for one in given)
    try:
        return dimension.of_text(given) if isinstance(given, str) else given
    except ValueError as error:
        raise DataError(f"{name}: {error}") from None


def hertz(given: Any, name: str = "freq_hz") -> Any:
    return in_units(FREQUENCY, given, name)


def degrees(given: Any, name: str = "step_deg") -> Any:
    return in_units(ANGLE, given, name)


def metres(given: Any, name: str) -> Any:
    return in_units(LENGTH, given, name)


def parse_fields(frozen: object, dimension: Dimension, *names: str) -> None:
    """For the `__post_init__` of a frozen dataclass."""
    for name in names:
        object.__setattr__(frozen, name, in_units(dimension, getattr(frozen, name), name))
