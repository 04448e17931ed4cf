"""[aut], [probe] and [room]: what the user knows beforehand, and all that solvers may read."""

import cmath
import math
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from processing.setup import Plate

from ..errors import suggest
from .aut_section import AutSection
from .limit_sections import LimitSection, MaskSection
from .link_section import LinkSection
from .section import KeyProblem, Section
from .table_section import TableSection
from .units import Angle, Direction, Length, Level, NotNegative, Point, Size

PROBE_MODELS = ("dipole", "huygens", "oewg")
INCH = 0.0254
# EIA rectangular waveguides: inner width and height in inches.
WAVEGUIDES = {
    "WR975": (9.75, 4.875), "WR770": (7.7, 3.85), "WR650": (6.5, 3.25), "WR510": (5.1, 2.55),
    "WR430": (4.3, 2.15), "WR340": (3.4, 1.7), "WR284": (2.84, 1.34), "WR229": (2.29, 1.145),
    "WR187": (1.872, 0.872), "WR159": (1.59, 0.795), "WR137": (1.372, 0.622), "WR112": (1.122, 0.497),
    "WR90": (0.9, 0.4), "WR75": (0.75, 0.375), "WR62": (0.622, 0.311), "WR51": (0.51, 0.255),
    "WR42": (0.42, 0.17), "WR34": (0.34, 0.17), "WR28": (0.28, 0.14), "WR22": (0.224, 0.112),
    "WR19": (0.188, 0.094), "WR15": (0.148, 0.074), "WR12": (0.122, 0.061), "WR10": (0.1, 0.05),
}  # fmt: skip


def _probe_model(model: str) -> str:
    if model.lower() in PROBE_MODELS:
        return model.lower()
    if not Path(model).suffix:
        raise ValueError(f"{model!r} is neither a probe model nor a pattern file; {suggest(model, PROBE_MODELS)}")
    return model


def _waveguide(name: object) -> str:
    plain = str(name).upper().replace("-", "").replace(" ", "")
    if plain not in WAVEGUIDES:
        raise ValueError(f"{name!r} is not known; give width and height, or choose from {', '.join(WAVEGUIDES)}")
    return plain


def _below_peak(level_db: float) -> float:
    if level_db >= 0:
        raise ValueError(f'this is a level against the peak, and so negative; write it as in "-{level_db or 40:g} dB"')
    return level_db


BelowPeak = AfterValidator(_below_peak)


class ProbeSection(Section):
    model: Annotated[str, AfterValidator(_probe_model)] = "dipole"
    waveguide: Annotated[str, BeforeValidator(_waveguide)] | None = None
    width: Size | None = None
    height: Size | None = None

    @model_validator(mode="after")
    def _sizes_belong_to_waveguides(self) -> Self:
        for key in ("waveguide", "width", "height"):
            if getattr(self, key) is not None and self.model != "oewg":
                raise KeyProblem(key, 'only an open-ended waveguide has this; set model = "oewg" or remove it')
        if self.waveguide and (self.width or self.height):
            raise KeyProblem("waveguide", "give this or width and height, not both")
        return self

    @property
    def aperture(self) -> tuple[float | None, float | None]:
        if self.waveguide:
            return WAVEGUIDES[self.waveguide][0] * INCH, WAVEGUIDES[self.waveguide][1] * INCH
        return self.width, self.height


class PlateSection(Section):
    point: Point
    normal: Direction
    reflection: Annotated[float, Field(ge=-1, le=1)] = -1.0
    phase: Angle = 0.0
    width: Size | None = None  # about `point`; only the planner looks at it

    def to_plate(self) -> Plate:
        return Plate(
            point=self.point, normal=self.normal, reflection=cmath.rect(self.reflection, math.radians(self.phase))
        )


class ScattererSection(Section):
    position: Point
    radius: Size | None = None


class RoomSection(Section):
    plates: tuple[PlateSection, ...] = ()
    scatterers: tuple[ScattererSection, ...] = ()


class CalibrationSection(Section):
    zone: str | None = None
    filter: str | None = None


class TolerancesSection(Section):
    probe_twist: Annotated[Angle, NotNegative] | None = None
    probe_pointing: Annotated[Angle, NotNegative] | None = None
    probe_pattern: Annotated[Level, BelowPeak] | None = None
    distance: Annotated[Length, NotNegative] | None = None
    axis_zero: Annotated[Angle, NotNegative] | None = None
    phi_zero: Annotated[Angle, NotNegative] | None = None
    axis_offset: Annotated[Length, NotNegative] | None = None
    imbalance: Annotated[Level, NotNegative] | None = None
    imbalance_phase: Annotated[Angle, NotNegative] | None = None
    cable_flex: Annotated[Angle, NotNegative] | None = None
    reflections: Annotated[Level, BelowPeak] | None = None
    gain: Annotated[Level, NotNegative] | None = None


class SetupFile(Section):
    aut: AutSection = AutSection.model_construct()
    probe: ProbeSection = ProbeSection.model_construct()
    room: RoomSection = RoomSection.model_construct()
    calibration: CalibrationSection = CalibrationSection.model_construct()
    tolerances: TolerancesSection = TolerancesSection.model_construct()
    table: TableSection = TableSection.model_construct()
    # Left out of a dump, which goes to solvers that may be of an earlier release.
    link: LinkSection = Field(default=LinkSection.model_construct(), exclude=True)
    limits: tuple[LimitSection, ...] = Field(default=(), exclude=True)
    masks: tuple[MaskSection, ...] = Field(default=(), exclude=True)

    @property
    def file_names(self) -> list[str]:
        """Of the files that these sections refer to."""
        names = (self.probe.model, self.calibration.zone, self.calibration.filter, self.aut.elements_file)
        return [name for name in names if name and name not in PROBE_MODELS]
