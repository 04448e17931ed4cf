"""What every emulated instrument has: a framing, a handler, and faults on demand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from drivers.states import State

from ..dipoles import Array
from ..world import World


@dataclass(eq=False)
class EmulatedAxis:
    """A drive of the world as its controller counts it: scale × the rig's value + offset, from `zero`."""

    world: World
    name: str
    scale: float = 1.0
    offset: float = 0.0
    zero: float = 0.0  # where the count stands at zero, since the last reset

    @property
    def is_linear(self) -> bool:
        return self.world.rig.axes[self.world.rig.names.index(self.name)].unit == "m"

    @property
    def top_speed(self) -> float:
        return abs(self.scale) * self.world.rig.axes[self.world.rig.names.index(self.name)].speed

    @property
    def acceleration(self) -> float:
        return abs(self.scale) * self.world.rig.axes[self.world.rig.names.index(self.name)].acceleration

    @property
    def position(self) -> float:
        return self.scale * self.world.read_back(self.name) + self.offset - self.zero

    @property
    def moving(self) -> bool:
        return self.world.drives[self.name].moving

    def move(self, target: float, speed: float, delay: float = 0.0) -> None:
        self.world.move(self.name, self._to_rig(target), speed / abs(self.scale), delay)

    def place(self, count: float) -> None:
        self.world.drives[self.name].place(self._to_rig(count))

    def _to_rig(self, count: float) -> float:
        return (count + self.zero - self.offset) / self.scale

    def stop(self) -> None:
        self.world.drives[self.name].stop()

    def forget_zero(self) -> None:
        self.stop()
        self.zero += self.position

    def go_home(self) -> None:
        self.zero = 0.0
        self.move(0.0, self.top_speed)


@dataclass(frozen=True, kw_only=True, eq=False)
class Bay:
    """What an emulator is built from."""

    world: World
    axes: Mapping[str, EmulatedAxis] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    posture: Array | None = None  # an arm's joints at the start
    states: Sequence[State] = ()  # of the antenna, for the instrument that sets them


class Device:
    END: ClassVar[bytes] = b"\n"
    FAULTS: ClassVar[tuple[str, ...]] = ()

    def __init__(self, bay: Bay) -> None:
        self.world, self.clock, self.axes, self.options = bay.world, bay.world.clock, bay.axes, bay.options
        self.pending: set[str] = set()  # faults that strike at the next chance
        self.rejected: list[bytes] = []

    def connected(self) -> bytes:
        """What it says to a new client."""
        return b""

    def next_request(self, buffer: bytearray) -> bytes | None:
        """Remove one whole request from the buffer."""
        if (at := buffer.find(self.END)) < 0:
            return None
        request = bytes(buffer[:at])
        del buffer[: at + len(self.END)]
        return request

    def handle(self, request: bytes) -> bytes:
        raise NotImplementedError

    def tick(self) -> bytes:
        """What it has come to say unasked."""
        return b""

    def strikes(self, fault: str) -> bool:
        due = fault in self.pending
        self.pending.discard(fault)
        return due


class MovingDevice(Device):
    """With "stall" the next move never starts or ends; with "slip" it ends short; "alarm" is a limit switch."""

    FAULTS: ClassVar[tuple[str, ...]] = ("alarm", "stall", "slip")
    stalled = False

    def run(self, targets: Mapping[str, float], speeds: Mapping[str, float], delay: float = 0.0) -> None:
        self.stalled |= self.strikes("stall")
        share = 0.0 if self.stalled else 0.5 if self.strikes("slip") else 1.0
        for channel, target in targets.items():
            if (axis := self.axes.get(channel)) and speeds[channel] > 0:
                axis.move(target + (1 - share) * (axis.position - target), speeds[channel], delay)

    def halt(self) -> None:
        self.stalled = False
        for axis in self.axes.values():
            axis.stop()

    def forget_zeros(self) -> None:
        self.halt()
        for axis in self.axes.values():
            axis.forget_zero()

    def place_at_zero(self) -> None:
        """As its user does before starting a controller that has no switches."""
        for axis in self.axes.values():
            self.world.drives[axis.name].place(-axis.offset / axis.scale)

    def reading(self, channel: str) -> float:
        return self.axes[channel].position if channel in self.axes else 0.0

    @property
    def moving(self) -> bool:
        return self.stalled or any(axis.moving for axis in self.axes.values())

    def wait(self) -> None:
        self.clock.sleep(max(self.world.drives[a.name].arrival for a in self.axes.values()) - self.clock.now() + 1e-9)
