"""[sim]: the truth that only the simulator knows."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from .section import KeyProblem, Section, one_of
from .setup_sections import PlateSection
from .units import (
    SHARE,
    Angle,
    AnglePerHour,
    Area,
    Delay,
    Direction,
    Duration,
    Length,
    Level,
    LevelPerHour,
    NotNegative,
    Point,
    Size,
)

PRESETS = ("horn", "yinusa-horn", "yinusa-probe", "dipole", "huygens", "random", "flat-array")


class DipoleSection(Section):
    position: Point = (0.0, 0.0, 0.0)
    direction: Direction = (0.0, 0.0, 1.0)
    kind: Annotated[str, one_of(("electric", "magnetic"))] = "electric"
    level: Level = 0.0
    phase: Angle = 0.0


class AntennaSection(Section):
    preset: Annotated[str, one_of(PRESETS)] | None = None
    dipoles: tuple[DipoleSection, ...] = ()
    pattern: str | None = None
    radius: Size | None = None
    efficiency: Annotated[float, BeforeValidator(SHARE), Field(gt=0, le=1)] | None = None
    reflection: Annotated[float, Field(ge=0, lt=1)] = 0.1

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if sum(map(bool, (self.preset, self.dipoles, self.pattern))) > 1:
            raise KeyProblem("dipoles" if self.dipoles else "pattern", "give this or a preset, not both")
        return self


class SimAutSection(AntennaSection):
    boresight: Direction | None = None
    polarisation: Direction | None = None
    position: Point | None = None


class ScattererSection(Section):
    position: Point
    rcs: Area
    radius: Annotated[Length, NotNegative] = 0.0


class VisitorSection(ScattererSection):
    arrives: Duration = 0.0
    leaves: Duration | None = None


class FaultSection(Section):
    instrument: str
    kind: str
    after: Annotated[int, Field(ge=0)] = 0


class SimSection(Section):
    seed: Annotated[int, Field(ge=0)] = 0
    aut: SimAutSection = SimAutSection.model_construct()
    probe: AntennaSection | None = None
    echoes: tuple[DipoleSection, ...] = ()
    scatterers: tuple[ScattererSection, ...] = ()
    plates: tuple[PlateSection, ...] | None = None  # by default, those of [room]
    visitors: tuple[VisitorSection, ...] = ()
    bounces: Annotated[int, Field(ge=1, le=60)] = 4
    noise: Level | None = None
    channel_imbalance: Annotated[Level, NotNegative] = 0.0
    compression: Annotated[Level, NotNegative] = 0.0
    signal_lost: tuple[Duration, Duration] = (0.0, 0.0)
    leakage: Level | None = None
    leakage_delay: Delay = 0.0
    cable_loss: Annotated[Level, NotNegative] = 0.0
    cable_delay: Delay = 0.0
    gain_drift: LevelPerHour = 0.0
    phase_drift: AnglePerHour = 0.0
    position_error: Annotated[Length, NotNegative] = 0.0
    angle_error: Annotated[Angle, NotNegative] = 0.0
    backlash: Annotated[Angle, NotNegative] = 0.0
    encoders: bool = True
    faults: tuple[FaultSection, ...] = ()
