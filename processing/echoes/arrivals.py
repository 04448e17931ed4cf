"""Which of the paths that come outside the gate are echoes of the room."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..band.gate import Gate
from ..fitting.algebra import energy
from ..rig.explanations import triple_passes
from ..samples import Samples
from ..sampling import SPEED_OF_LIGHT

ALIKE = 0.6  # share of one pattern's energy that another explains
STEADY = 0.05  # share of leakage's power that seems to vary; of a broad beam's echo, a third does
BESIDE = 2  # cells over which the band blurs one arrival
TAIL = 5  # cells after an echo in which its own pattern is the antenna's ringing, not another object
MISFIT = 0.01  # share of an arrival's power that may be put down beside it
LOUDEST_REFLECTION = 0.003  # between probe and AUT, which each send back a small part
FAINTEST = 1e-6  # of the direct path's power


class Arrival(NamedTuple):
    """`signal` is its pattern over the samples at the middle of the band."""

    extra_m: float
    power: float
    signal: Array
    is_distinct: bool  # not just a part of a stronger one


def from_the_room(gate: Gate, some: Samples, direct: Array) -> list[Arrival]:
    """Strongest first, without leakage and the reflections between probe and AUT."""
    delays, heard, found, peaks = gate.delays, list[tuple[float, float, Array]](), [], gate.arrivals()
    cell_m, advance = SPEED_OF_LIGHT / delays.bandwidth, delays.advance[:, gate.middle]
    varying = (some.values - some.values.mean(axis=0)) * delays.advance
    passes, tail = np.column_stack([direct, triple_passes(direct)]), TAIL if gate.rings else BESIDE
    there_and_back = 2 * length(some.probe.position - some.aut.position) / cell_m
    slack = BESIDE + 2 * delays.aut_delay * delays.bandwidth
    for cell, power, weights in peaks:
        signal, late = gate.at_middle(delays.traces, weights) / advance, cell % (delays.period * delays.bandwidth)
        is_steady = energy(gate.at_middle(varying, weights) / advance) < STEADY * energy(signal)
        is_leakage = is_steady if delays.changes_with_pose else cell < 0
        comes_back = there_and_back.min() - slack < late < there_and_back.max() + slack + 3 * tail
        is_reflection = comes_back and power < LOUDEST_REFLECTION and share_of(signal, passes) > ALIKE
        is_part_of_another = any(
            -BESIDE < cell - other < tail and (power < stronger * MISFIT or share_of(signal, pattern[:, None]) > ALIKE)
            for other, stronger, pattern in heard
        )
        heard.append((cell, power, signal))
        if not (is_leakage or is_reflection):
            is_distinct = not is_part_of_another and power > max(peaks[0][1] * MISFIT**2, FAINTEST)
            found.append(Arrival(late * cell_m, power, signal, is_distinct))
    return found


def share_of(signal: Array, patterns: Array) -> float:
    return float(energy(patterns @ np.linalg.lstsq(patterns, signal)[0]) / (energy(signal) + 1e-300))
