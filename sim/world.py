"""The state of a simulated range: where its axes really are, and what its analyser would read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.clock import Clock
from drivers.rigs.rig import Rig
from drivers.rigs.travel import travel_time, travelled

from .dipoles import Array
from .room import Room


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """`noise` (RMS) and `leakage` are in the signal's units. Position errors are RMS, per axis and move."""

    noise: float = 0.0
    leakage: float = 0.0
    leakage_delay_s: float = 0.0
    cable_delay_s: float = 0.0
    drift_db_per_hour: float = 0.0
    drift_deg_per_hour: float = 0.0
    position_error_m: float = 0.0
    angle_error_deg: float = 0.0
    backlash_deg: float = 0.0  # how far a falling rotary axis lags behind its encoder
    channel_gains: tuple[complex, ...] = ()
    response: Callable[[Array], Array] = np.ones_like  # over frequency; it scales all that is received
    reflection: float = 0.1
    compression: float = 0.0  # a signal y reads as y / (1 + compression·|y|²)
    signal_lost_s: tuple[float, float] = (0.0, 0.0)
    encoders: bool = True  # whether read-back shows the position errors


class Drive:
    """One axis, making trapezoidal moves. It is really `miss` + `play` away from where it believes it is."""

    def __init__(self, clock: Clock, position: float, acceleration: float) -> None:
        self._clock, self._acceleration = clock, acceleration
        self._start, self._target, self._speed = position, position, 1.0
        self._began = self.arrival = clock.now()
        self.miss = self.play = 0.0

    def move(self, target: float, speed: float, delay: float = 0.0) -> None:
        now = self._clock.now()
        self._start, self._began = self.nominal(now), now + delay
        self._target, self._speed = target, speed
        self.arrival = self._began + float(travel_time(target - self._start, speed, self._acceleration))

    def stop(self) -> None:
        self.move(self.nominal(self._clock.now()), self._speed)

    def place(self, position: float) -> None:
        self._start = self._target = position
        self._began = self.arrival = self._clock.now()

    def nominal(self, time: float) -> float:
        if time >= self.arrival:
            return self._target
        distance = self._target - self._start
        return self._start + float(travelled(distance, self._speed, self._acceleration, time - self._began))

    @property
    def moving(self) -> bool:
        return self._clock.now() < self.arrival


class World:
    def __init__(
        self, room: Room, rig: Rig, start: Array, imperfections: Imperfections, clock: Clock, seed: Sequence[int]
    ) -> None:
        self.room, self.rig, self.imperfections, self.clock = room, rig, imperfections, clock
        self.drives = {a.name: Drive(clock, float(v), a.acceleration) for a, v in zip(rig.axes, start, strict=True)}
        self.port = rig.channels[0].port
        self._noise, self._motion = np.random.default_rng(seed).spawn(2)

    def move(self, name: str, target: float, speed: float, delay: float = 0.0) -> None:
        errors, drive = self.imperfections, self.drives[name]
        linear = self.rig.axes[self.rig.names.index(name)].unit == "m"
        if target == drive.nominal(self.clock.now()) and not drive.moving:
            return
        if not linear and (way := np.sign(target - drive.nominal(self.clock.now()))):
            drive.play = errors.backlash_deg * (way < 0)
        drive.move(target, speed, delay)
        drive.miss = self._motion.normal() * (errors.position_error_m if linear else errors.angle_error_deg)

    def read_back(self, name: str) -> float:
        drive = self.drives[name]
        return drive.nominal(self.clock.now()) + drive.miss * self.imperfections.encoders

    def transmission(self, freq_hz: Array, began: float, duration: float, averages: int = 1) -> Array:
        """One sweep. If an axis moves during it, each frequency sees the rig where it then is."""
        times = began + duration * (np.arange(len(freq_hz)) + 0.5) / len(freq_hz)
        if all(drive.arrival <= began for drive in self.drives.values()):
            signal = self._signal(freq_hz, began)
        else:
            signal = np.concatenate([self._signal(freq_hz[i : i + 1], time) for i, time in enumerate(times)])

        errors = self.imperfections
        drift = errors.drift_db_per_hour * np.log(10) / 20 + 1j * np.radians(errors.drift_deg_per_hour)
        signal *= np.exp(drift * times / 3600 - 2j * np.pi * freq_hz * errors.cable_delay_s)
        signal *= (times < errors.signal_lost_s[0]) | (times >= errors.signal_lost_s[1])
        signal /= 1 + errors.compression * np.abs(signal) ** 2
        signal += errors.leakage * np.exp(-2j * np.pi * freq_hz * errors.leakage_delay_s)
        signal += self._noise.normal(size=(len(freq_hz), 2)) @ [1, 1j] * errors.noise / np.sqrt(2 * averages)
        return signal * errors.response(freq_hz)

    def traces(
        self, parameters: tuple[str, ...], freq_hz: Array, began: float, duration: float, averages: int
    ) -> Array:
        """Transmission for Sij, and the AUT's reflection for Sii."""
        match = self.imperfections.reflection * np.exp(
            -2j * np.pi * freq_hz * (self.imperfections.cable_delay_s + 1e-9)
        )
        return np.array(
            [
                match if name[1] == name[2] else self.transmission(freq_hz, began, duration, averages)
                for name in parameters
            ]
        )

    def _signal(self, freq_hz: Array, time: float) -> Array:
        channel = next((i for i, c in enumerate(self.rig.channels) if c.port == self.port), None)
        if channel is None:
            return np.zeros(len(freq_hz), complex)
        values = np.array([drive.nominal(time) + drive.miss + drive.play for drive in self.drives.values()])
        gains = self.imperfections.channel_gains
        probe, aut = self.rig.pose_pair(values, channel)
        return self.room.signal(freq_hz, probe, aut, time) * (gains[channel] if gains else 1)
