"""Scatter that has hard limits, as from quantised phase shifters or parts sorted to a tolerance.

An element near a limit then says much about the patterns that do not radiate. That is put to use by expectation
propagation (Minka, 2001), and only where such limits explain the scatter clearly better than a Gaussian does.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from ..arrays import Array
from .algebra import inverse
from .trend import FAULT_RANGE, FAULTY_SHARE

CLEARLY_BETTER = 6  # in the log of the likelihood
WIDEST = 1.2  # radians RMS; beyond, the limits are those of the circle
NARROWEST = 6  # standard deviations of the data; limits that lie closer cannot be seen
SHARPEST = 0.04  # of the range between the limits, by which each is blurred
FURTHEST = 5  # standard deviations from the Gaussian's answer; the iteration is not sure to converge
ROUNDS, DAMPING = 12, 0.5


def within_bounds(
    precision: Array, pull: Array, deviation: Array, scale: Array, held: Array, is_sound: Array
) -> tuple[Array, Array] | None:
    """A step, and the variances after it. The data's log likelihood is pull·step − step·precision·step / 2.

    The others are shaped (2, elements), along each excitation and across it. `deviation / scale` is what scatters
    alike for all that are sound, and `held` is the precision of the Gaussian prior.
    """
    precision = precision * np.outer(scale, scale)
    start, held = deviation / scale, held * scale**2
    pull, shift = pull * scale.ravel() + precision @ start.ravel(), np.zeros(held.shape)
    first_variance = np.diag(inverse(precision + np.diag(held.ravel()))).reshape(2, -1)
    limits: dict[int, Array] = {}
    for turn in range(ROUNDS + 1):
        covariance = inverse(precision + np.diag(held.ravel()))
        mean, variance = (covariance @ (pull + shift.ravel())).reshape(2, -1), np.diag(covariance).reshape(2, -1)
        # What is known of each without its own prior.
        blur = 1 / (1 / variance - held).clip(1e-3)
        seen = blur * (mean / variance - shift)
        for part in (0, 1) if turn % 3 == 0 and turn < ROUNDS else ():
            found, gain = _limits(seen[part, is_sound], blur[part, is_sound])
            if part in limits or gain > CLEARLY_BETTER:
                limits[part] = found
        if not limits:
            return None
        for part, found in limits.items():
            likelihood, slope, bend = _likelihood(found, seen[part], blur[part])
            slope = slope / likelihood
            bend = np.clip(slope**2 - bend / likelihood, 0.01 / (found[1] - found[0]) ** 2, 0.9 / blur[part])
            share, left = DAMPING * is_sound, 1 - blur[part] * bend
            held[part] += share * (bend / left - held[part])
            shift[part] += share * ((seen[part] * bend + slope) / left - shift[part])
    has_run_off = not np.all((mean - start) ** 2 < FURTHEST**2 * first_variance)
    return None if has_run_off else ((mean - start) * scale, variance * scale**2)


def _likelihood(limits: Array, seen: Array, blur: Array) -> tuple[Array, Array, Array]:
    """With its first two derivatives by `seen`."""
    low, high, softness = limits
    width = np.sqrt(blur + softness**2 + (SHARPEST * (high - low)) ** 2)
    ends, height = (np.array([[low], [high]]) - seen) / width, (1 - FAULTY_SHARE) / max(high - low, 1e-6)
    density = height * np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    return (
        height * np.abs(ndtr(ends[1]) - ndtr(ends[0])) + FAULTY_SHARE / FAULT_RANGE,
        (density[0] - density[1]) / width,
        (density[0] * ends[0] - density[1] * ends[1]) / width**2,
    )


def _limits(seen: Array, blur: Array) -> tuple[Array, float]:
    """The lower and upper limit and their softness, and by how much they beat a Gaussian."""
    middle, spread = float(seen.mean()), float(seen.std())

    def cost(limits: Array) -> float:
        return -float(np.log(_likelihood(limits, seen, blur)[0]).sum()) if limits[1] > limits[0] else np.inf

    guess = np.array([middle - 1.65 * spread, middle + 1.65 * spread, 0.2 * spread])
    best = minimize(cost, guess, method="Nelder-Mead", options={"xatol": 0.01 * spread, "fatol": 0.05})
    gaussian = min(cost(np.array([middle, middle + 1e-5, share * spread])) for share in np.linspace(0.1, 1, 19))
    shows = spread < WIDEST and best.x[1] - best.x[0] > NARROWEST * np.sqrt(np.median(blur))
    return (best.x, gaussian - best.fun) if shows else (guess, 0.0)
