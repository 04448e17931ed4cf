"""What an echo method gives back."""

from dataclasses import dataclass

from ..setup import Vector
from ..transforms.outcome import Outcome


@dataclass(frozen=True, kw_only=True)
class Echo:
    """One object, seen from the room's origin. For a wall, the position is that of the AUT's image in it."""

    direction: Vector
    position_m: Vector | None
    level_db: float  # RMS over the samples, relative to the direct signal


@dataclass(frozen=True, eq=False, kw_only=True)
class Treatment:
    """`steps` maps each method used to what it did. `echoes` is None where none could be looked for."""

    outcome: Outcome
    steps: dict[str, str]
    echoes: tuple[Echo, ...] | None = None
    error_estimate_db: float | None = None
    warnings: tuple[str, ...] = ()
