"""[[limits]] and [[masks]]: what the antenna must meet in a production test."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, StrictBool, ValidationInfo, field_validator, model_validator

from processing.acceptance.rules import COMPONENTS, IN_PLANES, METRICS, Limit, Mask, Points, Rule
from processing.wording import band_in_words

from ..errors import suggest
from .section import KeyProblem, Section, one_of, one_or_more
from .units import ANGLE, LENGTH, LEVEL, POWER, SHARE, TIME, Angle, Ascending, Dimension, Frequency

GAIN = Dimension("gain", {"dBi": 1.0}, "dBi")
NANOSECONDS = Dimension("delay", {unit: 1e9 * TIME.units[unit] for unit in ("ns", "us", "µs")} | {"ps": 1e-3}, "ns")
DIMENSIONS = {"dB": LEVEL, "dBi": GAIN, "dBm": POWER, "°": ANGLE, "m": LENGTH, "ns": NANOSECONDS, "": SHARE}
NEVER_POSITIVE = ("sidelobe_db", "cross_polar_db", "first_nulls_db", "error_estimate_db")
NEVER_NEGATIVE = ("front_to_back_db", "axial_ratio_db", "beamwidth_deg", "null_beamwidth_deg")
MOST_POINTS = 4000


def _metric(name: Any) -> str:
    plain = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    if plain not in METRICS:
        raise ValueError(f"{name!r} cannot be limited; {suggest(plain, METRICS)}")
    return plain


def _unit(word: Any) -> str:
    if (unit := {"db": "dB", "dbi": "dBi"}.get(str(word).strip().lower())) is None:
        raise ValueError(f'{word!r} is not known; write "dB" for levels against the peak, or "dBi" for gain')
    return unit


def _one_line(name: str) -> str:
    """Text that is pasted from a specification brings its odd spaces along."""
    if not (line := "".join(letter if letter.isprintable() else " " for letter in name).strip()):
        raise ValueError("it is empty; give a name, or remove the key")
    return line


Line = Annotated[str, AfterValidator(_one_line)]


class RuleSection(Section):
    name: Line | None = None
    band: Annotated[tuple[Frequency, Frequency], Ascending] | None = None
    states: Annotated[tuple[Line, ...], one_or_more('["left"]')] = ()
    plane: Line | None = None
    guard: StrictBool = True

    def _shared(self, description: str) -> dict[str, Any]:
        band = f", {band_in_words(*self.band)}" if self.band else ""
        name = self.name or description + (f" in {self.plane}" if self.plane else "") + band
        return {"name": name, "band_hz": self.band, "states": self.states, "plane": self.plane, "guard": self.guard}


class LimitSection(RuleSection):
    metric: Annotated[str, BeforeValidator(_metric)]
    min: float | None = None
    max: float | None = None

    @field_validator("min", "max", mode="before")
    @classmethod
    def _in_the_metrics_unit(cls, value: Any, info: ValidationInfo) -> Any:
        if (metric := info.data.get("metric")) is None:
            return value
        bound = DIMENSIONS[METRICS[metric]](value)
        # With the wrong sign, every antenna would pass.
        if (metric in NEVER_POSITIVE and bound > 0) or (metric in NEVER_NEGATIVE and bound < 0):
            raise ValueError(f"{metric} is never {'above' if bound > 0 else 'below'} zero; write {-bound:g}")
        return bound

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise KeyProblem("metric", "nothing limits it; add min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            through_zero = "; through φ = 0, write as in min = -5 and max = 5" * (self.metric == "peak_phi_deg")
            raise KeyProblem("min", f"it is above max, so nothing could pass{through_zero or '; swap them'}")
        if self.metric == "peak_phi_deg" and None in (self.min, self.max):
            raise KeyProblem("metric", "φ goes round, so it needs both min and max")
        if self.plane and self.metric not in IN_PLANES:
            raise KeyProblem("plane", f"only {', '.join(IN_PLANES)} belong to a plane; remove it")
        return self

    def to_rule(self) -> Limit:
        shared = self._shared(self.metric)
        return Limit(**shared, unit=METRICS[self.metric], metric=self.metric, lowest=self.min, highest=self.max)


class MaskSection(RuleSection):
    theta: Angle | None = None
    phi: Angle | None = None
    component: Annotated[str, one_of(COMPONENTS)] = "total"
    unit: Annotated[str, BeforeValidator(_unit)] = "dB"
    upper: Points = ()
    lower: Points = ()

    @field_validator("upper", "lower", mode="before")
    @classmethod
    def _points(cls, rows: Any, info: ValidationInfo) -> Points:
        is_list = isinstance(rows, list) and 2 <= len(rows) <= MOST_POINTS
        if not is_list or any(not isinstance(row, list) or len(row) != 2 for row in rows):
            raise ValueError(f"give 2 to {MOST_POINTS} points of angle and level, as in [[30, -15], [90, -25]]")
        level = DIMENSIONS[info.data.get("unit", "dB")]
        points = tuple((ANGLE(angle), level(value)) for angle, value in rows)
        if any(first[0] > second[0] for first, second in pairwise(points)):
            raise ValueError("the angles must rise; through 0°, begin with negative ones")
        if max(-points[0][0], points[-1][0], points[-1][0] - points[0][0]) > 360:
            raise ValueError("the angles go further than one turn; keep within 360°")
        return points

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if len(places := [key for key in ("plane", "theta", "phi") if getattr(self, key) is not None]) > 1:
            raise KeyProblem(places[1], f"a mask lies along one cut; give this or {places[0]}, and another mask")
        if self.theta is not None and not 0 < self.theta < 180:
            raise KeyProblem("theta", "a cut of constant θ lies between 0° and 180°; through a pole, give phi")
        if not self.upper and not self.lower:
            raise KeyProblem("upper", "missing; add upper, lower or both")
        for key, points in (("upper", self.upper), ("lower", self.lower)):
            if self.unit == "dB" and points and min(level for _, level in points) >= 0:
                raise KeyProblem(key, 'levels against the peak are negative; write them so, or set unit = "dBi"')
        return self

    def to_rule(self) -> Mask:
        where = [f" at {key} = {angle:g}°" for key, angle in (("θ", self.theta), ("φ", self.phi)) if angle is not None]
        return Mask(
            **self._shared(f"{self.component}-polar " * (self.component != "total") + "mask" + "".join(where)),
            unit=self.unit,
            theta_deg=self.theta,
            phi_deg=self.phi,
            component=self.component,
            lower=self.lower,
            upper=self.upper,
        )


def to_rules(sections: Sequence[LimitSection | MaskSection]) -> tuple[Rule, ...]:
    """Those that would share a name are numbered."""
    rules, names = list[Rule](), Counter[str]()
    for rule in (section.to_rule() for section in sections):
        name = rule.name
        while name in names:
            names[rule.name] += 1
            name = f"{rule.name} ({names[rule.name]})"
        names[name] += 1
        rules.append(replace(rule, name=name))
    return tuple(rules)
