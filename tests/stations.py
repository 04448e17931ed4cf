"""Benches to drive from a test."""

import time
from contextlib import ExitStack, contextmanager

import acq
from acq.bench.station import open_station
from acq.engine.assemble import start_emulators
from acq.simulation import build_world
from sim.clock import SimClock
from tests.helpers import make_scan, write_scan

PLANE = {"kind": "planar", "distance": 0.1, "x": [-0.1, 0.1], "y": [-0.1, 0.1], "polarisations": [0]}


def station_for(mode="sim", clock=None, **changes):
    return open_station(acq.plan(make_scan(**changes)), mode, clock or SimClock())


def until(condition):
    """The suite's time-out ends a wait in vain."""
    while not (found := condition()):
        time.sleep(0.002)
    return found


def begin(station, line, *answers):
    command = station.start(line)
    for word in answers:
        question = until(lambda: command.done() or ((asked := station.question) and not asked.reply.done() and asked))
        assert question is not True, command.result()
        station.answer(question.number, word)
    return command


def do(station, line, *answers):
    return begin(station, line, *answers).result().data


def world_of(station):
    return station.bench.world


@contextmanager
def real_range(folder, changes, clock):
    """Emulators that outlive each program, as instruments do. Gives the scan file that names them, and them."""
    plan = acq.plan(make_scan(**changes))
    with ExitStack() as stack:
        emulators = start_emulators(plan, build_world(plan, clock), stack)
        for name, server in emulators.items():
            changes["instruments"][name]["address"] = server.address
        yield write_scan(folder, **changes), emulators
