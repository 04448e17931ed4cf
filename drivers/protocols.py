"""All that the engine knows of an instrument, real or simulated."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .sweep import Sweep, SweepState


class Instrument(Protocol):
    def connect(self) -> str:
        """Open the link and return the instrument's identity. Moves nothing."""

    def resync(self) -> None:
        """After a CommunicationError: reopen the link if need be, and make sure that no old reply is left."""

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
    can_home: bool  # whether `home` finds zero again, rather than accepting the present count
    keeps_speed: bool  # whether moves run at the speed asked for, as continuous scans need

    def is_referenced(self) -> bool:
        """False if the controller may have lost its zero."""

    def home(self) -> None:
        """Establish zero, and return when that is done."""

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
