"""[rig] and [keep_out]."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers.rigs.kinds import RIG_KINDS

from .section import KeyProblem, Section, one_of, one_or_more
from .units import (
    ANGLE,
    LENGTH,
    PER_SECOND,
    PER_SECOND_SQUARED,
    Angle,
    AngleRange,
    AngleStep,
    Duration,
    Length,
    LengthRange,
    NotNegative,
    Point,
    Positive,
    Size,
)

MOST_PROBES = 512
ROBOT_POSITIONER = "robot-positioner"  # the planner builds it, as its probe's place comes from the grid


class AxisSection(Section):
    settle: Duration = 0.1
    controller: Annotated[str, AfterValidator(str.lower)] = ""
    channel: Annotated[str, BeforeValidator(str)] = ""
    scale: float | None = None
    offset: float = 0.0
    approach: Annotated[str, one_of(("rising", "falling", "either"))] = "either"

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.scale == 0:
            raise KeyProblem("scale", "must not be zero; it is the controller's units per metre or degree")
        if "overshoot" in self.model_fields_set and self.approach == "either":
            raise KeyProblem("approach", 'missing; an overshoot needs "rising" or "falling"')
        return self


class RotaryAxis(AxisSection):
    limits: AngleRange | None = None
    park: Angle | None = None
    speed: Annotated[float, BeforeValidator(ANGLE.per("speed", PER_SECOND)), Positive] = 20.0
    acceleration: Annotated[float, BeforeValidator(ANGLE.per("acceleration", PER_SECOND_SQUARED)), Positive] = 40.0
    tolerance: AngleStep = 0.5
    overshoot: AngleStep = 2.0


class LinearAxis(AxisSection):
    limits: LengthRange | None = None
    park: Length | None = None
    speed: Annotated[float, BeforeValidator(LENGTH.per("speed", PER_SECOND)), Positive] = 0.1
    acceleration: Annotated[float, BeforeValidator(LENGTH.per("acceleration", PER_SECOND_SQUARED)), Positive] = 0.3
    tolerance: Size = 0.002
    overshoot: Size = 0.002


class ProbeMount(Section):
    """`offset` is along the carriage's polarisation, across it, and toward the AUT."""

    port: Annotated[int, Field(ge=1)] | None = None
    offset: Point = (0.0, 0.0, 0.0)
    facing: Annotated[str, one_of(("inward", "outward"))] = "inward"
    pol: Angle = 0.0


class ArchProbes(Section):
    theta: AngleRange
    count: Annotated[int, Field(ge=2, le=MOST_PROBES)]


class RigSection(Section):
    kind: Annotated[str, one_of((*RIG_KINDS, ROBOT_POSITIONER))] | None = None
    axes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    probes: Annotated[tuple[ProbeMount, ...], one_or_more('[{ facing = "inward" }]')] = (ProbeMount.model_construct(),)
    arch_probes: ArchProbes | None = None

    @model_validator(mode="after")
    def _probes_fit(self) -> Self:
        if self.arch_probes and self.kind != "arch":
            raise KeyProblem("arch_probes", 'these need an arch; set kind = "arch"')
        if self.arch_probes and "probes" in self.model_fields_set:
            raise KeyProblem("probes", "give these or arch_probes, not both")
        if len(set(self.ports)) < len(self.ports):
            raise KeyProblem("probes", "two share a switch port; give each its own")
        return self

    @property
    def ports(self) -> list[int]:
        return [probe.port or index + 1 for index, probe in enumerate(self.probes)]


class KeepOutSection(Section):
    """A sphere or a box about the AUT's centre, which the probe stays `clearance` outside."""

    radius: Size | None = None
    size: tuple[Size, Size, Size] | None = None
    clearance: Annotated[Length, NotNegative] = 0.01

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.radius and self.size:
            raise KeyProblem("size", "give a radius or a size, not both")
        return self
