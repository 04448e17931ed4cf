"""One particular rig: its kind, its axes and the probes that it carries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .kinds import Chain, Goal, Joint, RigKind
from .quick_chains import QuickChains
from .transforms import Array, inverse
from .travel import Axis, travel_time

HAND_SETTING_S = 30
ARM_LEG = np.array([0.03, 0.03, 0.03, 15, 15, 15])  # longest leg on each axis, in metres and degrees


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """A probe on switch `port`, as if the axes stood further on by `shift`, then moved by `mount`."""

    port: int = 1
    shift: Mapping[str, float] = field(default_factory=dict)
    mount: Array = field(default_factory=lambda: np.eye(4))


@dataclass(frozen=True, eq=False)
class Rig:
    """Arrays of axis values end in one entry per axis, in the order of `axes`."""

    kind: RigKind
    axes: tuple[Axis, ...]
    channels: tuple[Channel, ...]

    @cached_property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    def poses(self, values: Array, channel: Array | int | None = None) -> tuple[Array, Array]:
        """Probe and AUT in the room. Without a channel, the probe is the carriage that holds the probes."""
        if channel is None:
            return self._follow(self.kind.probe, values), self._follow(self.kind.aut, values)
        probe = self._follow(self.kind.probe, values + self._shifts[channel]) @ self._mounts[channel]
        return probe, self._follow(self.kind.aut, values)

    def pose_pair(self, values: Array, channel: int) -> Array:
        """`poses` for a single sample, stacked, in a tenth of the time: each scan needs it at every point."""
        return self._chains[channel].follow(values.tolist())

    def probe_in_aut_frame(self, values: Array, channel: Array | int | None = None) -> Array:
        probe, aut = self.poses(values, channel)
        return inverse(aut) @ probe

    def solve(self, goal: Goal) -> Array:
        """Axis values that bring the carriage as near to the goal as this kind of rig can."""
        solved = self.kind.solve(goal) | {"pol": np.zeros(len(goal.pose))}
        values = np.column_stack([solved[name] for name in self.names])
        left = inverse(self.probe_in_aut_frame(values)) @ goal.pose
        values[:, self.names.index("pol")] = np.degrees(np.arctan2(-left[:, 1, 0], left[:, 0, 0]))
        return values.round(9) + 0.0

    def move_time(self, change: Array) -> Array:
        """Seconds until all axes, moving at once, have arrived and settled."""
        speed, acceleration, settle = self.dynamics
        by_hand, last_leg = HAND_SETTING_S * np.array([axis.by_hand for axis in self.axes]), self._run_in(change)
        seconds = np.max(
            travel_time(change - last_leg, speed, acceleration) + (settle + by_hand) * (change != 0), axis=-1
        )
        return seconds + np.max(travel_time(last_leg, speed, acceleration), axis=-1) if last_leg.any() else seconds

    @cached_property
    def moves_in_legs(self) -> bool:
        return self.kind.is_arm or any(axis.overshoot for axis in self.axes)

    def describe(self, values: Array) -> str:
        return ", ".join(
            f"{a.name} {value + 0:.5g} {a.unit}" for a, value in zip(self.axes, values.round(6), strict=True)
        )

    def waypoints(self, stops: Array) -> tuple[Array, Array]:
        """Every position commanded on the way through `stops`, and the stop that each leads to.

        An axis with backlash overshoots and comes back. An arm moves in short legs, so that it keeps to the
        path that was checked whatever its own interpolation does.
        """
        change = np.diff(stops, axis=0, prepend=stops[:1])
        run_in = self._run_in(change)
        if self.kind.is_arm:
            legs = np.ceil(np.abs(change / ARM_LEG).max(axis=1) - 1e-9).clip(1).astype(int)
        else:
            legs = 1 + run_in.any(axis=1)
        leads_to = np.repeat(np.arange(len(stops)), legs)
        legs_left = (np.cumsum(legs)[leads_to] - 1 - np.arange(len(leads_to)))[:, None]
        short_by = change / legs[:, None] if self.kind.is_arm else run_in
        return stops[leads_to] - legs_left * short_by[leads_to], leads_to

    def _run_in(self, change: Array) -> Array:
        overshoot = np.array([axis.overshoot for axis in self.axes])
        return np.where(change * overshoot < 0, overshoot, 0.0)

    @cached_property
    def dynamics(self) -> Array:
        """Rows of speed, acceleration and settling time."""
        return np.array([[axis.speed, axis.acceleration, axis.settle_s] for axis in self.axes]).T

    @cached_property
    def _chains(self) -> list[QuickChains]:
        return [
            QuickChains((_shifted(self.kind.probe, channel), self.kind.aut), self.names) for channel in self.channels
        ]

    @cached_property
    def _shifts(self) -> Array:
        return np.array([[channel.shift.get(name, 0.0) for name in self.names] for channel in self.channels])

    @cached_property
    def _mounts(self) -> Array:
        return np.array([channel.mount for channel in self.channels])

    def _follow(self, chain: Chain, values: Array) -> Array:
        pose = np.broadcast_to(np.eye(4), (*values.shape[:-1], 4, 4))
        for link in chain:
            step = link.move(link.axis, values[..., self.names.index(link.name)]) if isinstance(link, Joint) else link
            pose = pose @ step
        return pose


def _shifted(chain: Chain, channel: Channel) -> Chain:
    links: list[Joint | Array] = []
    for link in chain:
        links += [link, link.move(link.axis, channel.shift.get(link.name, 0.0))] if isinstance(link, Joint) else [link]
    return (*links, channel.mount)
