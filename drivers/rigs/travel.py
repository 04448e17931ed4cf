"""Trapezoidal moves: how long one takes and how far along it is."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .transforms import Array


@dataclass(frozen=True, kw_only=True)
class Axis:
    """In metres or degrees, as `unit` says, and seconds."""

    name: str
    unit: str
    speed: float
    acceleration: float
    limits: tuple[float, float] = (-np.inf, np.inf)
    settle_s: float = 0.0
    tolerance: float = 0.0
    by_hand: bool = False
    overshoot: float = 0.0  # every move ends in the direction of its sign, from at least this far if it had to turn

    def travel_time(self, distance: float) -> float:
        """For one move, which plain floats do ten times quicker than arrays."""
        top = min(self.speed, math.sqrt(abs(distance) * self.acceleration))
        return abs(distance) / top + top / self.acceleration if top else 0.0


def travel_time(distance: ArrayLike, speed: ArrayLike, acceleration: ArrayLike) -> Array:
    distance = np.abs(distance)
    top = np.minimum(speed, np.sqrt(distance * acceleration))
    return distance / np.maximum(top, 1e-300) + top / acceleration


def travelled(distance: ArrayLike, speed: ArrayLike, acceleration: ArrayLike, elapsed: ArrayLike) -> Array:
    """Signed part of `distance` that is done `elapsed` seconds after the start."""
    top = np.minimum(speed, np.sqrt(np.abs(distance) * acceleration))
    ramp, total = top / acceleration, travel_time(distance, speed, acceleration)
    elapsed = np.clip(elapsed, 0, total)
    speeding, braking = np.minimum(elapsed, ramp), np.maximum(elapsed - (total - ramp), 0)
    done = top * (elapsed - speeding) + (speeding**2 - braking**2) * acceleration / 2
    return np.where(elapsed >= total, distance, np.sign(distance) * done)
