"""What the user knows about the range beforehand."""

from dataclasses import dataclass, field

from .errors import DataError
from .probes.dipoles import Probe
from .probes.ideal import DipoleProbe

Vector = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Plate:
    """Known flat metal, in the room frame."""

    point: Vector
    normal: Vector


@dataclass(frozen=True, kw_only=True)
class Setup:
    """`aut_radius` and `aut_center` give the smallest sphere round the AUT, in its own frame, in metres."""

    aut_radius: float | None = None
    aut_center: Vector = (0.0, 0.0, 0.0)
    probe: Probe = field(default_factory=DipoleProbe)
    plates: tuple[Plate, ...] = ()

    def __post_init__(self) -> None:
        if self.aut_radius is not None and not self.aut_radius > 0:
            raise DataError(f"aut_radius must be a positive number of metres, not {self.aut_radius}")
