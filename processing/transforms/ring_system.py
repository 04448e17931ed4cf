"""The linear model made fast for scans on circles about one axis.

Turning the probe about the axis multiplies mode m by exp(jmφ). On evenly sampled circles the normal
equations therefore fall into one small block per m, for a probe of any order. Where circles are thinned,
jittered or have gaps, those blocks precondition conjugate gradients on the exact equations.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numba import njit
from scipy import fft

from ..arrays import Array
from ..geometry.rings import Rings
from ..poses import Poses
from ..probes.dipoles import ProbeDipoles
from .expansion import Expansion
from .iterative import BlockSystem
from .ridge import Fit


class RingSystem(BlockSystem):
    """The expansions must share their m values. Unknowns are sorted by m, then by expansion."""

    def __init__(self, expansions: Sequence[Expansion], rings: Rings, probe: ProbeDipoles, values: Array) -> None:
        poses = Poses(rings.poses.position @ rings.frame.T, rings.frame @ rings.poses.rotation)
        by_expansion = [(one.rows(poses, probe), one.modes.m_blocks) for one in expansions]
        expansion = expansions[0]
        self._rows = [
            np.hstack([rows[:, blocks[i]] for rows, blocks in by_expansion])
            for i in range(len(expansion.modes.m_values))
        ]
        self._first_sizes = [block.stop - block.start for block in expansion.modes.m_blocks]

        # Per ring: the harmonics of its values, and those of its sampling, which couple m to m'.
        top = int(expansion.modes.m_values[-1])
        harmonics, sampling = _ring_sums(rings.ring, rings.phi, values, top)
        self._sampling = fft.hfft(sampling, 4 * top + 1)

        weights = np.bincount(rings.ring)[:, None]
        grams = [block.conj().T @ (weights * block) for block in self._rows]
        super().__init__(len(values), float(np.vdot(values, values).real), self._from_harmonics(harmonics), grams)

    def first_part(self, fit: Fit) -> tuple[Array, list[Array]]:
        """The solution, and the covariance for unit noise, of the first expansion alone."""
        parts = zip(self._blocks, self.inverse_blocks(fit.ridge), self._first_sizes, strict=True)
        solutions, covariances = zip(*((fit.solution[b][:n], c[:n, :n]) for b, c, n in parts), strict=True)
        return np.concatenate(solutions), list(covariances)

    def respond(self, rings: Rings, values: Array, ridge: float) -> tuple[Array, float]:
        """The first expansion's solution, and the misfit, for other values at the same poses."""
        twin, harmonics = copy(self), _ring_sums(rings.ring, rings.phi, values, len(self._blocks) // 2)[0]
        twin.energy, twin._projection = float(np.vdot(values, values).real), self._from_harmonics(harmonics)
        twin._solution, twin._image = np.zeros((2, len(twin._projection)), complex)
        solution, _, misfit = twin.solve(ridge)
        return np.concatenate([solution[b][:n] for b, n in zip(self._blocks, self._first_sizes, strict=True)]), misfit

    def _error_from_noise(self, misfit: float, determined: float) -> float:
        """Taken as all but nothing, so that gaps which the blocks know nothing of show as a failure to converge."""
        return 1e-18 * self.energy

    def _gram_times(self, x: Array) -> Array:
        harmonics = np.stack([rows @ x[block] for rows, block in zip(self._rows, self._blocks, strict=True)], axis=1)
        mixed = fft.ifft(fft.fft(harmonics, self._sampling.shape[1]) * self._sampling)
        return self._from_harmonics(mixed[:, : len(self._blocks)])

    def _from_harmonics(self, harmonics: Array) -> Array:
        return np.concatenate([(harmonics[:, i].conj() @ rows).conj() for i, rows in enumerate(self._rows)])


@njit(cache=True, nogil=True)
def _ring_sums(ring: Array, phi: Array, values: Array, top: int) -> tuple[Array, Array]:
    """Per ring, Σ value·exp(−jmφ) for |m| ≤ top and Σ exp(−jmφ) for 0 ≤ m ≤ 2·top."""
    harmonics = np.zeros((ring.max() + 1, 2 * top + 1), np.complex128)
    sampling = np.zeros_like(harmonics)
    for i in range(len(ring)):
        turn = np.exp(-1j * phi[i])
        value = values[i] * np.exp(1j * top * phi[i])
        power = 1.0 + 0j
        for m in range(2 * top + 1):
            harmonics[ring[i], m] += value * power
            sampling[ring[i], m] += power
            power *= turn
    return harmonics, sampling
