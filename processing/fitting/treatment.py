"""What a method gives back."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, decibels
from ..setup import Vector
from ..transforms.outcome import Outcome

SAME_OBJECT, SAME_PATH_M, SAME_LEVEL_DB = np.radians(15), 0.2, 3
BUDGET_TERMS = ("noise", "room", "truncation", "aliasing", "alignment", "drift", "probe", "gate")


@dataclass(frozen=True, kw_only=True)
class Echo:
    """One object, seen from the room's origin. For a wall, the position is that of the AUT's image in it."""

    direction: Vector | None
    position_m: Vector | None
    level_db: float  # RMS over the samples, relative to the direct signal
    extra_path_m: float | None = None

    def is_like(self, other: "Echo") -> bool:
        """Whether both could be the same object, by the best that is known of both."""
        if self.direction and other.direction:
            return bool(np.dot(self.direction, other.direction) > np.cos(SAME_OBJECT))
        if self.extra_path_m is not None and other.extra_path_m is not None:
            return abs(self.extra_path_m - other.extra_path_m) < SAME_PATH_M
        return abs(self.level_db - other.level_db) < SAME_LEVEL_DB


@dataclass(frozen=True, eq=False)
class RoomWaves:
    """The waves that reach the origin, whatever the antenna. Powers are relative to the direct wave's.

    Several may make up one echo. `extra_path_m` is None if it was learnt at one frequency. `diffuse` is the rest.
    """

    directions: Array
    extra_path_m: Array | None
    powers: Array
    diffuse: float = 0.0


@dataclass(frozen=True, eq=False)
class Survey:
    """The centres that were fitted, each as its kind, point and radius, for other frequencies to start from.

    `left` is the share of the samples' power that they left. `is_unfinished` says that some of that was echoes.
    """

    places: tuple[tuple[int, Array, float], ...]
    left: float
    is_unfinished: bool


@dataclass(frozen=True)
class Finding:
    """An error of the rig, with its standard uncertainty. Its name in `Treatment.rig` ends in its unit."""

    value: float
    uncertainty: float


@dataclass(frozen=True)
class Budget:
    """`terms` are squared error levels, under some of BUDGET_TERMS. `hides_echoes` leaves their total unknown."""

    terms: dict[str, float] = field(default_factory=dict)
    not_included: tuple[str, ...] = ()
    hides_echoes: bool = False

    @classmethod
    def of_residual(cls, level_db: float | None) -> "Budget":
        """The residual taken for noise, to which a method adds what else it knows."""
        return cls() if level_db is None else cls({"noise": 10 ** (level_db / 10)})

    @property
    def power(self) -> float:
        return sum(self.terms.values())

    @property
    def total_db(self) -> float | None:
        return decibels(self.power**0.5) if self.terms and not self.hides_echoes else None

    @property
    def terms_db(self) -> dict[str, float | None] | None:
        known = {name: power for name, power in self.terms.items() if name != "room" or not self.hides_echoes}
        return (
            {name: decibels(known[name] ** 0.5) if known.get(name) else None for name in BUDGET_TERMS}
            if known
            else None
        )

    def plus(self, terms: dict[str, float]) -> "Budget":
        summed = {name: self.terms.get(name, 0.0) + terms.get(name, 0.0) for name in self.terms | terms}
        return Budget(summed, self.not_included, self.hides_echoes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Treatment:
    """`steps` maps each method used to what it did. `echoes` is None where none could be looked for."""

    outcome: Outcome
    steps: dict[str, str]
    echoes: tuple[Echo, ...] | None = None
    rig: dict[str, Finding] = field(default_factory=dict)
    budget: Budget = Budget()
    warnings: tuple[str, ...] = ()
    gate_s: tuple[float, float] | None = None
    waves: RoomWaves | None = None
    survey: Survey | None = None

    def after(self, steps: dict[str, str]) -> "Treatment":
        """With the steps that prepared its samples."""
        return replace(self, steps=steps | {name: text for name, text in self.steps.items() if name != "none"})

    def plus(self, terms: dict[str, float]) -> "Treatment":
        """With more in its budget, if it has one."""
        return replace(self, budget=self.budget.plus(terms)) if self.budget.terms else self
