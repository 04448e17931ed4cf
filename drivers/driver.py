"""The base of every driver, ours or a lab's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, ClassVar

from .clock import Clock, WallClock
from .errors import InstrumentError
from .links.link import Link


def ask_on_terminal(request: str) -> None:
    import sys

    print(f"\a{request}, then press Enter.", file=sys.stderr, flush=True)
    if not sys.stdin.readline():
        raise InstrumentError(f"nobody is at the terminal to do this: {request}. Run the scan from a terminal")


@dataclass(frozen=True, kw_only=True)
class DriverConfig:
    """One [instruments.NAME] table, as a driver is given it.

    Args:
        name, address: as in the scan file.
        timeout_s: for a reply, in seconds.
        options: the table's other keys, which the driver lists in `OPTIONS`.
        channels: the controller's axes in use, each with its first position.
        units: of each channel, by default "deg" or "mm".
        clock: what the driver waits by, so that simulated time can run faster.
        ask: has the operator do something, and returns when that is done.

    >>> er.DriverConfig(name="table", address="COM3").timeout_s
    3.0
    """

    name: str = "instrument"
    address: str = ""
    timeout_s: float = 3.0
    options: Mapping[str, Any] = field(default_factory=dict)
    channels: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # of each channel, by default "deg" or "mm"
    clock: Clock = field(default_factory=WallClock)
    ask: Callable[[str], None] = ask_on_terminal


class Driver:
    """The base of a driver, made from its `config`. Implement `make_link`, `identify`, and Receiver or Switch.

    >>> class Relay(er.Driver):
    ...     OPTIONS = {"baud": 9600}
    ...     def make_link(self):
    ...         return er.SerialLink(self.config.name, self.config.address, 1.0, baud=self.options["baud"])
    ...     def identify(self):
    ...         return "our relay"
    ...     def select(self, port):
    ...         self.link.write(b"PORT %d\\n" % port)
    >>> isinstance(Relay(er.DriverConfig(address="COM3")), er.Switch)
    True
    """

    OPTIONS: ClassVar[Mapping[str, Any]] = {}  # the keys that a scan file may set, with their defaults

    def __init__(self, config: DriverConfig) -> None:
        self.config, self.clock = config, config.clock
        self.options = {**self.OPTIONS, **config.options}
        self.link = self.make_link()

    def make_link(self) -> Link:
        raise NotImplementedError

    def identify(self) -> str:
        """Ask the instrument what it is, and prepare it without moving anything."""
        raise NotImplementedError

    def connect(self) -> str:
        self.link.open()
        return self.identify()

    def resync(self) -> None:
        """A new connection leaves old replies behind on a network. A serial driver should use `link.fence`."""
        self.link.open()
        self.link.drain()
        self.identify()

    def close(self) -> None:
        self.link.close()

    def fault(self, problem: str) -> InstrumentError:
        return InstrumentError(f"{self.config.name} {problem}")

    def unsuited(self, identity: str) -> InstrumentError:
        return self.fault(f"calls itself {identity!r}, which this driver does not suit; check driver and address")


@dataclass(frozen=True, kw_only=True)
class Ability:
    """What a controller says of one axis, in its own units and seconds. None is for what it does not tell."""

    speed: float | None = None
    acceleration: float | None = None
    step: float | None = None


class MotionDriver(Driver):
    """The base of a positioner's driver, made from its `config`. Implement `make_link`, `identify` and Motion.

    The defaults suit a controller with absolute encoders. `identify` may fill in `abilities` and `advice`.

    >>> class Turntable(er.MotionDriver):
    ...     CHANNELS = ("az",)
    ...     def make_link(self):
    ...         return er.SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=9600)
    ...     def start_move(self, targets, speeds):
    ...         self.link.write(b"GO %.2f\\n" % targets["az"])
    >>> Turntable(er.DriverConfig(address="COM3")).is_referenced()
    True
    """

    CHANNELS: ClassVar[tuple[str, ...]] = ()  # the names that its axes may have; empty allows any
    can_home = True
    keeps_speed = False
    can_brake = True  # or a stop may lose steps
    abilities: Mapping[str, Ability] = MappingProxyType({})  # by channel
    advice: tuple[str, ...] = ()  # on settings that could spoil a scan

    def is_referenced(self) -> bool:
        return True

    def home(self) -> None:
        """Zero is never lost."""
