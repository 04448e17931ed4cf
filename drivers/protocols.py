"""All that the engine knows of an instrument, real or simulated."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .sweep import Sweep, SweepState


class Instrument(Protocol):
    def connect(self) -> str:
        """Open the link and return the instrument's identity. Moves nothing."""

    def close(self) -> None:
        """Release the link. Safe to call at any time, and twice."""


@runtime_checkable
class Receiver(Instrument, Protocol):
    def configure(self, sweep: Sweep) -> SweepState:
        """Set up once for the whole scan, and switch the source on."""

    def measure(self) -> NDArray[np.complex128]:
        """Take a fresh trace, shaped (parameters, frequencies)."""

    def rf_off(self) -> None: ...


@runtime_checkable
class Motion(Instrument, Protocol):
    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        """Set the named axes moving to absolute positions, at speeds per second, and return at once."""

    def is_moving(self) -> bool: ...

    def position(self) -> dict[str, float]:
        """Where every axis is now, read from the hardware."""

    def stop(self) -> None: ...


@runtime_checkable
class Switch(Instrument, Protocol):
    def select(self, port: int) -> None:
        """Connect a port, counted from 1, and return once it has settled."""
