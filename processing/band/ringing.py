"""The antenna's resonances, told from echoes.

A resonance rings on from the direct path's arrival with one pattern, so a single pole describes it in every trace,
while delays would need one term for each cell of its tail. For an echo it is the other way round. Poles and delays
are therefore offered side by side, and whichever explains more of what is left is taken, one after another.

Frequency is `x`, from −1 to 1 over the band, and delay is counted in cells of one over the bandwidth.
"""

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Array

MOST_POLES = 10  # a five-element Yagi over an octave needs seven
MOST_TERMS = 40
WIDEST_POLE = 0.7  # in x. A wider one dies away within the direct path's own cells
ABOVE_NOISE = 2.0  # a term must explain this many times what it would of noise
REFINEMENTS = 4
DOMINANT = 0.7  # share of the level's variation over the band


def delayed(x: Array, cells: Array) -> Array:
    return np.exp(-1j * np.pi * np.outer(x, cells))


def resonances(x: Array, poles: Array) -> Array:
    """One at the peak. Poles above the real axis are causal."""
    return -1j * poles.imag / (x[:, None] - poles)


def shared_resonance(x: Array, power: Array) -> Array:
    """What undoes the one resonance that shapes the mean `power` over the band, or ones if none does.

    A narrow match colours the echoes as it does the direct path, and draws each out into a tail of its own.
    """
    level = np.log(power + 1e-12 * power.max() + 1e-300)

    def misfit(pole: Array) -> Array:
        left = level + np.log((x - pole[0]) ** 2 + np.exp(2 * pole[1]))
        return left - left.mean()

    fit = least_squares(misfit, [x[np.argmax(power)], -2.0], bounds=([-1.01, -7], [1.01, 1]))
    if fit.x[1] > np.log(WIDEST_POLE / 2) or np.var(fit.fun) > (1 - DOMINANT) * np.var(level):
        return np.ones(len(x), complex)
    undo = x - fit.x[0] - 1j * np.exp(fit.x[1])
    return undo / np.sqrt(np.mean(np.abs(undo) ** 2))


def find_poles(x: Array, root: Array, direct: Array, echoes: Array, noise: Array) -> Array:
    """`root` times its adjoint is the traces' covariance; `direct` and `echoes` are the cells of each."""
    narrowest = float(np.median(np.diff(np.sort(x))))  # a narrower pole would fit any single frequency
    widths = narrowest * 2 ** np.arange(0, np.log2(max(WIDEST_POLE / narrowest, 1.01)))
    grid = np.concatenate([np.arange(-1 - 2 * width, 1 + 2 * width, width) + 1j * width for width in widths])
    offered = np.hstack([resonances(x, grid), delayed(x, echoes)])
    offered /= np.linalg.norm(offered, axis=0)
    by_chance = noise @ np.abs(offered) ** 2

    # Only those shapes of the direct path that could stand above the noise are set aside.
    shapes, strengths, _ = np.linalg.svd(delayed(x, direct), full_matrices=False)
    power = np.sum(np.abs(root) ** 2) * (strengths / strengths[0]) ** 2
    fixed, poles = shapes[:, power > max(noise.mean(), 1e-9 * power[0])], np.zeros(0, complex)
    for _ in range(min(MOST_TERMS, (len(x) - fixed.shape[1]) * 2 // 3)):
        taken = np.linalg.qr(np.hstack([fixed, resonances(x, poles)]))[0]
        left = root - taken @ (taken.conj().T @ root)
        new = 1 - np.sum(np.abs(taken.conj().T @ offered) ** 2, axis=0)
        explained = np.sum(np.abs(left.conj().T @ offered) ** 2, axis=0) / np.maximum(new, 1e-6)
        explained[: len(grid)] *= len(poles) < MOST_POLES
        explained *= explained > ABOVE_NOISE * by_chance
        if not explained[best := int(np.argmax(explained))]:
            break
        if best < len(grid):
            poles = np.r_[poles, grid[best]]
        else:
            fixed = np.column_stack([fixed, offered[:, best]])
        poles = _refined(x, root, fixed, poles, narrowest)
    return poles


def _refined(x: Array, root: Array, fixed: Array, poles: Array, narrowest: float) -> Array:
    """Gauss-Newton steps with the amplitudes projected out (Kaufman's form)."""
    best, least = poles, np.inf
    for _ in range(REFINEMENTS if len(poles) else 0):
        taken, triangle = np.linalg.qr(np.hstack([fixed, resonances(x, poles)]))
        left = root - taken @ (inside := taken.conj().T @ root)
        if (misfit := float(np.sum(np.abs(left) ** 2))) > 0.999 * least:
            break
        best, least = poles, misfit
        amplitudes = np.linalg.lstsq(triangle[-len(poles) :, -len(poles) :], inside[-len(poles) :])[0]
        slopes = resonances(x, poles) / (x[:, None] - poles)
        slopes -= taken @ (taken.conj().T @ slopes)
        gram = (slopes.conj().T @ slopes) * (amplitudes.conj() @ amplitudes.T)
        step = np.linalg.lstsq(gram, np.sum((slopes.conj().T @ left) * amplitudes.conj(), axis=1))[0]
        poles = poles + step / np.maximum(1, np.abs(step) / poles.imag)
        poles = poles.real + 1j * np.clip(poles.imag, narrowest / 2, WIDEST_POLE)
    return best
