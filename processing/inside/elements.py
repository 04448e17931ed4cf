"""An array's elements as they are reported: level and phase, which are faulty, and what would correct them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.special import stdtrit

from ..arrays import Array, decibels
from ..setup import Elements, Vector
from .excitations import Excitations
from .trend import NEPER_DB, Course, Trend, trend_of

COVERAGE = 2  # standard deviations in a stated uncertainty
FALSE_ALARMS = 0.002  # the chance that scatter alone flags any element of an array
DETUNED_DB, DETUNED_DEG = 2.0, 15.0  # less is what coupling does to the edge of a sound array
DEAD_DB, DEAD_BESIDE_DB = 10.0, 24.0  # below the trend; or below a neighbour, which no taper is steep enough for
BLUNT_DB, BLUNT_DEG, FEWEST_SPARE = 6.0, 45.0, 3
VAGUE = 0.2  # a standard deviation, against the RMS excitation
MOST_VAGUE = 0.2  # share of the elements; with more, the rest were seen to be wrong too
FEW_DETERMINED, ALL_DETERMINED = 0.75, 0.97
POOR_FIT_DB, NO_FIT_DB = -30, -10
MANY_FAULTS, WILD_DB = 0.15, 3.0  # a wrong layout can fit well, but with such faults or such a spread
CHECK = "check [aut] elements and center, and which way the array's x and y lie"


@dataclass(frozen=True, kw_only=True)
class Element:
    """What the data cannot determine is None. `status` is ok, dead or detuned, and corrections are to be added."""

    number: int
    position_m: Vector
    level_db: float | None = None
    phase_deg: float | None = None
    level_uncertainty_db: float | None = None
    phase_uncertainty_deg: float | None = None
    status: str | None = None
    correction_db: float | None = None
    correction_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class ElementFit:
    """`determined` counts the excitations that the data fixes unaided. The spreads are RMS about the trend."""

    unexplained_db: float
    determined: float
    level_spread_db: float | None = None
    phase_spread_deg: float | None = None


def judge(layout: Elements, k: float, found: Excitations) -> tuple[tuple[Element, ...], ElementFit, list[str]]:
    """With warnings."""
    places = (layout.position_m.round(12) + 0.0).tolist()
    blank = tuple(Element(number=i + 1, position_m=tuple(place)) for i, place in enumerate(places))
    fit = ElementFit(unexplained_db=decibels(found.unexplained**0.5), determined=round(found.determined, 1))
    if reason := _why_unknown(found):
        return blank, fit, [f"no excitation is given: {reason}"]

    size, (along, across) = np.abs(found.values).clip(1e-9), np.sqrt(found.variance)
    at_most, doubt = size + COVERAGE * along, np.hypot(along, across)
    in_a_hole = _in_a_hole(layout.position_m, size, at_most) & (layout.level_db is None)
    trend = trend_of(layout, k, found.values, doubt**2, ~in_a_hole)
    off_db = NEPER_DB * (np.log(size) - trend.level.values)
    off_deg = np.angle(found.values * np.exp(-1j * trend.phase.values), deg=True)
    limit_db, limit_deg = _limits(trend, np.zeros(1), np.zeros(1))[:, 0]

    meant = np.abs(trend.excitations)
    is_dead = at_most < meant * 10 ** (-max(DEAD_DB, limit_db) / 20)
    is_dead |= in_a_hole & (limit_db < DEAD_BESIDE_DB / 2)
    is_off = np.abs([off_db, off_deg]) > _limits(trend, along / np.minimum(size, meant), across / size)
    is_clear = size > 2 * COVERAGE * doubt  # else it may be dead, for all that the data can say
    status = np.select([is_dead, is_off.any(axis=0), is_clear], ["dead", "detuned", "ok"], "")
    values, phase_doubt = found.values / _reference(layout, trend, ~is_dead), COVERAGE * across / size

    def described(i: int) -> Element:
        can_be_corrected = is_clear[i] and not is_dead[i]
        return replace(
            blank[i],
            level_db=decibels(abs(values[i])),
            phase_deg=float(np.angle(values[i], deg=True)),
            level_uncertainty_db=decibels(at_most[i] / size[i]),
            phase_uncertainty_deg=float(np.degrees(np.arcsin(phase_doubt[i]))) if phase_doubt[i] < 1 else 180.0,
            status=str(status[i]) or None,
            correction_db=-float(off_db[i]) if can_be_corrected else None,
            correction_deg=-float(off_deg[i]) if can_be_corrected else None,
        )

    elements = tuple(one if doubt[i] > VAGUE else described(i) for i, one in enumerate(blank))
    warnings = _doubts(found)
    if unjudged := sum(one.status is None for one in elements):
        warnings.append(f"{unjudged} of {len(elements)} elements are too uncertain or too weak to be judged")
    if (
        sum(one.status != "ok" for one in elements) > max(2, MANY_FAULTS * len(elements))
        or NEPER_DB * trend.level.spread > WILD_DB
    ):
        warnings.append(f"so uneven an array may mean that its layout is wrong; {CHECK}")
    if limit_db > BLUNT_DB or limit_deg > BLUNT_DEG or min(trend.level.freedom, trend.phase.freedom) < FEWEST_SPARE:
        warnings.append(
            "the elements are too few, or scatter too widely, for a detuned one to be sure to stand out; "
            "list the level_db and phase_deg that they are meant to have in a file of positions"
        )
    spreads = {"level_spread_db": NEPER_DB * trend.level.spread, "phase_spread_deg": np.degrees(trend.phase.spread)}
    return elements, replace(fit, **{key: float(value) for key, value in spreads.items()}), warnings


def _in_a_hole(positions: Array, size: Array, at_most: Array) -> Array:
    """Far weaker than a neighbour, or than the rim of the dead patch that it lies in."""
    distance, near = KDTree(positions).query(positions, k=list(range(2, min(len(size), 5) + 1)))
    is_next, rim, in_a_hole = distance < 1.3 * distance[:, :1], size, np.zeros(len(size), bool)
    while True:
        beside = np.where(is_next, rim[near], 0).max(axis=1)
        if not (more := ~in_a_hole & (at_most < beside * 10 ** (-DEAD_BESIDE_DB / 20))).any():
            return in_a_hole
        rim, in_a_hole = np.where(more, beside, rim), in_a_hole | more


def _limits(trend: Trend, level_doubt: Array, phase_doubt: Array) -> Array:
    """In dB and in degrees, from which an element is detuned."""

    def limit(course: Course, doubt: Array) -> Array:
        """A spread that rests on few elements is given Student's benefit of the doubt."""
        chance = 1 - FALSE_ALARMS / 4 / len(course.values)
        return np.hypot(stdtrit(max(course.freedom, 4), chance) * course.spread, stdtrit(1e6, chance) * doubt)

    level_db, phase_deg = NEPER_DB * limit(trend.level, level_doubt), np.degrees(limit(trend.phase, phase_doubt))
    return np.array([level_db.clip(DETUNED_DB), phase_deg.clip(DETUNED_DEG)])


def _reference(layout: Elements, trend: Trend, is_alive: Array) -> complex:
    """The top of the taper and the phase in the middle; or what makes them read as the intended ones do."""
    level = trend.level.values - (0 if layout.level_db is None else layout.level_db / NEPER_DB)
    phase = trend.phase.values - (0 if layout.phase_deg is None else np.radians(layout.phase_deg))
    return complex(np.exp(level[is_alive].max() + 1j * phase.mean()))


def _why_unknown(found: Excitations) -> str | None:
    count = len(found.values)
    if (unexplained_db := decibels(found.unexplained**0.5)) > NO_FIT_DB:
        return f"like elements at these positions leave {unexplained_db:.0f} dB of the field unexplained; {CHECK}"
    if found.determined < FEW_DETERMINED * count:
        return (
            f"the data determines only {found.determined:.0f} of {count}. Elements must lie about half a "
            "wavelength apart or more, and be seen from wide angles; or list subarrays as the elements"
        )
    is_vague = np.mean(found.variance.sum(axis=0) > VAGUE**2) > MOST_VAGUE
    if is_vague or not found.has_settled:
        return f"the fit of like elements at these positions finds no clear answer; {CHECK}"
    return None


def _doubts(found: Excitations) -> list[str]:
    warnings, count = [], len(found.values)
    if (foreign_db := decibels(found.foreign**0.5)) > POOR_FIT_DB:
        warnings.append(
            f"{foreign_db:.0f} dB of the field is neither noise nor from like elements at these positions, which "
            f"widens their uncertainty; {CHECK}, or suspect coupling, the ground's edge or echoes"
        )
    if found.determined < ALL_DETERMINED * count:
        warnings.append(
            f"the data determines only {found.determined:.0f} of {count} excitations, for the elements lie too close "
            "or were not seen from wide enough angles; ripple from one element to the next is taken to be no larger "
            "than the scatter that shows"
        )
    return warnings
