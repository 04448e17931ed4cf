"""What the user asks to see."""

from dataclasses import dataclass

from ..errors import InputError, suggest

UNITS = {"dbi": "dBi", "db": "dB"}


@dataclass(frozen=True, kw_only=True)
class Choice:
    """Whatever is left out follows from the data. `cells` is the most that a map has along a side."""

    view: str | None = None
    show: tuple[str, ...] = ()
    cuts: tuple[str, ...] = ()
    unit: str | None = None
    reference: str | None = None
    range_db: float | None = None
    span_deg: float | None = None
    fit: bool = False
    cells: int = 720

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit.lower() not in UNITS:
            raise InputError(f"there is no unit called {self.unit!r}; {suggest(self.unit, UNITS.values())}")
        if self.range_db is not None and not 1 <= self.range_db <= 200:
            raise InputError(f"a range of {self.range_db:g} dB cannot be drawn; give one from 1 to 200")
        if self.span_deg is not None and not 0.1 <= self.span_deg <= 360:
            raise InputError(f"a span of {self.span_deg:g}° cannot be drawn; give one from 0.1 to 360")
