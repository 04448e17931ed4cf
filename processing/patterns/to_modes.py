"""The spherical modes of a sampled pattern."""

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..waves.modes import SPINS, Modes
from .pattern import Pattern


def resolved_order(pattern: Pattern) -> int:
    """The highest degree that a pattern over the whole sphere resolves."""
    if pattern.levels is not None:
        raise DataError("spherical modes need a pattern with phase, and this one has levels only; give another")
    whole = len(pattern.theta_deg) > 3 and len(pattern.phi_deg) > 3
    if whole:
        theta_gap = np.diff(np.r_[-pattern.theta_deg[0], pattern.theta_deg, 360 - pattern.theta_deg[-1]]).max()
        phi_gap = np.diff(np.r_[pattern.phi_deg, pattern.phi_deg[0] + 360]).max()
        known = pattern.valid & np.isfinite(pattern.e_theta + pattern.e_phi)
        whole = bool(known.all() and max(theta_gap, phi_gap) <= 45)
    if not whole:
        raise DataError("spherical modes need a pattern that is valid over the whole sphere, in both components")
    return int(180 / max(theta_gap, phi_gap) + 1e-6) - 1


def to_modes(pattern: Pattern, index: int, modes: Modes) -> Array:
    """Least squares, one m and spin at a time. The modes' order must not pass `resolved_order`."""
    waves = np.exp(1j * np.outer(np.radians(pattern.phi_deg), modes.m_values))
    by_spin = [(pattern.e_theta[index] - 1j * spin * pattern.e_phi[index]) / np.sqrt(2) for spin in SPINS]
    harmonics = np.stack(by_spin) @ np.linalg.pinv(waves).T
    table, solution = modes.polar_table(np.radians(pattern.theta_deg)), np.empty(len(modes), complex)
    for run, (start, stop) in enumerate(zip(modes.bounds[:-1], modes.bounds[1:], strict=True)):
        solution[start:stop] = np.linalg.lstsq(table[start:stop].T, harmonics[run % 2, :, run // 2], rcond=1e-10)[0]
    return solution
