"""Round figures for axes, and figures in words."""

import numpy as np

from processing.arrays import Array

STEPS_DEG = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 3, 5, 10, 15, 30, 45, 60, 90)
TICKS_DEG = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)
MOST_TICKS = 8


def tick_for(extent: float) -> float:
    return next((tick for tick in TICKS_DEG if extent <= MOST_TICKS * tick), TICKS_DEG[-1])


def widened(low: float, high: float, bounds: tuple[float, float]) -> tuple[float, float]:
    """Out to half a tick, within the bounds."""
    half = tick_for(high - low) / 2
    return max(float(np.floor(low / half + 1e-6)) * half, bounds[0]), min(
        float(np.ceil(high / half - 1e-6)) * half, bounds[1]
    )


def steps_over(limits: tuple[float, float], wanted: float, most: int) -> Array:
    """Multiples of a round step, which is no coarser than `wanted` unless there would be more than `most`."""
    low, high = sorted(limits)
    step = max((one for one in STEPS_DEG if one <= wanted), default=STEPS_DEG[0])
    step = next(one for one in STEPS_DEG if one >= step and (high - low) / one <= most)
    return (np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1) * step).round(6) + 0.0


def wrapped(angle_deg: Array | float, middle: float = 0.0) -> Array:
    return (np.asarray(angle_deg) - middle + 180) % 360 - 180 + middle


def figure(value: float, decimals: int | None = None) -> str:
    """With a true minus sign, and none on zero."""
    text = f"{round(value, 6) + 0.0:g}" if decimals is None else f"{round(value, decimals) + 0.0:.{decimals}f}"
    return text.replace("-", "−")


def titled(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def gigahertz(freq_hz: float) -> str:
    return f"{freq_hz / 1e9:.6g} GHz"
