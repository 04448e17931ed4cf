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
    """What an analyser's driver implements. Its traces are complex ratios with time factor exp(+jωt).

    >>> class Analyser(er.Driver):
    ...     def configure(self, sweep):
    ...         self.shape = len(sweep.parameters), len(sweep.freq_hz)
    ...         return er.SweepState(freq_hz=sweep.freq_hz, duration_s=sweep.expected_duration_s)
    ...     def measure(self):
    ...         return np.frombuffer(self.link.read(16 * np.prod(self.shape)), complex).reshape(self.shape)
    ...     def rf_off(self):
    ...         self.link.write(b"OUTP OFF\\n")
    >>> issubclass(Analyser, er.Receiver)
    True
    """

    def configure(self, sweep: Sweep) -> SweepState:
        """Set up once for the whole scan, and switch the source on."""

    def measure(self) -> NDArray[np.complex128]:
        """Take a fresh trace, shaped (parameters, frequencies)."""

    def rf_off(self) -> None: ...


@runtime_checkable
class Motion(Instrument, Protocol):
    """What a positioner's driver implements. Positions are in the controller's units, by default degrees and mm.

    >>> class Instant(er.MotionDriver):
    ...     at = {"az": 0.0}
    ...     def make_link(self): return None
    ...     def start_move(self, targets, speeds): self.at = dict(targets)
    ...     def is_moving(self): return False
    ...     def position(self): return self.at
    ...     def stop(self): pass
    >>> isinstance(Instant(er.DriverConfig()), er.Motion)
    True
    """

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
    """What the driver of a switch between probes or ports implements.

    >>> class Relay(er.Driver):
    ...     def select(self, port):
    ...         self.link.write(b"PORT %d\\n" % port)
    >>> issubclass(Relay, er.Switch)
    True
    """

    def select(self, port: int) -> None:
        """Connect a port, counted from 1, and return once it has settled."""
