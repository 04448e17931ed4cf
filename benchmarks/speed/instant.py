"""A bench whose instruments take no time, so that all that is left is the engine's own."""

import numpy as np

import acq
from acq.engine.bench import Bench
from drivers.clock import WallClock
from drivers.positioners.group import AxisGroup, Wiring
from drivers.sweep import SweepState
from tests.helpers import make_scan

NO_TIME = {"speed": 1e12, "acceleration": 1e24, "settle": 0}


class Instant:
    """Analyser and positioner in one. It counts its traces, so that each can be told from the others."""

    can_home = keeps_speed = True

    def __init__(self, where):
        self._where, self._count = where, 0

    def connect(self):
        return "instant"

    def configure(self, sweep):
        self._trace = trace(len(sweep.freq_hz))[None]
        return SweepState(freq_hz=sweep.freq_hz, duration_s=0.0)

    def measure(self):
        self._count += 1
        return self._trace * self._count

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


def trace(frequencies):
    return np.exp(1j * np.arange(frequencies))


def instant_plan(rows, columns, frequencies):
    """Part of a sphere, on two rotary axes."""
    grid = {"theta": [10, 10 + 0.1 * (rows - 1)], "phi": [0, 0.1 * (columns - 1)], "step": 0.1, "polarisations": [0]}
    sweep = {"frequencies": None, "start": 2e9, "stop": 4e9, "points": frequencies}
    axes = dict.fromkeys(("azimuth", "roll"), NO_TIME)
    return acq.plan(make_scan(grid=grid, sweep=sweep, rig={"axes": axes}))


def instant_bench(plan):
    names = plan.rig.names
    device = Instant(dict(zip(names, plan.values[0].tolist(), strict=True)))
    motion = AxisGroup({"motion": device}, {name: Wiring(controller="motion", channel=name) for name in names}, {})
    return Bench(mode="sim", receiver=device, motion=motion, switch=None, clock=WallClock())
