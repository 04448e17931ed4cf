"""The matrix pencil (Yinusa 3.1.2): each trace as a few damped exponentials, of which the direct ones are kept."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import DataError
from .delays import Delays

LONGEST_PENCIL = 24
MOST_FREQUENCIES = 129
NOISE_MARGIN = 3.0


def direct_by_pencil(delays: Delays, traces: Array, columns: Sequence[int]) -> Array:
    steps = np.diff(delays.freq_hz)
    if np.ptp(steps) > 1e-4 * steps.mean():
        raise DataError("pencil needs evenly spaced frequencies; use a linear sweep, or the gate method")
    stride = 1 + len(steps) // MOST_FREQUENCIES
    reach = 2 * np.pi * stride * steps.mean() * (delays.aut_delay + 0.5 / delays.bandwidth)
    out, (place, phase) = np.empty((len(traces), len(columns)), complex), np.divmod(columns, stride)
    for first in np.unique(phase):
        out[:, phase == first] = _slow_part(traces[:, first::stride], reach)[:, place[phase == first]]
    return out


def _slow_part(traces: Array, reach: float) -> Array:
    """The exponentials that turn by at most `reach` radians from one frequency to the next."""
    width = min(LONGEST_PENCIL, traces.shape[1] // 3) + 1
    _, strengths, rows = np.linalg.svd(
        np.lib.stride_tricks.sliding_window_view(traces, width, axis=1), full_matrices=False
    )
    floor = np.maximum(NOISE_MARGIN * np.median(strengths[:, -1 - width // 4]), 1e-6 * strengths[:, :1])
    orders = np.clip(np.sum(strengths > floor, axis=1), 1, width - 2)

    index, direct = np.arange(traces.shape[1]) - traces.shape[1] // 2, np.zeros(traces.shape, complex)
    for order in np.unique(orders):
        which = np.flatnonzero(orders == order)
        space = rows[which, :order].transpose(0, 2, 1)
        poles = np.linalg.eigvals(np.linalg.pinv(space[:, :-1]) @ space[:, 1:])
        growth = np.clip(np.log(np.abs(poles) + 1e-300), -20 / len(index), 20 / len(index))
        waves = np.exp(index[:, None] * (growth + 1j * np.angle(poles))[:, None])
        amplitudes = (np.linalg.pinv(waves) @ traces[which, :, None])[..., 0]
        direct[which] = np.sum(waves * (amplitudes * (np.abs(np.angle(poles)) <= reach))[:, None], axis=2)
    return direct
