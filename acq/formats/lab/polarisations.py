"""From a table's components to the readings of a probe, whose polarisation is an angle from θ̂ toward φ̂."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from processing.patterns.components import from_hands

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..table import Array
from .components import PAIRS, Component

SAME_DEG = 0.5


@dataclass(frozen=True, eq=False)
class Rows:
    """`values` are NaN where there is no phase, and `levels` are amplitudes. `places` are by role."""

    places: dict[str, Array]
    values: Array
    levels: Array
    reads: Literal["linear", "total", "circular"] = "linear"
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, rows: Array) -> "Rows":
        places = {role: one[rows] for role, one in self.places.items()}
        return replace(self, places=places, values=self.values[rows], levels=self.levels[rows])

    @property
    def has_phase(self) -> bool:
        return bool(np.isfinite(self.values).any())

    def at(self, pol_deg: Array | float, *notes: str) -> "Rows":
        places = self.places | {"pol": pol_deg + np.zeros(len(self.levels))}
        return replace(self, places=places, notes=[*self.notes, *notes])

    def without_phase(self, *notes: str) -> "Rows":
        return replace(self, values=self.values * np.nan, notes=[*self.notes, *notes])


def polarised(rows: Rows, section: TableSection, source: str) -> Rows:
    """With a `pol` among their places."""
    if "component" in rows.places:
        return _of_components(rows, section, source)
    if "pol" in rows.places:
        return rows
    if section.polarisation is not None:
        return rows.at(_stated_deg(rows.places, section, source))
    if rows.has_phase:
        return rows.at(
            0.0, "the probe is taken to be polarised along θ, or on a plane along x; else give [table] polarisation"
        )
    assumed = (
        "no polarisation is named, so the levels are taken for the total of both; if they are of one, a directivity "
        "or a radiated power is wrong, so give [table] polarisation"
    )
    return replace(rows.at(0.0, *[assumed] * (not _is_one_cut(rows.places))), reads="total")


def _of_components(rows: Rows, section: TableSection, source: str) -> Rows:
    if "pol" in rows.places and np.ptp(rows.places["pol"]) > SAME_DEG:
        raise InputError(
            f"{source} has both a column for each component and a polarisation that changes from row to row; "
            "keep one of them, or name the columns to use as [table] columns"
        )
    rows = _chosen(rows)
    code = rows.places["component"]
    is_second = np.isin(code, [second for _, second in PAIRS])
    if code[0] in (Component.CO, Component.CROSS):
        co_deg, note = _co_polar(rows, section, source)
        return rows.at(co_deg + 90 * is_second, *note)
    if "x" in rows.places:
        raise InputError(f"{source} is a plane, whose components are along x and y; name them co and cross")
    idle = ["[table] polarisation has no effect, since the columns name their components"]
    rows = rows.at(90.0 * is_second, *idle * (section.polarisation is not None))
    if code[0] in (Component.THETA, Component.PHI):
        return rows
    if code[0] == Component.TOTAL:
        return replace(rows.without_phase(), reads="total")
    if np.ptp(code) == 0:
        lost = ["one hand alone does not give Eθ or Eφ, so only its level is used"] * rows.has_phase
        return replace(rows.at(0.0).without_phase(*lost), reads="circular")
    return _of_hands(rows, source)


def _chosen(rows: Rows) -> Rows:
    """A table may say the same in several ways. A pair with its phases says most, and then the total."""
    code = rows.places["component"]
    with_level, with_phase = ({*code[np.isfinite(one)].tolist()} for one in (rows.levels, rows.values))
    singles = [(one,) for one in Component]
    options = [(pair, with_phase) for pair in PAIRS] + [
        (some, with_level) for some in ((Component.TOTAL,), *PAIRS, *singles)
    ]
    wanted = next(some for some, present in options if {*some} <= present)
    is_wanted, freq_hz = np.isin(code, wanted), rows.places["frequency"]
    if len(lost := np.setdiff1d(freq_hz[~is_wanted], freq_hz[is_wanted])):
        listed = ", ".join(f"{one / 1e9:g}" for one in lost[:5]) + ", …" * (len(lost) > 5)
        names = " and ".join(one.name.lower() for one in wanted)
        rows = replace(rows, notes=[*rows.notes, f"the values at {listed} GHz have no {names}, and were left out"])
    rows = rows[is_wanted]
    if rows.has_phase and not {*wanted} <= with_phase:
        return rows.without_phase("only one of the two components has a phase, so only their levels are used")
    return rows


def _co_polar(rows: Rows, section: TableSection, source: str) -> tuple[Array | float, list[str]]:
    places, stated = rows.places, section.polarisation
    if "x" in places or _is_one_cut(places):
        start = places["pol"][0] if "pol" in places else _stated_deg(places, section, source)
        assumed = "co-polar is taken to be along θ, or on a plane along x; else give [table] polarisation"
        notes = [assumed] * (stated is None and "pol" not in places and rows.has_phase)
        if "theta" in places and "phi" in places and np.ptp(places["theta"]) > 2 * SAME_DEG:
            return start - (places["phi"] - places["phi"][0]), notes  # past the pole, θ̂ points the other way
        return start, notes
    if isinstance(stated, str) and stated not in ("x", "y"):
        raise InputError(
            f'{source} has co- and cross-polar columns, whose reference [table] polarisation = "{stated}" does not '
            "name; give x, y or the angle φ along which co-polar lies at θ = 0"
        )
    reference = 90.0 * (stated == "y") if stated is None or isinstance(stated, str) else stated
    assumed = (
        "co- and cross-polar are taken by Ludwig's third definition, about +z with co-polar along x; "
        "else give [table] polarisation"
    )
    # The total level is the same whatever the reference.
    matters = rows.has_phase or np.ptp(places["component"]) == 0
    return reference - _phi_deg(places, section), [assumed] * bool(stated is None and matters)


def _of_hands(rows: Rows, source: str) -> Rows:
    right, left = (rows[rows.places["component"] == hand] for hand in (Component.RIGHT, Component.LEFT))
    roles = [role for role in rows.places if role not in ("component", "pol")]
    first, second = (np.lexsort([one.places[role] for role in roles]) for one in (right, left))
    if not all(np.array_equal(right.places[role][first], left.places[role][second]) for role in roles):
        raise InputError(f"{source} does not give both hands in every direction; give both, or one alone")
    left = left[second[np.argsort(first)]]
    if not rows.has_phase:
        return replace(right, levels=np.hypot(right.levels, left.levels), reads="total")
    values = np.column_stack(from_hands(right.values, left.values)).ravel()
    both = right[np.arange(len(right.levels)).repeat(2)]
    is_ludwig = _is_smooth_at_the_pole(right, left)
    angle = np.tile([0.0, 90.0], len(right.levels)) - (both.places["phi"] if is_ludwig else 0)
    basis = "Ludwig's co- and cross-polar, as the values at θ = 0 show" if is_ludwig else "Eθ and Eφ"
    return replace(both, values=values, levels=np.abs(values)).at(angle, f"the hands are taken to be made of {basis}")


def _is_smooth_at_the_pole(right: Rows, left: Rows) -> bool:
    """Hands that are made of Eθ and Eφ turn with φ there, and those made of co- and cross-polar do not."""
    places = right.places
    if "theta" not in places or "phi" not in places:
        return False
    pole = (np.abs(places["theta"]) < 1e-6) & (places["frequency"] == places["frequency"][0])
    turn, hands = np.exp(1j * np.radians(places["phi"][pole])), np.array([right.values[pole], left.values[pole]])
    still, turning = (np.abs(np.nansum(one, axis=1)).sum() for one in (hands, hands * [turn, turn.conj()]))
    return bool(still > 1.05 * turning)


def _phi_deg(places: dict[str, Array], section: TableSection) -> Array | float:
    return places["angle"] * (1 if section.clockwise else -1) if "angle" in places else places.get("phi", 0.0)


def _is_one_cut(places: dict[str, Array]) -> bool:
    if "theta" not in places or "phi" not in places:
        return True
    off_the_plane = np.abs((places["phi"] - places["phi"][0] + 90) % 180 - 90)
    return bool(np.ptp(places["theta"]) <= 2 * SAME_DEG or off_the_plane.max() <= SAME_DEG)


def _stated_deg(places: dict[str, Array], section: TableSection, source: str) -> float:
    """Horizontal and vertical have a meaning only round a turntable, whose axis is known to be upright."""
    if not isinstance(section.polarisation, str):
        return section.polarisation or 0.0
    if "x" in places or "y" in places:
        scan, words = "a plane", {"x": 0.0, "y": 90.0}
    elif "theta" in places:
        scan, words = "a scan in θ", {"theta": 0.0, "phi": 90.0}
    else:
        scan, words = "a turntable's scan", {"theta": 0.0, "phi": 90.0, "vertical": 0.0, "horizontal": 90.0}
    if section.polarisation not in words:
        raise InputError(
            f'{source} is {scan}, on which [table] polarisation = "{section.polarisation}" names no one direction; '
            f"give {', '.join(words)} or an angle"
        )
    return words[section.polarisation]
