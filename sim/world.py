"""The state of a simulated range: where its axes really are, and what its analyser would read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drivers.clock import Clock
from drivers.rigs.rig import Rig
from drivers.rigs.travel import travel_time, travelled

from .dipoles import Array
from .gain_errors import GainError
from .misalignment import Misalignment
from .room import Room

POSES_PER_PASS = 1024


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
    response: Callable[[Array], Array] = np.ones_like  # over frequency; it scales all that is received
    match: Callable[[Array], Array] = np.zeros_like  # the AUT's S11 over frequency
    misalignment: Misalignment | None = None
    gain_errors: tuple[GainError, ...] = ()
    triple_pass: float = 0.0  # a direct signal d comes again as triple_pass·d³, by way of the probe and the AUT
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


class AutState(NamedTuple):
    """What changes with the antenna's state."""

    room: Room
    response: Callable[[Array], Array]
    match: Callable[[Array], Array]


class World:
    def __init__(
        self,
        states: Sequence[AutState],
        rig: Rig,
        start: Array,
        imperfections: Imperfections,
        clock: Clock,
        seed: Sequence[int],
    ) -> None:
        self._states, self.rig, self.imperfections, self.clock = states, rig, imperfections, clock
        self.state = 0
        self.drives = {a.name: Drive(clock, float(v), a.acceleration) for a, v in zip(rig.axes, start, strict=True)}
        self._true_rig = imperfections.misalignment.applied(rig) if imperfections.misalignment else rig
        self.port = rig.channels[0].port
        self._noise, self._motion = np.random.default_rng(seed).spawn(2)

    @property
    def state(self) -> int:
        return self._state

    @state.setter
    def state(self, index: int) -> None:
        self._state, (self.room, response, match) = index, self._states[index]
        self.imperfections = replace(self.imperfections, response=response, match=match)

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
        return self._detected(signal, freq_hz, times, self._noise, averages)

    def sweeps(self, freq_hz: Array, values: Array, channel: Array, time_s: Array, rng: np.random.Generator) -> Array:
        """Many sweeps at once, each at an instant, with the axes at a row of `values`. `rng` gives the noise."""
        signal = np.empty((len(values), len(freq_hz)), complex)
        for rows in (slice(start, start + POSES_PER_PASS) for start in range(0, len(values), POSES_PER_PASS)):
            probe, aut = self._true_rig.poses(values[rows], channel[rows])
            signal[rows] = self._received(freq_hz, probe, aut, values[rows], channel[rows], time_s[rows])
        return self._detected(signal, freq_hz, time_s[:, None], rng)

    def _detected(
        self, signal: Array, freq_hz: Array, times: Array, rng: np.random.Generator, averages: int = 1
    ) -> Array:
        """What the cables and the analyser make of the probe's signal."""
        errors = self.imperfections
        drift = errors.drift_db_per_hour * np.log(10) / 20 + 1j * np.radians(errors.drift_deg_per_hour)
        signal *= np.exp(drift * times / 3600 - 2j * np.pi * freq_hz * errors.cable_delay_s)
        signal *= (times < errors.signal_lost_s[0]) | (times >= errors.signal_lost_s[1])
        signal /= 1 + errors.compression * np.abs(signal) ** 2
        signal += errors.leakage * np.exp(-2j * np.pi * freq_hz * errors.leakage_delay_s)
        signal += rng.normal(size=(*signal.shape, 2)) @ [1, 1j] * errors.noise / np.sqrt(2 * averages)
        return signal * errors.response(freq_hz)

    def traces(
        self, parameters: tuple[str, ...], freq_hz: Array, began: float, duration: float, averages: int
    ) -> Array:
        """Transmission for Sij, and the AUT's reflection for Sii."""
        errors = self.imperfections
        return np.array(
            [
                errors.match(freq_hz) * np.exp(-2j * np.pi * freq_hz * errors.cable_delay_s)
                if name[1] == name[2]
                else self.transmission(freq_hz, began, duration, averages)
                for name in parameters
            ]
        )

    def _signal(self, freq_hz: Array, time: float) -> Array:
        channel = next((i for i, c in enumerate(self.rig.channels) if c.port == self.port), None)
        if channel is None:
            return np.zeros(len(freq_hz), complex)
        values = np.array([drive.nominal(time) + drive.miss + drive.play for drive in self.drives.values()])
        probe, aut = self._true_rig.pose_pair(values, channel)[:, None]
        return self._received(freq_hz, probe, aut, values[None], np.array([channel]), np.array([time]))[0]

    def _received(
        self, freq_hz: Array, probe: Array, aut: Array, values: Array, channel: Array, time_s: Array
    ) -> Array:
        errors, signal = self.imperfections, self.room.direct(freq_hz, probe, aut)
        if errors.triple_pass:
            signal += errors.triple_pass * signal**3
        signal += self.room.echoes(freq_hz, probe, aut, time_s)
        for gain in errors.gain_errors:
            signal *= gain(freq_hz, values, channel)
        return signal
