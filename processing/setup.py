"""What the user knows about the range beforehand."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .errors import DataError
from .probes.dipoles import Probe
from .probes.ideal import DipoleProbe

if TYPE_CHECKING:
    from .calibrated.stored import SynthesisFilter, ZoneCalibration

Vector = tuple[float, float, float]
# The parts of a setup that not every method reads, with their names in a file.
OPTIONAL_PARTS = {
    "plates": "[[room.plates]]",
    "scatterers": "[[room.scatterers]]",
    "zone": "[calibration] zone",
    "synthesis": "[calibration] filter",
    "tolerances": "[tolerances]",
}


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A known flat reflector, in the room frame. A `reflection` of −1 is metal."""

    point: Vector
    normal: Vector
    reflection: complex = -1


@dataclass(frozen=True, kw_only=True)
class Scatterer:
    """A known source of echoes, within `radius` of `position` in the room frame."""

    position: Vector
    radius: float | None = None


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """Likely sizes of the errors that a scan cannot show. They enter the error budget, and never change a pattern.

    Angles are in degrees and lengths in metres. `imbalance` and `gain` are in dB; `probe_pattern` and
    `reflections` are in dB below the peak.
    """

    probe_twist: float | None = None
    probe_pointing: float | None = None
    probe_pattern: float | None = None
    distance: float | None = None
    axis_zero: float | None = None
    phi_zero: float | None = None
    axis_offset: float | None = None
    imbalance: float | None = None
    imbalance_phase: float | None = None
    cable_flex: float | None = None
    reflections: float | None = None
    gain: float | None = None


@dataclass(frozen=True, kw_only=True)
class Setup:
    """`aut_radius` and `aut_center` give the smallest sphere round the AUT, in its own frame, in metres."""

    aut_radius: float | None = None
    aut_center: Vector = (0.0, 0.0, 0.0)
    probe: Probe = field(default_factory=DipoleProbe)
    plates: tuple[Plate, ...] = ()
    scatterers: tuple[Scatterer, ...] = ()
    zone: ZoneCalibration | None = None
    synthesis: SynthesisFilter | None = None
    tolerances: Tolerances | None = None

    def __post_init__(self) -> None:
        if self.aut_radius is not None and not self.aut_radius > 0:
            raise DataError(f"aut_radius must be a positive number of metres, not {self.aut_radius}")
