"""The field of many modes at many points, as a short series in one over the distance. Each term is a fast transform."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Array
from .modes import Modes
from .radial import radial_functions
from .torus import Torus

NODES = 40  # points that would need more terms are so near that the direct sum is as quick
PRECISION = 1e-5


class Shells:
    """For points at the distances `kr`. `count` is the number of terms, and infinite if the series will not do."""

    def __init__(self, modes: Modes, coefficients: Array, k: float, kr: Array) -> None:
        self._modes, self._kr, self.count = modes, kr, np.inf
        if kr.min() < modes.order:
            return
        middle, half = (1 / kr.min() + 1 / kr.max()) / 2, (1 / kr.min() - 1 / kr.max()) / 2
        self._places, nodes = (1 / kr - middle) / (half or 1), np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
        at = 1 / (middle + half * nodes)
        to_series = chebvander(nodes, NODES - 1) * np.r_[1, np.full(NODES - 1, 2)] / NODES
        self._series = {
            part: (wave * at * np.exp(1j * at)) @ to_series
            for part, wave in radial_functions(modes.order, k, at).items()
        }
        self._table = np.zeros((2, len(modes.m_values), modes.order + 1), complex)
        self._table.ravel()[modes.places] = coefficients
        power = np.sum(np.abs(self._table) ** 2, axis=(0, 1)) @ np.abs(self._series[1]) ** 2
        if (count := int(np.flatnonzero(power >= PRECISION**2 * power.sum())[-1]) + 1) < NODES - 4:
            self.count = count

    def components(self, theta: Array, phi: Array) -> Array:
        """Of index −1, 0 and 1."""
        torus, (right, left), total = Torus(self._modes.order), self._table, np.zeros((3, len(phi)), complex)
        for term, weights in enumerate(chebvander(self._places, int(self.count) - 1).T):
            against, outward, along = (self._series[part][:, term] for part in (-1, 0, 1))
            across = np.stack([right * along + left * against, right * against + left * along])
            radial = np.stack([(right - left) * outward, 0 * right])
            total[::-2] += weights * torus.at(torus.field(across, 1), 1, theta, phi, PRECISION)
            total[1:2] += weights * torus.at(torus.field(radial, 0)[:1], 0, theta, phi, PRECISION)
        return total * np.exp(-1j * self._kr) / self._kr
