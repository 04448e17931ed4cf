"""What every kind of grid turns into, and the spacing rules that they share."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers.rigs.kinds import Goal
from drivers.rigs.transforms import Array
from processing.levels.limits import good_step, widest_step
from processing.sampling import SPEED_OF_LIGHT, angular_step, essential_order, recommended_order, wavenumber

from ..scanfile.scan import Scan

MOST_SAMPLES = 5_000_000
SPARE_DEGREES = 3  # over those of the AUT; the fits of the room need no more


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """The carriage's poses, in no particular order. `coordinates` are the grid's own, for ordering an arm."""

    goal: Goal
    coordinates: Array | None
    steps: dict[str, float] = field(default_factory=dict)
    valid_deg: dict[str, tuple[float, float]] = field(default_factory=dict)
    report: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Spacing:
    """Chooses steps that are not given, judges those that are, and keeps the verdict."""

    def __init__(self, scan: Scan, room_reach: float | None = None, levels_only: bool = False) -> None:
        self._scan, self.room_reach, self._levels_only = scan, room_reach, levels_only
        self._top_hz = float(scan.file.sweep.to_sweep().freq_hz[-1])
        self.k = wavenumber(self._top_hz)
        self.undersampled: list[str] = []
        self.checked = True

    def angle(self, given: float | None, reach: float | None, key: str = "step") -> float:
        """In degrees, for an AUT that reaches `reach` metres from the centre of rotation."""
        if reach is None:
            if given is None:
                raise self._scan.document.error(("grid", key), "missing; give it, or give [aut] radius to derive it")
            self.checked = False
            return given
        order = max(recommended_order(self.k * reach), math.ceil(self.k * (self.room_reach or 0)) + 3)
        good, widest = math.degrees(angular_step(order)), math.degrees(angular_step(essential_order(self.k * reach)))
        if self._levels_only:  # which do not depend on where the AUT stands
            ka = self.k * (self._scan.file.aut.radius or reach)
            good, widest = math.degrees(good_step(ka)), math.degrees(widest_step(ka))
        if given is None:
            # An even number of steps per half turn puts samples on both poles and both principal planes.
            return 90 / math.ceil(90 / good)
        self._judge(given, widest, f"{given:.3g}°", f"{widest:.3g}°")
        if self.room_reach and given <= widest and not self._levels_only:
            for_room = math.degrees(angular_step(math.ceil(self.k * self.room_reach)))
            self._judge(given, for_room, f"{given:.3g}°", f"the {for_room:.3g}° that the room's echoes need")
        return given

    def length(self, given: float | None) -> float:
        widest = SPEED_OF_LIGHT / self._top_hz / 2
        if given is None:
            return 0.9 * widest
        self._judge(given, widest, f"{given * 1e3:.4g} mm", f"{widest * 1e3:.4g} mm (half a wavelength)")
        return given

    def _judge(self, given: float, widest: float, given_text: str, widest_text: str) -> None:
        if given > 1.001 * widest:
            self.undersampled.append(
                f"undersampled: at {self._top_hz / 1e9:.6g} GHz the step of {given_text} is wider than "
                f"{widest_text}; use a finer step, or leave it out to have one derived"
            )

    def nodes(self, limits: tuple[float, float], step: float, turns: bool = False) -> Array:
        """Both ends, at `step` or the next finer that fits. A whole turn does not repeat its start."""
        span = limits[1] - limits[0]
        self.check_count(span / step)
        count = math.ceil(span / step - 1e-6)
        closed = turns and math.isclose(span, 360)
        return np.linspace(*limits, count + (not closed), endpoint=not closed)

    def check_count(self, samples: float) -> None:
        if samples > MOST_SAMPLES:
            raise self._scan.document.error(
                ("grid", "step"),
                f"this grid has {samples:,.0f} points or more, and the limit is {MOST_SAMPLES:,}; "
                "check the units of the step and of [aut] radius",
            )

    def product(self, *axes: Array | tuple[float, ...]) -> Array:
        self.check_count(math.prod(len(axis) for axis in axes))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def sufficient_step(freq_hz: float, reach: float) -> float:
    """In degrees: a step that leaves samples to spare for the room, and is not as fine as the derived one."""
    return 180 / (essential_order(wavenumber(freq_hz) * reach) + SPARE_DEGREES)


def step_of(nodes: Array) -> float:
    return float(nodes[1] - nodes[0]) if len(nodes) > 1 else 0.0
