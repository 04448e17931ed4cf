"""Checks that a driver keeps the promises the engine relies on. Each returns what it found wrong."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing

import numpy as np

from .clock import Clock, WallClock
from .errors import CommunicationError
from .protocols import Instrument, Motion, Receiver, Switch
from .sweep import Sweep

LONGEST_MOVE_S = 300


def check_receiver(receiver: Receiver, sweep: Sweep) -> list[str]:
    """Connect to a `receiver`, take traces of the `sweep`, close it, and list the promises that it broke.

    >>> er.check_receiver(object(), er.Sweep(segments=(er.Segment(2e9, 3e9, 11),)))
    ['it lacks some of the methods or attributes of Receiver']
    """

    def steps() -> Iterator[str]:
        state = receiver.configure(sweep)
        if len(state.freq_hz) != len(sweep.freq_hz) or not np.allclose(state.freq_hz, sweep.freq_hz, rtol=1e-6):
            yield "configure must return the frequencies of the sweep, in hertz"
        if not state.duration_s > 0:
            yield "configure must return a duration above zero"
        first = receiver.measure()
        kept, second = np.copy(first), receiver.measure()
        if np.shape(first) != (len(sweep.parameters), len(state.freq_hz)) or not np.iscomplexobj(first):
            yield "measure must return complex values shaped (parameters, frequencies)"
        if state.settings.get("levels_only"):  # such a receiver may well give the same rounded level twice
            if np.imag(first).any() or (np.real(first) < 0).any():
                yield "a receiver of levels only must return values that are real and not negative"
        elif np.array_equal(kept, second):
            yield "two traces are equal to the last digit, so measure is not taking a fresh sweep"
        receiver.resync()
        receiver.configure(sweep)
        if np.shape(receiver.measure()) != np.shape(first):
            yield "measure must work again after resync and configure"
        receiver.rf_off()

    return _run(receiver, Receiver, steps)


def check_motion(
    motion: Motion,
    stops: Sequence[Mapping[str, float]],
    *,
    speeds: Mapping[str, float],
    tolerance: Mapping[str, float],
    clock: Clock | None = None,
) -> list[str]:
    """List the promises that a controller breaks. This homes its axes if need be, and moves them.

    Args:
        motion: the driver, which is connected and closed here.
        stops: positions by axis, in the controller's units.
        speeds, tolerance: by axis, in those units per second, and in those units.
        clock: what waits; by default real time.

    >>> er.check_motion(object(), [{"az": 0}, {"az": 10}], speeds={"az": 5}, tolerance={"az": 0.1})
    ['it lacks some of the methods or attributes of Motion']
    """
    waiting = clock or WallClock()

    def wait() -> Iterator[str]:
        deadline = waiting.now() + LONGEST_MOVE_S
        while motion.is_moving():
            if waiting.now() > deadline:
                yield "is_moving never turns false"
                return
            waiting.sleep(0.05)

    def near(a: Mapping[str, float], b: Mapping[str, float]) -> bool:
        return all(abs(a[name] - b[name]) <= tolerance[name] for name in b)

    def steps() -> Iterator[str]:
        if not motion.is_referenced():
            motion.home()
        if not motion.is_referenced():
            yield "is_referenced must be true after home"
        for stop in stops:
            motion.start_move(stop, speeds)
            yield from wait()
            if not near(motion.position(), stop):
                yield f"is_moving turned false with the axes at {motion.position()}, not at {dict(stop)}"
        motion.start_move(stops[0], speeds)
        motion.stop()
        yield from wait()
        halted = motion.position()
        waiting.sleep(1.0)
        motion.resync()
        if not near(motion.position(), halted) or not motion.is_referenced():
            yield "after stop and resync, the axes must stay where they are and keep their zero"
        motion.start_move(stops[-1], speeds)
        yield from wait()
        if not near(motion.position(), stops[-1]):
            yield "moves must work again after stop"

    return _run(motion, Motion, steps)


def check_switch(switch: Switch, ports: Sequence[int]) -> list[str]:
    """Connect to a `switch`, select its `ports`, counted from 1, and list the promises that it broke.

    >>> class Relay:
    ...     def connect(self): return ""
    ...     def select(self, port): pass
    ...     def resync(self): pass
    ...     def close(self): pass
    >>> er.check_switch(Relay(), [1, 2])
    ["connect must return the instrument's identity"]
    """

    def steps() -> Iterator[str]:
        for port in ports:
            switch.select(port)
            switch.resync()
        yield from ()

    return _run(switch, Switch, steps)


def _run(instrument: Instrument, protocol: type, steps: Callable[[], Iterator[str]]) -> list[str]:
    if not isinstance(instrument, protocol):
        return [f"it lacks some of the methods or attributes of {protocol.__name__}"]
    problems = []
    try:
        instrument.close()
        with closing(instrument):
            if not (isinstance(identity := instrument.connect(), str) and identity):
                problems.append("connect must return the instrument's identity")
            problems += steps()
        instrument.close()
    except CommunicationError as error:
        problems.append(str(error))
    except Exception as error:
        problems.append(f"it raised {type(error).__name__}: {error}")
    return problems
