"""[sim]: the truth that only the simulator knows."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sim.materials import MATERIALS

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


def _below_zero(level: float) -> float:
    if level >= 0:
        raise ValueError(f'{level:g} dB is no weaker than the signal; give a level below zero, as in "-35 dB"')
    return level


def _four_walls(walls: object) -> object:
    if isinstance(walls, list) and len(walls) != 4:
        raise ValueError(f"there are {len(walls)} here; give one material, or four, for the walls at −x, +x, −y and +y")
    return walls if isinstance(walls, list) else [walls] * 4


WIRE_PRESETS = ("yagi", "panel", "tag")
PRESETS = (
    "horn", "yinusa-horn", "yinusa-probe", "dipole", "huygens", "random", "flat-array", "sparse-array", *WIRE_PRESETS,
)  # fmt: skip
ELEMENTS = ("patch", "backed-dipole", "dipole", "huygens", "circular")
MOST_ROOM_BOUNCES = 20  # 11,520 images
Material = Annotated[str, one_of(MATERIALS)]
Weak = Annotated[Level, AfterValidator(_below_zero)]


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
    q: Annotated[float, Field(ge=1, le=1000)] | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if sum(map(bool, (self.preset, self.dipoles, self.pattern))) > 1:
            raise KeyProblem("dipoles" if self.dipoles else "pattern", "give this or a preset, not both")
        return self

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        wires = self.preset in WIRE_PRESETS
        for key in sorted(self.model_fields_set & {"q", "radius"}) if wires else ():
            raise KeyProblem(key, f"the {self.preset}'s wires, scaled to the sweep's middle, settle this; remove it")
        if (wires or self.q) and "reflection" in self.model_fields_set:
            raise KeyProblem("reflection", "an antenna that rings has its own, which varies over the band; remove it")
        return self


class ElementFaultSection(Section):
    element: Annotated[int, Field(ge=1)]  # counted from 1, as `aperture` does
    level: Level = 0.0
    phase: Angle = 0.0


class ArraySection(Section):
    element: Annotated[str, one_of(ELEMENTS)] = "patch"
    taper: Annotated[Level, NotNegative] = 0.0
    level_spread: Annotated[Level, NotNegative] = 0.0
    phase_spread: Annotated[Angle, NotNegative] = 0.0
    dead: tuple[Annotated[int, Field(ge=1)], ...] = ()
    detuned: tuple[ElementFaultSection, ...] = ()


class SimAutSection(AntennaSection):
    array: ArraySection | None = None
    boresight: Direction | None = None
    polarisation: Direction | None = None
    position: Point | None = None
    steer: tuple[Angle, Angle] | None = None  # θ and φ in the AUT frame

    @model_validator(mode="after")
    def _an_array_is_nothing_else(self) -> Self:
        if self.array and (self.preset or self.dipoles or self.pattern):
            raise KeyProblem("array", "give this, or a preset, dipoles or a pattern, not both")
        return self


class SimScattererSection(Section):
    position: Point
    rcs: Area
    radius: Annotated[Length, NotNegative] = 0.0


class VisitorSection(SimScattererSection):
    arrives: Duration = 0.0
    leaves: Duration | None = None


class BoxSection(Section):
    size: tuple[Size, Size, Size]
    position: Point = (0.0, 0.0, 0.0)  # of its centre
    walls: Annotated[tuple[Material, ...], BeforeValidator(_four_walls)] = ("concrete",) * 4
    floor: Material = "concrete"
    ceiling: Material = "concrete"
    absorber: Weak = -30.0
    clutter: Area | None = None
    clutter_points: Annotated[int, Field(ge=1, le=10_000)] = 100

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if "absorber" in self.model_fields_set and "absorber" not in self.surfaces:
            raise KeyProblem("absorber", 'no surface is lined; set walls, floor or ceiling to "absorber", or remove it')
        if "clutter_points" in self.model_fields_set and not self.clutter:
            raise KeyProblem("clutter_points", 'there is no clutter; add some, as in clutter = "1 m2", or remove it')
        return self

    @property
    def surfaces(self) -> tuple[str, ...]:
        return (*self.walls, self.floor, self.ceiling)


class AxisErrorSection(Section):
    zero: Any = 0.0  # an angle or a length, which only the rig can tell
    offset: Point = (0.0, 0.0, 0.0)
    tilt: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)


class FaultSection(Section):
    instrument: str
    kind: str
    after: Annotated[int, Field(ge=0)] = 0


class SimSection(Section):
    seed: Annotated[int, Field(ge=0)] = 0
    aut: SimAutSection = SimAutSection.model_construct()
    states: dict[str, SimAutSection] = Field(default_factory=dict)  # what differs from `aut`, by name in lower case
    probe: AntennaSection | None = None
    echoes: tuple[DipoleSection, ...] = ()
    scatterers: tuple[SimScattererSection, ...] = ()
    plates: tuple[PlateSection, ...] | None = None  # by default, those of [room]
    visitors: tuple[VisitorSection, ...] = ()
    room: BoxSection | None = None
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
    axes: dict[str, AxisErrorSection] = Field(default_factory=dict)
    distance_error: Length = 0.0
    probe_twist: Angle = 0.0
    probe_pointing: tuple[Angle, Angle] = (0.0, 0.0)
    probe_pattern: Weak | None = None
    imbalance: Level = 0.0
    imbalance_phase: Angle = 0.0
    cable_flex: Annotated[Angle, NotNegative] = 0.0
    cable_flex_gain: Annotated[Level, NotNegative] = 0.0
    ring_drift: Annotated[float, BeforeValidator(SHARE), NotNegative] = 0.0
    reflections: Weak | None = None
    faults: tuple[FaultSection, ...] = ()

    @model_validator(mode="after")
    def _images_are_few_enough(self) -> Self:
        if self.room and self.bounces > MOST_ROOM_BOUNCES:
            raise KeyProblem("bounces", f"a box has too many images for that; give at most {MOST_ROOM_BOUNCES}")
        return self
