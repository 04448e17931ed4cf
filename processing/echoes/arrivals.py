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
FLANK = 0.1  # the same after leakage or a reflection, whose shape over the band no single delay has
LOUDEST_REFLECTION = 0.003  # between probe and AUT, which each send back a small part
LOUDEST_ECHO = 3  # times the power that a metal wall sends back over the same path
FAINTEST = 1e-6  # of the direct path's power


class Arrival(NamedTuple):
    """`signal` is its pattern over the samples at the middle of the band."""

    extra_m: float
    power: float
    signal: Array
    is_distinct: bool  # not just a part of a stronger one


def from_the_room(gate: Gate, some: Samples, direct: Array) -> list[Arrival]:
    """Strongest first, without leakage and the reflections between probe and AUT."""
    delays, heard, found, peaks = gate.delays, list[tuple[float, float, Array, bool]](), [], gate.arrivals()
    cell_m, advance = SPEED_OF_LIGHT / delays.bandwidth, delays.advance[:, gate.middle]
    leaks = [one * delays.advance for one in _steady_parts(gate, some)]
    passes, tail = np.column_stack([direct, triple_passes(direct)]), TAIL if gate.rings else BESIDE
    there_and_back = 2 * length(some.probe.position - some.aut.position) / cell_m
    slack = BESIDE + 2 * delays.aut_delay * delays.bandwidth
    beam_m = 2 * np.pi * delays.freq_hz.max() * delays.aut_delay**2 * SPEED_OF_LIGHT  # over which it does not spread
    reach = max(there_and_back.max() * cell_m / 2, beam_m)
    for cell, power, weights in peaks:
        signal, late = gate.weighted(delays.traces, weights) / advance, cell % (delays.period * delays.bandwidth)
        steady = np.column_stack([gate.weighted(one, weights) / advance for one in leaks])
        varies = 1 - share_of(signal, steady) - gate.noise_in(weights) / float(np.mean(np.abs(signal * advance) ** 2))
        is_leakage = varies < STEADY if delays.changes_with_pose else cell < 0
        comes_back = there_and_back.min() - slack < late < there_and_back.max() + slack + 3 * tail
        is_reflection = comes_back and power < LOUDEST_REFLECTION and share_of(signal, passes) > ALIKE
        # What comes before the direct path may be an echo that has wrapped round, but only a faint one.
        is_early = cell < 0 and power > LOUDEST_ECHO / (1 + late * cell_m / reach) ** 2
        wholes = [
            is_room
            for other, stronger, pattern, is_room in heard
            if -BESIDE < cell - other < tail
            and (
                power < stronger * (MISFIT if is_room else FLANK)
                or (not is_room and cell - other < BESIDE)
                or share_of(signal, pattern[:, None]) > ALIKE
            )
        ]
        heard.append((cell, power, signal, is_room := not (is_leakage or is_reflection or is_early) and all(wholes)))
        if is_room:
            is_distinct = not wholes and power > max(peaks[0][1] * MISFIT**2, FAINTEST)
            found.append(Arrival(late * cell_m, power, signal, is_distinct))
    return found


def _steady_parts(gate: Gate, some: Samples) -> tuple[Array, Array]:
    """Leakage's sweep, twice: with the AUT's own mean, and without what the gate takes for the AUT."""
    delays = gate.delays
    removed = some.values - gate.direct(delays.traces, range(len(delays.freq_hz))) / delays.advance
    return some.values.mean(axis=0), removed.mean(axis=0)


def share_of(signal: Array, patterns: Array) -> float:
    return float(energy(patterns @ np.linalg.lstsq(patterns, signal)[0]) / (energy(signal) + 1e-300))
