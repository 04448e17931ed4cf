"""Whether a room shows in levels over a band. Its echoes make the power ripple with frequency.

An antenna's own changes are slower, or if it resonates, confined to a part of the band. Noise is unrelated from one
frequency to the next. What is the same in every direction, such as a mismatch, is divided out first.
The constants were chosen on seeds below 6000 of benchmarks/level_bands.py.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, unit
from ..samples import Samples
from ..sampling import SPEED_OF_LIGHT

SOONEST_S = 3e-9  # an echo's delay; sooner, it cannot be told from a small antenna's ringing
OWN_DELAYS = 3  # times the time that light takes across the antenna, since its feed may be slow
PASSES = 0.6  # 2π × width × delay, at which a parabola still follows 99 % of a ripple
REACH = 3.0  # of a window, in widths
NARROWER = 1.4  # each window than the last. What a parabola misses of a smooth change then falls to 0.13
LEVEL, LEAST_LEVEL = 0.6, 0.4  # and what it misses of a ripple to no less than this: mostly, and nearly everywhere
WIDTHS_IN_THE_BAND, STEPS_IN_A_WIDTH = 12, 1.4
TRIALS = 13  # frequencies
STEADY = 0.25  # the ripple's lowest tenth over the band, against its median
RELATED = 0.2  # its correlation between neighbouring frequencies
FAINTEST = 1e-4  # echoes, in power against the peak


@dataclass(frozen=True, eq=False)
class Fit:
    """A parabola through each sample's powers, in a Gaussian window about one frequency."""

    mean: Array
    left: Array  # what it misses, weighted so that the squares sum to a variance

    @classmethod
    def of(cls, power: Array, freq_hz: Array, column: int, width_hz: float) -> "Fit":
        near = np.flatnonzero(np.abs(freq_hz - freq_hz[column]) <= REACH * width_hz)
        near = near[np.argsort(freq_hz[near])]
        x = (freq_hz[near] - freq_hz[column]) / width_hz
        roots = np.exp(-x * x / 4) / np.linalg.norm(np.exp(-x * x / 4))
        basis, weighted = np.vander(x, 3, increasing=True) * roots[:, None], power[:, near] * roots
        parabolas = weighted @ np.linalg.pinv(basis).T
        return cls(parabolas[:, 0], weighted - parabolas @ basis.T)

    @property
    def variance(self) -> Array:
        return np.sum(self.left**2, axis=1)

    @property
    def echo(self) -> float:
        """Their mean power against the peak. A weak echo's ripple has a variance of 2 × direct × echo."""
        return float(self.variance.sum() / (2 * np.abs(self.mean).sum() * np.abs(self.mean).max()))

    @property
    def related(self) -> float:
        return float(np.sum(self.left[:, 1:] * self.left[:, :-1]) / max(self.variance.sum(), 1e-300))

    @property
    def ways(self) -> float:
        """In how many independent ways the amplitudes ripple from direction to direction."""
        ripple = self.left[:, :: 1 + self.left.shape[1] // 100] / np.sqrt(np.abs(self.mean) + 1e-300)[:, None]
        gram = ripple.T @ ripple
        return float(np.trace(gram) ** 2 / max(np.sum(gram**2), 1e-300))


def inner_columns(freq_hz: Array, width_hz: float) -> Array:
    """By rising frequency, those whose window has both sides."""
    rising = np.argsort(freq_hz)
    return rising[np.minimum(freq_hz - freq_hz.min(), freq_hz.max() - freq_hz)[rising] >= width_hz]


def find_room(some: Samples, power: Array, radius: float | None) -> tuple[float, float] | None:
    """The widest window in which only echoes ripple the `power`, and their power against the peak."""
    freq_hz = some.freq_hz
    width_hz = min(PASSES / (2 * np.pi * _own_delay(some, power, radius)), np.ptp(freq_hz) / WIDTHS_IN_THE_BAND)
    trials = _spread(inner_columns(freq_hz, width_hz))
    wider, width_hz = None, NARROWER * width_hz
    while width_hz >= STEPS_IN_A_WIDTH * np.diff(np.sort(freq_hz)).max():
        fits = [Fit.of(power, freq_hz, column, width_hz) for column in trials]
        echo = np.array([fit.echo for fit in fits])
        if (usual := float(np.median(echo))) < FAINTEST:
            break
        kept = 0 * echo if wider is None else echo / np.maximum(wider, 1e-300)
        # A room shows all over the band. Between resonances, there is only a smooth change or noise.
        least = np.quantile([echo / usual, kept, [fit.related for fit in fits]], 0.1, axis=1)
        if np.median(kept) > LEVEL and np.all(least > (STEADY, LEAST_LEVEL, RELATED)):
            return width_hz, usual
        wider, width_hz = echo, width_hz / NARROWER
    return None


def _spread(columns: Array) -> Array:
    return columns[np.linspace(0, len(columns) - 1, TRIALS).round().astype(int)] if len(columns) else columns


def _own_delay(some: Samples, power: Array, radius: float | None) -> float:
    """The longest within the antenna, whose size is at least a wavelength over its beamwidth."""
    poses = some.probe.seen_from(some.aut.position, some.aut.rotation)
    outward, across_s = unit(poses.position), []
    for column in _spread(np.arange(power.shape[1])):
        peak = np.argmax(power[:, column])
        beside = (power[:, column] < power[peak, column] / 2) & (np.abs(poses.pol @ poses.pol[peak]) > 0.8)
        half_width = np.arccos(np.clip((outward[beside] @ outward[peak]).max(initial=-1), -1, 1))
        across_s.append(1 / (2 * max(half_width, 1e-3) * some.freq_hz[column]))
    return max(SOONEST_S, OWN_DELAYS * max(float(np.median(across_s)), 2 * (radius or 0) / SPEED_OF_LIGHT))
