"""Gains that depend on where the axes stand and on the channel."""

from collections.abc import Callable

import numpy as np

from drivers.rigs.rig import Rig

from .dipoles import Array

# From frequencies, rows of axis values and their channels, to factors on the traces.
GainError = Callable[[Array, Array, Array], Array]
NEPERS_PER_DB = np.log(10) / 20


def channel_spread(spread_db: float, count: int) -> GainError:
    """The gains belong to the range, so they are the same whatever the seed."""
    gains = np.exp(np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j] * spread_db * NEPERS_PER_DB)
    return lambda freq_hz, values, channel: gains[channel, None]


def imbalance(rig: Rig, ratio: float, phase_deg: float) -> GainError:
    """The gain of a probe polarised as at pol = 0, against one at 90°, and smoothly between."""
    pol, exponent = rig.names.index("pol"), np.log(ratio) + 1j * np.radians(phase_deg)
    mounted = np.array(
        [np.radians(c.shift.get("pol", 0.0)) - np.arctan2(c.mount[1, 0], c.mount[0, 0]) for c in rig.channels]
    )

    def gain(freq_hz: Array, values: Array, channel: Array) -> Array:
        return np.exp(exponent * np.cos(np.radians(values[:, pol]) + mounted[channel]) ** 2)[:, None]

    return gain


def moving_axes(rig: Rig, planned: Array) -> list[int]:
    """Without pol, whose effect on the gain is the imbalance."""
    return [index for index, name in enumerate(rig.names) if name != "pol" and np.ptp(planned[:, index]) > 1e-6]


def slow_axes(rig: Rig, planned: Array) -> list[int]:
    """Those that move only between the passes of the fast axis."""
    moves = np.count_nonzero(np.abs(np.diff(planned, axis=0)) > 1e-6, axis=0)
    fastest = max(moves[moving_axes(rig, planned)], default=0)
    return [index for index, count in enumerate(moves) if 0 < count <= fastest / 3]  # a pass has three steps or more


def cable_flex(
    planned: Array, axes: list[int], phase_deg: float, gain_db: float, middle_hz: float, rng: np.random.Generator
) -> GainError:
    """Phase and gain each follow a sum of one sine per axis, with no mean and the given peak over the scan.

    A bend changes the cable's length, so the phase grows with frequency.
    """
    low, span = planned[:, axes].min(axis=0), np.ptp(planned[:, axes], axis=0)
    shape = (2, 1, len(axes))
    weight, periods, start = rng.uniform(0.3, 1, shape), rng.uniform(0.4, 1.2, shape), rng.random(shape)

    def bends(values: Array) -> Array:
        return np.sum(weight * np.sin(2 * np.pi * (periods * (values[:, axes] - low) / span + start)), axis=-1)

    mean = bends(planned).mean(axis=1, keepdims=True)
    peak = np.abs(bends(planned) - mean).max(axis=1, keepdims=True)

    def gain(freq_hz: Array, values: Array, channel: Array) -> Array:
        length, loss = ((bends(values) - mean) / peak)[:, :, None]
        return np.exp(1j * np.radians(phase_deg) * length * freq_hz / middle_hz + gain_db * NEPERS_PER_DB * loss)

    return gain


def ring_drift(planned: Array, slow: list[int], rms: float, rng: np.random.Generator) -> GainError:
    """An independent complex gain for each planned place of the `slow` axes; elsewhere, that of the nearest."""
    rings, span = np.unique(planned[:, slow].round(6), axis=0), np.ptp(planned[:, slow], axis=0)
    gains = 1 + rms * (rng.normal(size=(len(rings), 2)) @ [1, 1j]) / np.sqrt(2)

    def gain(freq_hz: Array, values: Array, channel: Array) -> Array:
        return gains[np.abs((values[:, None, slow] - rings) / span).sum(axis=-1).argmin(axis=1), None]

    return gain
