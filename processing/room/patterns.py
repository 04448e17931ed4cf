"""An antenna has only a few ways to carry current, so its pattern at one frequency is a sum of those at others.

The errors of the fits on several mountings are not, and mostly fall outside those few.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..arrays import Array
from ..fitting.algebra import energy, times
from ..waves.modes import Modes
from .blind import BlindFit

PASSED_ON = 0.4  # of the error of one of the others: the sum of their squared weights, for 16 over an octave
NOVELTIES = 10.0 ** np.arange(-6, 0.1, 0.5)  # shares of the power that the others may not have shown


class Sighting(NamedTuple):
    """The modes at unit power, and the covariance of their errors, a common factor apart."""

    freq_hz: float
    own: Modes
    modes: Array
    doubt: Array

    @classmethod
    def of(cls, fit: BlindFit) -> "Sighting":
        size = float(np.linalg.norm(modes := fit.solution * fit.expansion.scale))
        across = (np.eye(len(modes)) - np.outer(modes, modes.conj()) / size**2) * fit.expansion.scale / size
        doubt = times(times(across, fit.aut_covariance), across.conj().T)
        return cls(fit.scene.readings.freq_hz, fit.expansion.modes, modes / size, doubt)


class Patterns:
    def __init__(self, sightings: Sequence[Sighting]) -> None:
        self._own = max((one.own for one in sightings), key=len)
        self._freq_hz, count = np.array([one.freq_hz for one in sightings]), len(self._own)
        weights = np.array([1 / one.doubt.trace().real for one in sightings])
        self._modes, self._doubt = np.zeros((count, len(sightings)), complex), np.zeros((count, count), complex)
        for column, one, weight in zip(self._modes.T, sightings, weights / weights.sum(), strict=True):
            kept = self._own.n <= one.own.order
            column[kept] = np.sqrt(weight) * one.modes
            self._doubt[np.ix_(kept, kept)] += weight * one.doubt

    def refined(self, fit: BlindFit) -> tuple[Array, float]:
        """Its solution, and the share of its variance that is left. One that no other has shown stays as it is."""
        alone = Sighting.of(fit)
        kept = self._own.n <= alone.own.order
        others = self._modes[kept][:, self._freq_hz != alone.freq_hz]
        known = times(others, others.conj().T) + PASSED_ON * self._doubt[np.ix_(kept, kept)] + alone.doubt
        roots = [cho_factor(known + share / len(known) * np.eye(len(known))) for share in NOVELTIES]
        root = min(roots, key=lambda one: _surprise(one, alone.modes))
        modes = alone.modes - times(alone.doubt, cho_solve(root, alone.modes))
        left = 1 - np.vdot(alone.doubt, cho_solve(root, alone.doubt)).real / alone.doubt.trace().real
        return modes * np.sqrt(energy(fit.solution * fit.expansion.scale)) / fit.expansion.scale, float(left)


def _surprise(root: tuple[Array, bool], modes: Array) -> float:
    return float(np.vdot(modes, cho_solve(root, modes)).real + 2 * np.log(root[0].diagonal().real).sum())
