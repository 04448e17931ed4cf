"""What one column's name says: its role and unit, and where its values were taken."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ....scanfile.table_section import TableSection
from ..columns import UNITS, VALUES, is_called, meaning, words_of
from ..components import Component
from . import vocabulary as known
from .vocabulary import words_in

NAMED, PLAIN, LOOSE, GUESSED = 0.0, 1.0, 2.0, 3.0  # of two columns for one role, the lower rank is used
ACROSS, ANY_VALUE = "across", "any"  # a number in a name, and the values under it, whose roles are still open
NUMBER = r"[-+−]?(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"[kmg]?hz|degrees?|deg|°|º|rad|[mc]?m"
_SETTING = re.compile(
    rf"""([^\W\d]\w*)\s*(?:[(\[]({_UNIT})[)\]]\s*)?=\s*['"]?(?:({NUMBER})\s*({_UNIT})?)?\w*['"]?""", re.I
)
_NUMBERED = re.compile(rf"(?:(?<![a-z])(theta|phi|θ|φ)[ _]?|(?<![a-z\d.(,]))({NUMBER})[ _]?({_UNIT})?(?![a-z\d])", re.I)
_IS_HFSS = re.compile(r"\[\]|^(?:abs|mag|normalize)\(")  # which writes dB(…) round what is not linear
_HFSS_COPY = re.compile(r"\)_\d+(?= \[)")  # it numbers a trace that is added to a report again
_LONGEST_NAME = 300


class Fixed(NamedTuple):
    role: str
    value: float | str  # a word only for a polarisation
    unit: str | None = None


@dataclass(frozen=True)
class Heading:
    role: str | None = None
    unit: str | None = None
    rank: float = LOOSE
    label: str = ""  # the name without what it fixes
    fixed: tuple[Fixed, ...] = ()
    component: Component | None = None
    level: str | None = None  # what a magnitude is of

    @property
    def is_value(self) -> bool:
        return self.role in (*VALUES, ANY_VALUE)


def heading_of(name: str, section: TableSection) -> Heading:
    name = _HFSS_COPY.sub(")", name[:_LONGEST_NAME])
    label, fixed = _without_settings(name)
    if not _is_given(name, section) and (match := _NUMBERED.search(re.sub(r"(?i)(?<=s)\(?\d[,_]\d", _blank, label))):
        rest = f"{label[: match.start()]} {label[match.end() :]}".strip(" @_")
        unit = known.UNIT_WORDS.get(unit.lower().replace("º", "°")) if (unit := match[3]) else None
        role = (
            known.COORDINATES[match[1].lower()] if match[1] else "frequency" if unit in UNITS["frequency"] else ACROSS
        )
        found = _of_label(rest, section)
        if found.is_value or not words_of(rest) or found.role == "frequency" == role:
            found = found if found.is_value else Heading(ANY_VALUE, label=rest)
            return replace(found, fixed=(*fixed, Fixed(role, to_float(match[2]), unit), *found.fixed))
    found = _of_label(label, section)
    if fixed and not words_of(label):
        found = Heading(ANY_VALUE)
    found = replace(found, fixed=(*fixed, *found.fixed)) if found.is_value or not found.role else found
    given = next((role for role, one in section.columns.items() if is_called(one, name)), None)
    return as_role(found, given) if given else found


def as_role(heading: Heading, role: str, rank: float = NAMED) -> Heading:
    if role in VALUES:
        return replace(heading, role=role, rank=rank)
    return Heading(role, heading.unit, rank, heading.label)


def to_float(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))


def _blank(match: re.Match[str]) -> str:
    return "s" * len(match[0])


def _is_given(name: str, section: TableSection) -> bool:
    return any(is_called(given, name) for role, given in section.columns.items() if role not in VALUES)


def _without_settings(name: str) -> tuple[str, tuple[Fixed, ...]]:
    """As in HFSS's dB(GainTotal) [] - Freq='10GHz' Phi='0deg'. Its design variables are dropped."""
    fixed = []
    for key, outer_unit, value, unit in _SETTING.findall(name):
        if value and (role := known.COORDINATES.get(key.lower())):
            fixed.append(Fixed(role, to_float(value), (unit or outer_unit).lower().replace("º", "°") or None))
    return _SETTING.sub(" ", name).strip(" -,;@") if "=" in name else name, tuple(sorted(fixed, key=lambda f: f.role))


def _of_label(label: str, section: TableSection) -> Heading:
    loose = _loosely(label, section.parameter.lower())
    given = next((role for role, one in section.columns.items() if is_called(one, label)), None)
    if given:
        return as_role(loose, given)
    if (plain := meaning(label, section)) and loose.component is None and loose.level in (None, "level"):
        return Heading(plain[0], plain[1], PLAIN, label)
    return loose if loose.role not in section.columns else replace(loose, role=None)


@lru_cache(256)  # a wide table repeats a few labels
def _loosely(label: str, parameter: str) -> Heading:
    words = words_in(label)
    units = [known.UNIT_WORDS[word] for word in words if word in known.UNIT_WORDS]
    if "v" in units and not re.search(r"(?i)[(\[]v(/m)?[)\]]", label):  # vertical, then
        units.remove("v")
    elif "v" in units:
        del words[len(words) - 1 - words[::-1].index("v")]
    unit = min(units, key=lambda one: (not one.startswith("db"), one == "in", -len(one)), default=None)
    rest = [word for word in words if word == "v" or word not in (*known.UNIT_WORDS, *known.FILLERS, parameter)]
    unknown = Heading(None, unit, label=label)
    is_level_unit = unit is not None and (unit.startswith("db") or unit in known.WATTS)
    if is_level_unit or any(word in known.LEVELS or word in known.PARTS for word in rest):
        return _of_value(unknown, words, rest)
    roles = [known.COORDINATES.get(word) for word in rest]
    roles = [role for role in roles if role != "angle"] or roles
    if {"step", "scan"} & {*roles} and "axis" not in words:
        return unknown
    if (
        not rest
        and (unit in UNITS["frequency"] or unit in ("deg", "degree", "degrees", "°"))
        and parameter not in words
    ):
        return replace(unknown, role="frequency" if unit in UNITS["frequency"] else "angle", rank=LOOSE + 0.5)
    if len(set(roles)) == 1 and roles[0] and parameter not in words:
        return replace(unknown, role=roles[0], rank=LOOSE - 0.1 * bool(known.READ_BACK & {*words}))
    # Such as Total or RHCP alone, or angle(S21 theta).
    return (
        _of_value(unknown, words, rest) if any(word in known.COMPONENTS or word == "pol" for word in rest) else unknown
    )


def _of_value(unknown: Heading, words: list[str], rest: list[str]) -> Heading:
    parts = {known.PARTS.get(word, "phase") for word in rest if word in (*known.PARTS, "ang", "angle")}
    levels = [level for level in dict.fromkeys(known.LEVELS.values()) if level in map(known.LEVELS.get, rest)]
    components = {known.COMPONENTS[word] for word in rest if word in known.COMPONENTS}
    says_pol = "e" in rest or "pol" in map(known.COORDINATES.get, rest)
    # Without that, Horizontal and Vertical are as often two cuts as two polarisations.
    pols = {known.POLARISATIONS[word] for word in rest if says_pol and word in known.POLARISATIONS}
    explained = (known.PARTS, known.LEVELS, known.COMPONENTS, ("ang", "angle"), known.POLARISATIONS if pols else ())
    others = [word for word in rest if not any(word in some for some in explained)]
    if others and not ((components or pols) and {*map(known.COORDINATES.get, others)} == {"pol"}):
        return unknown
    role, unit, level = next(iter(parts), "magnitude"), unknown.unit, next(iter(levels), None)
    is_power = level in ("gain", "power", "directivity")
    if len(parts) > 1 or len(components) + len(pols) > 1 or unit == ("db20" if is_power else "db10"):
        return unknown
    if role == "magnitude" and unit in UNITS["phase"]:
        role = "phase"
    if role == "phase" and unit is not None and unit not in UNITS["phase"]:
        return unknown
    rank = LOOSE
    if role == "magnitude":
        unit = "db" if unit in ("db10", "db20") else unit
        if is_power and (unit in ("lin", "linear") or (unit is None and _IS_HFSS.search(unknown.label))):
            unit = "power"
        if known.RELATIVE & {*words} or level == "directivity":
            unit, level = "db" if unit and unit.startswith("db") else unit, "directivity"
        unit = "dbi" if unit == "db" and level == "gain" else unit
        order = [*dict.fromkeys(known.LEVELS.values()), None].index(level)
        rank += 0.1 * order + 0.04 * (not (unit or "").startswith("db")) + 0.02 * ("realized" not in words)
    fixed = tuple(Fixed("pol", word) for word in pols)
    return Heading(role, unit, rank, unknown.label, fixed, next(iter(components), None), level)
