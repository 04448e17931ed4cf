"""[grid]: where the probe is to be, in the AUT frame."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from processing.room.limits import MOST_MOUNTINGS

from .section import KeyProblem, Section, one_of, one_or_more
from .units import LENGTH, SHARE, Angle, AngleRange, AngleStep, Length, LengthRange, Level, Size

Distances = Annotated[tuple[Size, ...], one_or_more('["0.5 m"]')]


def _mountings(given: Any) -> int | tuple[float, ...]:
    """How many for the planner to place, or their offsets."""
    if type(given) is int and given in (2, 3):
        return given
    offsets = tuple(LENGTH(one) for one in given) if isinstance(given, list) else ()
    if not 2 <= len(set(offsets)) == len(offsets) <= MOST_MOUNTINGS:
        raise ValueError(f'give 2 or 3, or 2 to {MOST_MOUNTINGS} different offsets, as in ["0 mm", "200 mm"]')
    return offsets


class Grid(Section):
    kind: str
    continuous: bool = False
    order: Annotated[str, one_of(("fastest", "coarse-to-fine", "listed"))] = "fastest"
    target_error: Annotated[Level, Field(lt=0)] | None = None
    laps: Annotated[int, Field(ge=1)] = 1
    polarisations: Annotated[tuple[Angle, ...], one_or_more('["0 deg", "90 deg"]')] = (0.0, 90.0)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({angle % 180 for angle in self.polarisations}) < len(self.polarisations):
            raise KeyProblem("polarisations", 'two are the same; use different ones, as in ["0 deg", "90 deg"]')
        distances = getattr(self, "distance", ())
        if len(set(distances)) < len(distances):
            raise KeyProblem("distance", "one is given twice; keep one")
        for key in ("theta", "phi", "span"):
            limits = getattr(self, key, None)
            if isinstance(limits, tuple) and limits[1] - limits[0] > 360:
                raise KeyProblem(key, "covers more than a turn; give at most 360 deg")
        return self

    @model_validator(mode="after")
    def _one_way_through(self) -> Self:
        if self.order == "listed" and self.kind != "poses":
            raise KeyProblem("order", 'only a file of poses has a listed order; use "fastest" or "coarse-to-fine"')
        if self.target_error is not None and (self.laps > 1 or self.order == "listed"):
            raise KeyProblem("target_error", "needs one lap in coarse-to-fine order; remove laps and order")
        if self.in_stages and self.continuous:
            raise KeyProblem("continuous", "whole rows cannot be taken coarse to fine; remove it, or order and target")
        return self

    @property
    def in_stages(self) -> bool:
        return self.order == "coarse-to-fine" or self.target_error is not None

    @property
    def sides(self) -> int:
        return 2 if getattr(self, "both_sides", False) else 1


class SphericalGrid(Grid):
    distance: Distances
    step: AngleStep | None = None
    theta: AngleRange = (0.0, 180.0)
    phi: AngleRange = (0.0, 360.0)
    thinned: bool = False
    both_sides: bool = False
    accuracy: Annotated[Level, Field(ge=-120, le=-30)] | None = None
    mountings: Annotated[int | tuple[float, ...], PlainValidator(_mountings)] = ()
    zone_radius: Size | None = None  # makes it a calibration, for antennas that reach so far from the origin

    @model_validator(mode="after")
    def _mountings_are_whole_scans(self) -> Self:
        for key in ("mountings", "zone_radius") if self.in_stages or self.laps > 1 else ():
            if getattr(self, key):
                raise KeyProblem(key, "each mounting is scanned whole, and once; remove order, target_error and laps")
        return self

    @model_validator(mode="after")
    def _accuracy_sets_the_grid(self) -> Self:
        for key in self.model_fields_set & {"step", "theta", "phi", "thinned"} if self.accuracy else ():
            raise KeyProblem(key, "accuracy lays out a whole sphere by itself; remove one of the two")
        return self

    @model_validator(mode="after")
    def _one_side_is_given(self) -> Self:
        if self.both_sides and not 0 <= self.theta[0] <= self.theta[1] <= 180:
            raise KeyProblem("theta", "both_sides adds the other side by itself; give a range within 0 to 180 deg")
        return self


class PlanarGrid(Grid):
    distance: Distances
    x: LengthRange
    y: LengthRange
    step: Size | None = None


class CylindricalGrid(Grid):
    distance: Distances
    z: LengthRange
    phi: AngleRange = (0.0, 360.0)
    step: AngleStep | None = None
    z_step: Size | None = None


class CutGrid(Grid):
    """φ varies at a fixed `theta`, or, if `phi` is given, θ varies at that φ."""

    distance: Distances
    theta: Angle | None = None
    phi: Angle | None = None
    span: AngleRange = (-180.0, 180.0)
    step: AngleStep | None = None

    @model_validator(mode="after")
    def _one_fixed_angle(self) -> Self:
        if self.theta is not None and self.phi is not None:
            raise KeyProblem("phi", "a cut holds theta or phi fixed, not both; remove one")
        if self.theta is not None and not 2 < self.theta < 178:
            raise KeyProblem("theta", "a cut must keep clear of the poles; to pass through them, fix phi instead")
        return self


class PoseListGrid(Grid):
    file: str


class PlatesGrid(Grid):
    """A cut in the plane z = 0, measured through reflections. `room` is the floor's size in x and y."""

    layout: Annotated[str, one_of(("single", "dihedral", "parallel"))]
    room: tuple[Size, Size]
    step: Annotated[AngleStep, Field(ge=0.5, le=45)]
    bandwidth: Annotated[float, BeforeValidator(SHARE), Field(gt=0, le=1)] | None = None
    corner: AngleStep = 90.0
    probe: tuple[Length, Length] | None = None
    positions: Annotated[int, Field(ge=4, le=1000)] = 8
    schedule: Annotated[str, one_of(("best", "forward", "jumps", "searched"))] = "best"
    polarisations: Annotated[tuple[Angle, ...], one_or_more('["0 deg"]')] = (0.0,)

    @model_validator(mode="after")
    def _corner_closes(self) -> Self:
        if abs(180 / self.corner - round(180 / self.corner)) > 1e-6 or not 30 <= self.corner <= 90:
            raise KeyProblem("corner", "images close on themselves only at 180°/n; use 90, 60, 45, 36 or 30 deg")
        return self

    @property
    def rays(self) -> int:
        return {"single": 2, "dihedral": round(360 / self.corner), "parallel": 7}[self.layout]

    @property
    def mode(self) -> str:
        return "3-D" if len(self.polarisations) > 1 else "TE" if self.polarisations[0] % 180 == 90 else "TM"


GRID_KINDS: dict[str, type[Grid]] = {
    "spherical": SphericalGrid,
    "planar": PlanarGrid,
    "cylindrical": CylindricalGrid,
    "cut": CutGrid,
    "poses": PoseListGrid,
    "plates": PlatesGrid,
}
