"""A bench whose instruments take no time, so that all that is left is the engine's own."""

import itertools

import numpy as np

import acq
from acq.engine.bench import Bench
from acq.engine.session import open_session
from drivers.clock import WallClock
from drivers.positioners.group import AxisGroup, Wiring
from drivers.sweep import SweepState
from tests.helpers import make_scan

NO_TIME = {"speed": "1e12 deg/s", "acceleration": "1e24 deg/s2", "settle": 0}
NO_TIME_STRAIGHT = {"speed": "1e12 m/s", "acceleration": "1e24 m/s2", "settle": 0}


class Instant:
    """Analyser and positioner in one. `traces` gives the next trace, shaped (1, frequencies)."""

    can_home = keeps_speed = True

    def __init__(self, where, traces):
        self._where, self.measure = where, traces.__next__

    def connect(self):
        return "instant"

    def configure(self, sweep):
        return SweepState(freq_hz=sweep.freq_hz, duration_s=0.0)

    def start_move(self, targets, speeds):
        self._where.update(targets)

    def position(self):
        return dict(self._where)

    def is_referenced(self):
        return True

    def is_moving(self):
        return False

    def resync(self):
        pass

    close = home = stop = rf_off = resync


def numbered_traces(frequencies):
    """Each can be told from the others."""
    trace = np.exp(1j * np.arange(frequencies))[None]
    return (trace * number for number in itertools.count(1))


def instant_plan(rows, columns, frequencies):
    """Part of a sphere, on two rotary axes."""
    grid = {"theta": [10, 10 + 0.1 * (rows - 1)], "phi": [0, 0.1 * (columns - 1)], "step": 0.1, "polarisations": [0]}
    sweep = {"frequencies": None, "start": 2e9, "stop": 4e9, "points": frequencies}
    axes = dict.fromkeys(("azimuth", "roll"), NO_TIME)
    return acq.plan(make_scan(grid=grid, sweep=sweep, rig={"axes": axes}))


def instant_bench(plan, traces):
    names = plan.rig.names
    device = Instant(dict(zip(names, plan.values[0].tolist(), strict=True)), traces)
    motion = AxisGroup({"motion": device}, {name: Wiring(controller="motion", channel=name) for name in names}, {})
    return Bench(mode="sim", receiver=device, motion=motion, switch=None, clock=WallClock())


def record(plan, traces, path):
    with open_session(plan, instant_bench(plan, traces), path) as session:
        session.acquire()
