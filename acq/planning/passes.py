"""Continuous scans: runs of stops that one axis passes through without stopping."""

from dataclasses import dataclass

import numpy as np

from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array
from drivers.rigs.travel import travel_time

FEWEST_STOPS = 4
READOUT_S = 0.015  # to fetch and store a trace
MARGIN = 1.25
FIX_INTERVAL_S = 0.21  # between position readings; GRBL allows five a second


@dataclass(frozen=True)
class Pass:
    first: int
    last: int
    axis: int
    step: float  # the smallest, with the sign of the motion


def find_passes(rig: Rig, stops: Array) -> list[Pass]:
    """Along the axis that moves most often, and never against its direction of approach."""
    change = np.diff(stops, axis=0)
    axis = int(np.argmax(np.count_nonzero(change, axis=0)))
    way = np.sign(change[:, axis]) * (np.count_nonzero(change, axis=1) == 1)
    way[way * rig.axes[axis].overshoot < 0] = 0
    bounds = np.r_[0, np.flatnonzero(np.diff(way)) + 1, len(way)]
    passes: list[Pass] = []
    for first, last in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        first = max(first, passes[-1].last + 1 if passes else 0)
        if last - first + 1 >= FEWEST_STOPS and way[first]:
            passes.append(Pass(first, last, axis, float(way[first] * np.abs(change[first:last, axis]).min())))
    return passes


def pass_speed(rig: Rig, one: Pass, sweep_s: float) -> float:
    """As fast as the axis goes, or as lets every channel be read once a step."""
    return min(rig.axes[one.axis].speed, abs(one.step) / (MARGIN * len(rig.channels) * (sweep_s + READOUT_S)))


def run_up(rig: Rig, one: Pass, speed: float, start: Array, end: Array, sweep_s: float) -> tuple[Array, Array]:
    """The two ends moved outward, as far as limits allow, so that every sweep is taken at a steady speed."""
    axis = rig.axes[one.axis]
    lead = speed**2 / (2 * axis.acceleration) + speed * (FIX_INTERVAL_S + len(rig.channels) * (sweep_s + READOUT_S))
    ends = np.array([start, end])
    low, high = axis.limits[0] + max(axis.overshoot, 0), axis.limits[1] + min(axis.overshoot, 0)
    ends[:, one.axis] = np.clip(ends[:, one.axis] + np.sign(one.step) * np.array([-lead, lead]), low, high)
    return ends[0], ends[1]


def flown(rig: Rig, stops: Array, passes: list[Pass], sweep_s: float) -> tuple[Array, Array]:
    """The path that the rig really takes, and the seconds from each stop to the next."""
    path, seconds = stops.copy(), np.zeros(len(stops))
    for one in passes:
        speed = pass_speed(rig, one, sweep_s)
        path[[one.first, one.last]] = run_up(rig, one, speed, stops[one.first], stops[one.last], sweep_s)
    seconds[1:] = rig.move_time(np.diff(path, axis=0))
    for one in passes:
        axis, count = rig.axes[one.axis], one.last - one.first
        distance = path[one.last, one.axis] - path[one.first, one.axis]
        total = travel_time(distance, pass_speed(rig, one, sweep_s), axis.acceleration) + axis.settle_s
        seconds[one.first + 1 : one.last + 1] = (total - (count + 1) * len(rig.channels) * sweep_s) / count
    return path, seconds
