"""What an analyser is asked to measure at each point, and what it says it will do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import CommunicationError, InstrumentError

SWEEP_OVERHEAD_S = 0.01


class Segment(NamedTuple):
    """So many evenly spaced `points` from `start_hz` to `stop_hz` inclusive, as plain numbers of hertz.

    >>> er.Segment(2.4e9, 2.5e9, 11).points
    11
    """

    start_hz: float
    stop_hz: float
    points: int


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """What an analyser is asked to measure at each point.

    Args:
        segments: a linear sweep has one, and a list has one per frequency.
        parameters: such as "S21". The first is the antenna's.
        if_bandwidth_hz: in hertz.
        power_dbm: of the source. None leaves the analyser's setting.
        averages: of sweeps, for one trace.

    >>> er.Sweep(segments=(er.Segment(2e9, 3e9, 3),)).freq_hz / 1e9
    array([2. , 2.5, 3. ])
    """

    segments: tuple[Segment, ...]
    parameters: tuple[str, ...] = ("S21",)
    if_bandwidth_hz: float = 1000.0
    power_dbm: float | None = None  # None leaves the analyser's setting
    averages: int = 1

    @property
    def freq_hz(self) -> NDArray[np.float64]:
        return np.concatenate([np.linspace(*segment) for segment in self.segments])

    @property
    def passes(self) -> int:
        """Times through the frequencies for one trace: once per source port and average."""
        return self.averages * len({parameter[-1] for parameter in self.parameters})

    @property
    def expected_duration_s(self) -> float:
        points = sum(segment.points for segment in self.segments)
        return self.passes * (points / self.if_bandwidth_hz + SWEEP_OVERHEAD_S)


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepState:
    """What a receiver's `configure` read back from the analyser.

    Args:
        freq_hz: the frequencies that it set, in hertz.
        duration_s: of one whole trace with its averages, in seconds.
        is_timed: False if that is only an estimate.
        settings, warnings: for the run file to keep, and for the user to see.

    >>> er.SweepState(freq_hz=np.array([3e9]), duration_s=0.02).is_timed
    True
    """

    freq_hz: NDArray[np.float64]
    duration_s: float
    is_timed: bool = True  # False if the duration is only an estimate
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def check_frequencies(name: str, wanted: NDArray[np.float64], found: NDArray[np.float64]) -> None:
    """Analysers clamp what they cannot do, often without a word."""
    if len(found) != len(wanted) or not np.allclose(found, wanted, rtol=1e-6):
        raise InstrumentError(
            f"{name} set {_described(found)} instead of {_described(wanted)}; keep [sweep] within its range"
        )


def _described(freq_hz: NDArray[np.float64]) -> str:
    low, high = (f"{end / 1e9:.9g}" for end in (freq_hz[0], freq_hz[-1]))
    return f"{low} GHz" if len(freq_hz) == 1 else f"{len(freq_hz)} points from {low} to {high} GHz"


def check_settings(name: str, sweep: Sweep, found: Mapping[str, Any], was_corrected: bool = False) -> list[str]:
    """Refuses a power or an averaging count that was clamped. Gives warnings of what only may matter."""
    for key, asked in (("power_dbm", sweep.power_dbm), ("averages", sweep.averages)):
        if asked is not None and (found[key] is None or abs(found[key] - asked) > 0.05):
            shown = "no level" if found[key] is None else f"{found[key]:g}"
            raise InstrumentError(f"{name} set {key} to {shown} instead of {asked:g}; keep [sweep] within its range")
    warnings = []
    if not math.isclose(found["if_bandwidth_hz"], sweep.if_bandwidth_hz, rel_tol=1e-3):
        warnings.append(f"{name} rounded the IF bandwidth to {found['if_bandwidth_hz']:g} Hz")
    if was_corrected and not found["correction"]:
        warnings.append(f"{name} switched its correction off: the calibration does not cover this sweep")
    return warnings


def check_tuned(name: str, wanted_hz: float, found_hz: float, cure: str = "keep [sweep] within its range") -> None:
    if abs(found_hz - wanted_hz) > 1:
        raise InstrumentError(f"{name} tuned to {found_hz / 1e9:.9g} GHz instead of {wanted_hz / 1e9:.9g}; {cure}")


def check_two_ports(name: str, sweep: Sweep) -> None:
    if not set("".join(sweep.parameters)) <= set("S12"):
        raise InstrumentError(f"{name} has only two ports; change [sweep] parameters")


def even_segment(name: str, sweep: Sweep) -> Segment:
    """For an analyser that has no lists."""
    freq_hz = sweep.freq_hz
    segment = Segment(float(freq_hz[0]), float(freq_hz[-1]), len(freq_hz))
    if not np.allclose(np.linspace(*segment), freq_hz, rtol=1e-9):
        raise InstrumentError(f"{name} sweeps only in even steps; give [sweep] a start, a stop and points")
    return segment


def checked_trace(trace: NDArray[np.complex128], shape: tuple[int, int]) -> NDArray[np.complex128]:
    trace = np.asarray(trace)
    if trace.shape != shape or not np.vdot(trace, trace).real < 1e24:
        raise CommunicationError("the analyser's trace has the wrong length, or values that cannot be real")
    return trace
